"""From columns of text to numbers, under the one decimal mark that the file uses."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from pyellipsym._errors import DataError
from pyellipsym._files.cells import MISSING, is_number, read_number, shown
from pyellipsym._files.columns import Column, Sheet
from r_compat.support import Floats

_ENOUGH_VOTES, _ENOUGH_IN_ALL = 200, 20_000
_WITH_MARK = re.compile(r"^[^\n.,\x01]*[.,][^\n]*", re.M)
_NOT_PLAIN = {mark: re.compile(rf"[^0-9{mark}eE+\-\nNA]") for mark in ".,"}


def find_decimal_mark(columns: list[Column], separator: str | None, notes: list[str]) -> str:
    """Return the mark that most cells prove. A cell like 1,234 proves neither."""
    votes: Counter[str] = Counter()
    undecided: dict[str, str] = {}
    enough = max(5, min(_ENOUGH_VOTES, _ENOUGH_IN_ALL // max(len(columns), 1)))
    for column in columns:
        cast = 0
        for match in _WITH_MARK.finditer(column.text):
            cell = match[0]
            marks = [mark for mark in ".," if read_number(cell, mark) is not None]
            if len(marks) == 2:
                undecided.setdefault("," if "," in cell else ".", cell)
            elif marks:
                votes[marks[0]] += 1
                cast += 1
                if cast == enough:
                    break
    if votes:
        return votes.most_common(1)[0][0]
    if "," in undecided or (undecided and separator == ";"):
        cell = undecided.get(",") or undecided["."]
        raise DataError(
            f"{shown(cell)} is ambiguous: it is {read_number(cell, '.'):g} if the decimal mark is "
            f"a point, and {read_number(cell, ','):g} if it is a comma. Say which with "
            "--decimal point or --decimal comma"
        )
    if undecided and separator != ",":
        notes.append(
            f"read {shown(undecided['.'])} with a decimal point; if points divide thousands, "
            "pass --decimal comma"
        )
    return "."


def read_numbers(column: Column, sheet: Sheet, decimal: str, gaps: Sequence[str] = ()) -> Floats:
    """Return a column's numbers, with NaN for gaps and their codes. Any other cell is an error."""
    numbers = _parse(column, sheet, decimal) if column.numbers is None else column.numbers
    for code in filter(is_number, gaps):
        value = read_number(code, decimal)
        if value is None:
            value = read_number(code, "," if decimal == "." else ".")
        numbers = np.where(numbers == value, np.nan, numbers)
    if (infinite := np.isinf(numbers)).any():
        raise DataError(f"{where(column, sheet, int(infinite.argmax()))} is infinite")
    return numbers


def where(column: Column, sheet: Sheet, row: int) -> str:
    """Name a cell as the user would find it in the file."""
    label = repr(column.label) if column.label else column.position
    return f"{sheet.place} {sheet.lines[row]}, column {label}"


def _parse(column: Column, sheet: Sheet, decimal: str) -> Floats:
    if not _NOT_PLAIN[decimal].search(column.text):
        with suppress(ValueError):  # the slow path finds the bad cell
            cells = column.text.replace(",", ".").split("\n")
            return np.array([np.nan if cell in MISSING else float(cell) for cell in cells])
    cells = column.cells()
    numbers = [np.nan if cell in MISSING else read_number(cell, decimal) for cell in cells]
    if None in numbers:
        row = numbers.index(None)
        mark = "point" if decimal == "." else "comma"
        cause = f" with a decimal {mark} (see --decimal)" if is_number(cells[row]) else ""
        raise DataError(
            f"{where(column, sheet, row)}: {shown(cells[row])} is not a number{cause}. "
            "Correct it, name it as a gap with --na, or leave the column out with --columns"
        )
    return np.array(numbers, dtype=float)
