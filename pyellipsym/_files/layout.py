"""Finding the table among a file's first rows: its titles, header and number columns."""

import re
from collections import Counter
from dataclasses import dataclass

from pyellipsym._errors import DataError
from pyellipsym._files.cells import EXACT, MISSING, Row, is_date, is_number, is_text, shown

_UNIT = re.compile(r"[(\[].*[)\]]")


@dataclass(frozen=True)
class Layout:
    """Where the table is.

    Attributes
    ----------
    titles : list of Row
        The rows before the data, other than the header.
    labels : list of str or None
        One name a field, blank where there is none; None if there is no header.
    header_is_short : bool
        Whether the header lacks its first field, as R's ``write.table`` writes it.
    first_data : int
        The position of the first row of data.
    width : int
        The number of fields in a row.
    numeric : list of int
        The fields that mostly hold numbers.
    """

    titles: list[Row]
    labels: list[str] | None
    header_is_short: bool
    first_data: int
    width: int
    numeric: list[int]


def find_layout(head: list[Row], has_header: bool | None) -> Layout:
    """Work out the layout from the first rows that are not empty."""
    with_numbers = [row for row in head if any(map(is_number, row.cells))]
    if not with_numbers:
        raise DataError(
            f"no numbers were found; line {head[-1].line} reads {shown(' '.join(head[-1].cells))}. "
            "If columns are divided in an unusual way, name the separator with --sep"
        )
    width = Counter(len(row.cells) for row in reversed(with_numbers)).most_common(1)[0][0]
    fields = list(zip(*(row.cells for row in with_numbers if len(row.cells) == width), strict=True))
    while not any(fields[-1]):  # lines that end in a separator
        fields.pop()
    numeric = [j for j, cells in enumerate(fields) if _mostly_numbers(cells)]

    header, first_data = _find_header(head, numeric, fields, has_header)
    titles = [row for row in head[:first_data] if row is not header]
    if header is None:
        if titles and has_header is None and sum(map(bool, titles[-1].cells)) > 1:
            raise _mismatch_error(titles[-1], width)
        return Layout(titles, None, False, first_data, width, numeric)

    labels = [" ".join(cell.replace(EXACT, "").split()) for cell in header.cells]
    if labels[0] == "#" and len(labels) > width:  # numpy.savetxt's comment mark
        del labels[0]
    labels[0] = labels[0].removeprefix("# ")
    if len(labels) < len(fields) - 1:
        raise _mismatch_error(header, width)
    is_short = len(labels) == len(fields) - 1
    labels = [""] * is_short + labels
    width = max(width, len(labels))
    return Layout(
        titles, labels + [""] * (width - len(labels)), is_short, first_data, width, numeric
    )


def _mostly_numbers(cells: tuple[str, ...]) -> bool:
    return sum(map(is_number, cells)) > sum(map(is_text, cells))


def _find_header(
    head: list[Row], numeric: list[int], fields: list[tuple[str, ...]], has_header: bool | None
) -> tuple[Row | None, int]:
    """Return the header, if there is one, and the position of the first row of data."""

    def over_numbers(row: Row) -> list[str]:
        cells = [""] * (len(row.cells) == len(fields) - 1) + row.cells
        return [cells[j] if j < len(cells) else "" for j in numeric]

    def is_complete(row: Row) -> bool:
        cells = over_numbers(row)
        return len(row.cells) >= len(fields) and all(c and not is_text(c) for c in cells)

    def names_columns(row: Row) -> bool:
        cells = over_numbers(row)
        return sum(map(is_text, cells)) >= min(2, len(cells)) and not any(map(is_number, cells))

    # Titles come first: a lone cell of text, or a row too short to be the table's.
    start = next(
        position
        for position, row in enumerate(head)
        if (len(row.cells) >= len(fields) - 1 and sum(map(bool, row.cells)) > 1)
        or not is_text(max(row.cells, key=len))
        or position == len(head) - 1
    )
    if has_header is False:
        return None, start
    complete = next((k for k, row in enumerate(head) if is_complete(row)), len(head))
    named = [k for k in range(complete) if names_columns(head[k])]
    if named:
        without_units = [k for k in named if not _gives_units(over_numbers(head[k]))]
        return head[(without_units or named)[-1]], named[-1] + 1
    if has_header or _is_header_with_numbers(
        head[start:], over_numbers(head[start]), fields, numeric
    ):
        return head[start], start + 1
    return None, start


def _gives_units(cells: list[str]) -> bool:
    return len(set(cells)) < len(cells) or any(map(_UNIT.fullmatch, cells))


def _is_header_with_numbers(
    rows: list[Row], over_numbers: list[str], fields: list[tuple[str, ...]], numeric: list[int]
) -> bool:
    """Judge a first row that has numbers over number columns."""
    first, later = rows[0], [row.cells for row in rows[1:] if len(row.cells) >= len(fields)]
    if not later:
        return False
    leaders = [cells[0] for cells in later]
    are_row_names = len(set(leaders)) == len(leaders) and all(
        cell.isdigit() or is_text(cell) for cell in leaders
    )
    if (
        are_row_names
        and all(first.cells[1:])
        and (not first.cells[0] or len(first.cells) < len(fields))
    ):
        return True
    if is_text(first.cells[0]) and not is_date(first.cells[0]) and all(map(is_date, leaders)):
        return True

    numbers = [int(cell) for cell in over_numbers if cell.isdecimal() and len(cell) < 9]
    counts_up = (
        len(over_numbers) > 1
        and numbers[:1] != []
        and numbers == list(range(numbers[0], numbers[0] + len(over_numbers)))
    )
    whole_below = all(
        cells[j].lstrip("-").isdigit() or cells[j] in MISSING for cells in later for j in numeric
    )
    if counts_up and numbers[0] == 0 and not whole_below:  # pandas' default names
        return True
    texts = [cell for cell in over_numbers if is_text(cell)]
    if texts or (counts_up and (not whole_below or numbers[0] == 0 or 1900 < numbers[0] < 2100)):
        evidence = f"has {shown(texts[0])} among numbers" if texts else "counts up like names"
        raise DataError(
            f"line {first.line} {evidence}, so it could be a header or data. "
            "Say which with --header or --no-header"
        )
    return False


def _mismatch_error(row: Row, width: int) -> DataError:
    return DataError(
        f"line {row.line} has {len(row.cells)} fields, and the rows below it have {width}. If it "
        f"is a title, pass --skip {row.line}; if it is the header, check --sep and the quoting"
    )
