"""Finding the table among a file's first rows: its titles, header and number columns."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from pyellipsym._errors import DataError
from pyellipsym._files.cells import Row, is_number, shown
from pyellipsym._files.guess_header import Body, find_header, joined_labels

# How many cells of a wide table are looked at.
_SAMPLE_CELLS = 20_000


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Where the table is.

    `titles` are the rows before the data, other than the header. `header_is_short` if it lacks its
    first field, as R's ``write.table`` writes it. Where `labels` join several rows, `short_labels`
    are the names in the last of them. The `numeric` fields mostly hold numbers.
    """

    titles: list[Row]
    labels: list[str]
    first_data: int
    numeric: list[int]
    header: Row | None = None
    header_is_short: bool = False
    short_labels: Sequence[str] = ()


def find_layout(head: list[Row], has_header: bool | None) -> Layout:
    """Work out the layout from the first rows that are not empty."""
    with_numbers = [row for row in head if any(map(is_number, row.cells))]
    if not with_numbers:
        raise DataError(
            f"no numbers were found; line {head[-1].line} reads {shown(' '.join(head[-1].cells))}. "
            "If columns are divided in an unusual way, name the separator with --sep"
        )
    width = Counter(len(row.cells) for row in reversed(with_numbers)).most_common(1)[0][0]
    with_numbers = [row for row in with_numbers if len(row.cells) == width]
    with_numbers = with_numbers[: max(10, _SAMPLE_CELLS // width)]
    fields = list(zip(*(row.cells for row in with_numbers), strict=True))
    while not any(fields[-1]):  # lines that end in a separator
        fields.pop()
    body = Body(fields)

    header, first_data = find_header(head, body, has_header)
    if header is not None:
        while first_data < len(head) and body.is_about_series(head[first_data]):
            first_data += 1
    titles = [row for row in head[:first_data] if row is not header]
    if header is None:
        if titles and has_header is None and sum(map(bool, titles[-1].cells)) > 1:
            raise _mismatch_error(titles[-1], width)
        return Layout(
            titles=titles, labels=[""] * width, first_data=first_data, numeric=body.numeric
        )

    labels = [" ".join(cell.split()) for cell in header.cells]
    short_labels: Sequence[str] = ()
    levels = [row for row in head[:first_data] if body.is_names(row)]
    if len(levels) > 1 and body.is_units(header) and len(labels) == width:
        joined = joined_labels(levels, body)
        if joined is not None and len(joined) == width:
            short_labels = list(labels)
            for position in body.numeric:
                labels[position] = " ".join(joined[position].split())
    if labels[0] == "#" and len(labels) > width:  # numpy.savetxt's comment mark
        del labels[0]
    labels[0] = labels[0].removeprefix("# ")
    if len(labels) < body.width - 1:
        raise _mismatch_error(header, width)
    is_short = len(labels) == body.width - 1
    if is_short:
        labels.insert(0, "")
    labels += [""] * (width - len(labels))
    return Layout(
        titles=titles,
        labels=labels,
        first_data=first_data,
        numeric=body.numeric,
        header=header,
        header_is_short=is_short,
        short_labels=short_labels,
    )


def _mismatch_error(row: Row, width: int) -> DataError:
    return DataError(
        f"line {row.line} has {len(row.cells)} fields, and the rows below it have {width}. If it "
        f"is a title, pass --skip {row.line}; if it is the header, check --sep and the quoting"
    )
