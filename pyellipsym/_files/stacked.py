"""Files that hold several tables, one under another."""

import re
from dataclasses import dataclass, field

from pyellipsym._dates.text import is_key
from pyellipsym._errors import DataError
from pyellipsym._files.cells import Row, Rows, is_number, is_text
from pyellipsym._wording import counted, listed

# Fewer rows of numbers than this are part of a preamble.
_FEWEST_ROWS = 3
_DIGITS = re.compile(r"\d+")


@dataclass
class _Table:
    """The table that is being gone through."""

    first_line: int
    last_row: Row | None = None
    rows_of_data: int = 0
    headers: list[list[str]] = field(default_factory=list)


def one_table(rows: Rows, wanted: int | None, notes: list[str]) -> Rows:
    """Yield the rows of one table, counting from 1, and note the others.

    A table ends at a repeat of its header. It also ends at an empty row, if text follows where
    its numbers were, or the next numbers have another width or another kind of date.
    """
    tables, held = [_Table(1)], list[Row]()
    for row in rows:
        table = tables[-1]
        if table.rows_of_data < _FEWEST_ROWS:
            if _is_data(row):
                table.rows_of_data += 1
            elif not table.rows_of_data and sum(map(is_text, row.cells)) > 1:
                table.headers.append(row.cells)
        elif held or not any(row.cells) or row.cells in table.headers:
            held.append(row)
            if not _is_data(row):
                continue
            if table.last_row and _starts_a_table(held, table.last_row):
                start = next(each.line for each in held if any(each.cells))
                tables.append(_Table(start, rows_of_data=1, headers=table.headers))
            if len(tables) == (wanted or 1):
                yield from held[:-1]
            held = []
        tables[-1].last_row = row
        if len(tables) == (wanted or 1):
            yield row
    if len(tables) == (wanted or 1):
        yield from held
    lines = listed(table.first_line for table in tables)
    if (wanted or 1) > len(tables):
        raise DataError(f"--table is {wanted}, but it holds {counted(len(tables), 'table')}")
    if len(tables) > 1:
        notes.append(
            f"it holds {len(tables)} tables, from lines {lines}; read table {wanted or 1}. "
            "Choose another with --table N"
        )


def _is_data(row: Row) -> bool:
    numbers = sum(map(is_number, row.cells[:50]))
    return numbers > 1 or (numbers == 1 and is_key(row.cells[0]) and len(row.cells) > 1)


def _starts_a_table(held: list[Row], last: Row) -> bool:
    *between, first = held
    numeric = [position for position, cell in enumerate(last.cells) if is_number(cell)]
    for row in between:
        cells = [row.cells[position] for position in numeric if position < len(row.cells)]
        is_title = sum(map(bool, row.cells)) == 1 and any(map(is_text, row.cells))
        if not is_key(next(iter(row.cells), "")) and (is_title or any(map(is_text, cells))):
            return True
    if len(first.cells) != len(last.cells):
        return True
    before, after = _precision(last.cells[0]), _precision(first.cells[0])
    return bool(before and after) and before != after


def _precision(cell: str) -> int:
    """Return 1 for a year, 2 for a month or quarter, 3 for a day, and 0 for anything else."""
    if len(cell) == 4 and cell.isdecimal():
        return int(1800 <= int(cell) <= 2100)
    if not is_key(cell):
        return 0
    if cell.isdecimal():
        return len(cell) // 2 - 1
    has_month_name = re.search("[A-Za-z]{3}", cell) is not None
    return min(3, len(_DIGITS.findall(cell)) + has_month_name)
