"""From columns of text to numbers, under the one decimal mark that the file uses."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyellipsym._columns.roles import MISSING, Column
from pyellipsym._errors import DataError
from pyellipsym._files.cells import Stored, is_number, read_number, shown
from pyellipsym._files.plan import Plan
from pyellipsym._files.sheet import Sheet
from r_compat.support import Floats

_ENOUGH_VOTES, _ENOUGH_IN_ALL = 200, 20_000
_BLOCK_CELLS = 10_000
_NOT_PLAIN = {mark: re.compile(rf"[^0-9{mark}eE+\-\nNA]") for mark in ".,"}


def find_decimal_mark(columns: list[Column], separator: str | None, notes: list[str]) -> str:
    """Return the mark that most cells prove. A cell like 1,234 proves neither."""
    undecided: dict[str, str] = {}
    enough = max(5, min(_ENOUGH_VOTES, _ENOUGH_IN_ALL // max(len(columns), 1)))
    votes: Counter[str] = Counter()
    for column in columns:
        if not column.is_numbers:
            votes.update(islice(_proven_marks(column.values, undecided), enough))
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


def parse_numbers(column: Column, plan: Plan) -> tuple[Floats, int | None]:
    """Return numbers, with NaN for gaps and bad cells; and the row of the first bad cell."""
    numbers, first_bad = column.values, None
    if not column.is_numbers:
        parts = [_parsed(cells, plan.decimal) for cells in _blocks(column.values)]
        numbers = np.concatenate([part for part, _ in parts])
        bad = (k * _BLOCK_CELLS + row for k, (_, row) in enumerate(parts) if row is not None)
        first_bad = next(bad, None)
    for code in filter(is_number, plan.gaps):
        value = read_number(code, plan.decimal)
        if value is None:
            value = read_number(code, "," if plan.decimal == "." else ".")
        numbers = np.where(numbers == value, np.nan, numbers)
    return numbers, first_bad


def read_numbers(column: Column, sheet: Sheet, plan: Plan) -> Floats:
    """Return a column's numbers, with NaN for gaps. Any other cell is an error."""
    if column.values.dtype.kind == "M":
        raise DataError(f"{sheet.name(column)} holds dates, not numbers. Leave it out")
    numbers, row = parse_numbers(column, plan)
    if row is not None:
        cell = column.values[row]
        mark = "point" if plan.decimal == "." else "comma"
        cause = f" with a decimal {mark} (see --decimal)" if is_number(cell) else ""
        raise DataError(
            f"{sheet.where(column, row)}: {shown(cell)} is not a number{cause}. "
            "Correct it, name it as a gap with --na, or leave the column out with --columns"
        )
    if (infinite := np.isinf(numbers)).any():
        raise DataError(f"{sheet.where(column, int(infinite.argmax()))} is infinite")
    return numbers


def _blocks(cells: NDArray[Any]) -> Iterator[list[str]]:
    return (cells[k : k + _BLOCK_CELLS].tolist() for k in range(0, len(cells), _BLOCK_CELLS))


def _proven_marks(cells: NDArray[Any], undecided: dict[str, str]) -> Iterator[str]:
    if cells.dtype.kind == "M":
        return
    for block in _blocks(cells):
        for cell in [cell for cell in block if "." in cell or "," in cell]:
            marks = [mark for mark in ".," if read_number(cell, mark) is not None]
            if len(marks) == 1:
                yield marks[0]
            elif marks and not isinstance(cell, Stored):
                undecided.setdefault("," if "," in cell else ".", cell)


def _parsed(cells: list[str], decimal: str) -> tuple[Floats, int | None]:
    text = "\n".join(cells)
    if not _NOT_PLAIN[decimal].search(text) and text.count("\n") < len(cells):
        with suppress(ValueError):  # the slow way finds the bad cell
            plain = text.replace(",", ".").split("\n")
            return np.array([np.nan if cell in MISSING else float(cell) for cell in plain]), None
    numbers = [np.nan if cell in MISSING else read_number(cell, decimal) for cell in cells]
    return np.array(numbers, dtype=float), numbers.index(None) if None in numbers else None
