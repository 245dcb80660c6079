"""Guessing what a file's first rows are: titles, a header, units, or already data."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise, zip_longest

from pyellipsym._columns.roles import MISSING_WORDS
from pyellipsym._dates.text import (
    is_date,
    is_date_or_period,
    may_be_a_mistyped_date,
    may_be_excel_date,
)
from pyellipsym._errors import DataError
from pyellipsym._files.cells import Row, is_measured, is_number, is_text, quoted

# What a header holds besides names: (kg), JSON, a question, a sentence, "Client:", or a unit.
_NO_NAME = re.compile(
    r"[(\[{].*[)\]}]|.*\?.*|(\S+\s+){5,}\S+|.*:|%|pp[mbt]|[µμumnk]?(g|mol)[/ ].*",
    re.DOTALL | re.I,
)
# To save time on a wide table, dates are looked for in only this many fields.
_FIELDS_FOR_DATES = 20
# A field holds Excel's dates if this many cells, and over this share, exceed the cell above them.
# A measurement of five digits is seldom in order.
_FEWEST_RISES, _SHARE_OF_RISES = 10, 0.75


# To save time, only about this many cells are looked at, but always this many rows.
_SAMPLE_CELLS, _FEWEST_SAMPLED_ROWS = 20_000, 10


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Where the table begins, and what its columns are called."""

    titles: list[Row]  # the rows before the data, other than the header
    labels: list[str]
    first_data: int  # the position of the first row of data
    numeric: list[int]  # the fields that mostly hold numbers
    header: Row | None = None
    header_is_short: bool = False  # whether it lacks its first field, as R's write.table does
    header_rows: Sequence[list[str]] = ()  # the cells of every row of names, units or questions


@dataclass(frozen=True)
class DataRows:
    """A sample of the rows of data, by field. The first rows are judged by comparison with it."""

    fields: list[tuple[str, ...]]

    @property
    def width(self) -> int:
        """The number of fields."""
        return len(self.fields)

    @cached_property
    def numeric(self) -> list[int]:
        """The fields that mostly hold numbers."""
        return [
            position
            for position, cells in enumerate(self.fields)
            if sum(map(is_measured, cells)) > sum(map(is_text, cells))
        ]

    @cached_property
    def date_field(self) -> int | None:
        """The first field that mostly holds dates, which may be Excel's serial days."""
        for position, cells in enumerate(self.fields[:_FIELDS_FOR_DATES]):
            rising = sum(a < b and may_be_excel_date(b) for a, b in pairwise(cells))
            is_rising = rising >= _FEWEST_RISES and rising > _SHARE_OF_RISES * len(cells)
            if is_rising or 2 * sum(map(is_date_or_period, cells)) > len(cells):
                return position
        return None

    def is_metadata(self, row: Row) -> bool:
        """Return whether a row has a word, such as "Transform:", where the others have dates."""
        if self.date_field is None or self.date_field >= len(row.cells):
            return False
        key = row.cells[self.date_field]
        return is_text(key) and not is_date_or_period(key) and not may_be_a_mistyped_date(key)

    def over_numbers(self, row: Row) -> list[str]:
        """Return a row's cells in the numeric fields. A row one field short lacks the first."""
        cells = [""] * (len(row.cells) == self.width - 1) + row.cells
        return [cells[j] if j < len(cells) else "" for j in self.numeric]

    def is_title(self, row: Row) -> bool:
        """Return whether a row is one cell of text, or has too few fields for the table."""
        is_narrow = len(row.cells) < self.width - 1 or sum(map(bool, row.cells)) == 1
        return is_narrow and is_text(max(row.cells, key=len))

    def is_names(self, row: Row) -> bool:
        """Return whether a row has text, and no number, in the numeric fields."""
        cells = self.over_numbers(row)
        is_filled = sum(cell not in MISSING_WORDS for cell in cells) >= min(2, len(cells))
        return is_filled and any(map(is_text, cells)) and not any(map(is_number, cells))

    def has_repeats(self, row: Row) -> bool:
        """Return whether a row has the same cell over two numeric fields."""
        cells = self.over_numbers(row)
        return len(set(cells)) < len(cells)

    def count_names(self, row: Row) -> int:
        """Return how many numeric fields a row tells apart, by cells that could be names."""
        return len({c for c in self.over_numbers(row) if c and not _NO_NAME.fullmatch(c)})

    def is_data(self, row: Row) -> bool:
        """Return whether a row has a number, or a word such as NA, in every numeric field."""
        cells = self.over_numbers(row)
        return len(row.cells) >= self.width and all(cells) and not any(map(is_text, cells))


def find_layout(head: list[Row], has_header: bool | None, on_separator: str = "") -> Layout:
    """Find the layout from the first rows of a file that are not empty.

    `on_separator` is advice for the case that no numbers are found.
    """
    with_numbers = [row for row in head if any(map(is_number, row.cells))]
    if not with_numbers:
        last = head[-1]
        raise DataError(
            f"no numbers were found; line {last.line} reads {quoted(' '.join(last.cells))}"
            f"{on_separator}"
        )
    width = Counter(len(row.cells) for row in reversed(with_numbers)).most_common(1)[0][0]
    with_numbers = [row for row in with_numbers if len(row.cells) == width]
    with_numbers = with_numbers[: max(_FEWEST_SAMPLED_ROWS, _SAMPLE_CELLS // width)]
    fields = list(zip(*(row.cells for row in with_numbers), strict=True))
    while not any(fields[-1]):  # lines that end in a separator
        fields.pop()
    data_rows = DataRows(fields)

    header, first_data = _find_header(head, data_rows, has_header)
    if header is not None:
        while first_data < len(head) and data_rows.is_metadata(head[first_data]):
            first_data += 1
    titles = [row for row in head[:first_data] if row is not header]
    if header is None:
        if titles and has_header is None and sum(map(bool, titles[-1].cells)) > 1:
            raise _mismatch_error(titles[-1], width)
        return Layout(
            titles=titles, labels=[""] * width, first_data=first_data, numeric=data_rows.numeric
        )

    labels = _tidied(header.cells)
    levels = [row for row in head[:first_data] if data_rows.is_names(row)]
    if len(levels) > 1 and data_rows.has_repeats(header) and len(labels) == width:
        joined = _joined_labels(levels, data_rows)
        if joined is not None and len(joined) == width:
            for position in data_rows.numeric:
                labels[position] = joined[position]
    if labels[0] == "#" and len(labels) > width:  # numpy.savetxt's comment mark
        del labels[0]
    labels[0] = labels[0].removeprefix("# ")
    if len(labels) < data_rows.width - 1:
        raise _mismatch_error(header, width)
    is_short = len(labels) == data_rows.width - 1
    if is_short:
        labels.insert(0, "")
    labels += [""] * (width - len(labels))
    return Layout(
        titles=titles,
        labels=labels,
        first_data=first_data,
        numeric=data_rows.numeric,
        header=header,
        header_is_short=is_short,
        header_rows=[_tidied(row.cells) for row in levels if len(row.cells) == len(labels)],
    )


def _find_header(
    head: list[Row], data_rows: DataRows, has_header: bool | None
) -> tuple[Row | None, int]:
    """Return the header, if there is one, and the position of the first row of data."""
    start = next((k for k, row in enumerate(head) if not data_rows.is_title(row)), 0)
    if has_header is False:
        return None, start
    first_full = next((k for k, row in enumerate(head) if data_rows.is_data(row)), len(head))
    if named := [k for k in range(first_full) if data_rows.is_names(head[k])]:
        return _best_names(head[: named[-1] + 1], data_rows), named[-1] + 1
    later = [row for row in head[start + 1 :] if len(row.cells) >= data_rows.width]
    if has_header or (later and _is_header_despite_numbers(head[start], later, data_rows)):
        return head[start], start + 1
    return None, start


def _best_names(rows: list[Row], data_rows: DataRows) -> Row:
    """Return the one of the rows above the data that names the most columns.

    A title loses a tie if it has another width, or an empty line below it. Otherwise the first row
    wins, since units and methods follow the names.
    """

    def merit(k: int) -> tuple[int, int, bool]:
        misfit = abs(len(rows[k].cells) - len(rows[-1].cells))
        is_attached = rows[-1].line - rows[k].line == len(rows) - 1 - k
        return data_rows.count_names(rows[k]), -misfit, is_attached

    return rows[max((k for k, row in enumerate(rows) if data_rows.is_names(row)), key=merit)]


def _joined_labels(rows: list[Row], data_rows: DataRows) -> list[str] | None:
    """Join rows of names, as pandas writes for two levels, until every column has its own."""
    levels = [row.cells for row in rows if len(row.cells) == len(rows[-1].cells)]
    labels: list[str] = []
    for cells in levels:
        filled: Iterable[str] = accumulate(cells, lambda left, cell: cell or left)  # merged cells
        labels = [f"{a} {b}".strip() for a, b in zip_longest(labels, filled, fillvalue="")]
        if not data_rows.has_repeats(Row(0, labels)):
            return _tidied(labels)
    return None


def _tidied(cells: list[str]) -> list[str]:
    return [" ".join(cell.split()) for cell in cells]


def _is_header_despite_numbers(first: Row, later: list[Row], data_rows: DataRows) -> bool:
    """Decide whether a first row with numbers in it is a header. If that is unclear, raise."""
    if _heads_row_names(first, [row.cells[0] for row in later], data_rows.width):
        return True
    cells = data_rows.over_numbers(first)
    if texts := list(filter(is_text, cells)):
        raise _ambiguity(first, f"has {quoted(texts[0])} among numbers")
    if (origin := _counts_up_from(cells)) is None:
        return False
    below = [
        cell for row in later for cell in data_rows.over_numbers(row) if cell not in MISSING_WORDS
    ]
    whole_below = all(cell.lstrip("-").isdigit() for cell in below)
    if origin == 0 and not whole_below:  # pandas' default names
        return True
    if origin == 0 or 1900 < origin < 2100 or not whole_below:
        raise _ambiguity(first, "holds consecutive numbers")
    return False


def _heads_row_names(first: Row, first_cells: list[str], width: int) -> bool:
    """Return whether a row names a column of dates, or leaves a column of row names unnamed."""
    corner = first.cells[0]
    if is_text(corner) and not is_date(corner) and all(map(is_date, first_cells)):
        return True
    is_unnamed = not corner or len(first.cells) < width
    return is_unnamed and all(first.cells[1:]) and look_like_row_names(first_cells)


def look_like_row_names(cells: list[str]) -> bool:
    """Return whether cells are distinct, and are whole numbers or text."""
    are_names = all(cell.isdigit() or (cell and not is_number(cell)) for cell in cells[:200])
    return are_names and len(set(cells)) == len(cells)


def _counts_up_from(cells: list[str]) -> int | None:
    if len(cells) < 2 or not (cells[0].isdecimal() and len(cells[0]) < 9):
        return None
    origin = int(cells[0])
    return origin if cells == [str(origin + k) for k in range(len(cells))] else None


def _ambiguity(row: Row, evidence: str) -> DataError:
    return DataError(
        f"line {row.line} {evidence}, so it could be a header or data. "
        "Say which with --header or --no-header"
    )


def _mismatch_error(row: Row, width: int) -> DataError:
    return DataError(
        f"line {row.line} has {len(row.cells)} fields, and the rows below it have {width}. If it "
        f"is a title, pass --skip {row.line}; if it is the header, check --sep and the quoting"
    )
