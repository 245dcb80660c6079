"""Reading numbers from the cells of a file, under the one decimal mark that the file uses."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from itertools import islice
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from pyellipsym._columns.detection_limits import is_beyond_limit
from pyellipsym._columns.roles import MISSING_WORDS, Column
from pyellipsym._errors import DataError
from pyellipsym._files.plan import Plan
from r_compat.support import Floats

_CURRENCY = r"(?:[$€£¥₹]\s?)?"
_SPACES = " \xa0\u202f\u2009'’"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    """Match a number as a spreadsheet may format it, such as -$1,234.5, (2.5), 12% or 20-."""
    mark = re.escape(decimal)
    grouped = rf"[1-9]\d{{0,2}}(?P<group>[{thousands}{_SPACES}])(?:\d{{2,3}}(?P=group))*\d{{3}}"
    return re.compile(
        rf"(?P<open>\()?(?P<sign>[-+−–])?{_CURRENCY}(?(sign)|(?P<late>[-−])?)"
        rf"(?P<digits>(?:{grouped}|\d+)(?:{mark}\d*)?|{mark}\d+)(?P<exponent>[eE][-+]?\d+)?"
        rf"[ \xa0\u202f]?(?:(?P<percent>%)|[$€£¥₹])?(?(open)\)|(?(sign)|(?P<last>-)?))",
        re.ASCII,
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_INFINITY = re.compile(r"[-+]?inf(inity)?", re.I | re.ASCII)


class TypedCell(str):
    """A workbook's number or date. It acts as text while the table is being found.

    Its `value` is what gets read, so no digit is lost.
    """

    __slots__ = ("value",)
    value: float | date

    def __new__(cls, value: float | date) -> Self:
        cell = super().__new__(cls, str(value).removesuffix(".0"))
        cell.value = value
        return cell


class Row(NamedTuple):
    """The cells of one line, stripped of white space."""

    line: int
    cells: list[str]


Rows = Iterator[Row]


def read_number(cell: str, decimal: str) -> float | None:
    """Return the number in a cell whose decimal mark is `decimal`, or None.

    Examples
    --------
    >>> [read_number(cell, ",") for cell in ("1.234,5", "(2,5)", "1,5%", "1.5")]
    [1234.5, -2.5, 0.015, None]
    """
    if isinstance(cell, TypedCell):
        return None if isinstance(cell.value, date) else float(cell.value)
    match = _PATTERNS[decimal].fullmatch(cell)
    if match is None:
        return float(cell) if _INFINITY.fullmatch(cell) else None
    opening, sign, late_sign, digits, thousands_mark, exponent, percent, last_sign = match.groups()
    digits = (digits.replace(thousands_mark, "") if thousands_mark else digits).replace(",", ".")
    if percent:  # shifting the exponent rounds once, where dividing would round twice
        exponent = f"e{int((exponent or 'e0')[1:6]) - 2}"
    value = float(digits + (exponent or ""))
    return -value if opening or late_sign or last_sign or (sign and sign != "+") else value


def is_number(cell: str) -> bool:
    """Return whether a cell is a number under either decimal mark."""
    return read_number(cell, ".") is not None or read_number(cell, ",") is not None


def is_measured(cell: str) -> bool:
    """Return whether a cell is a number, or a value beyond a detection limit."""
    return is_number(cell) or is_beyond_limit(cell)


def is_text(cell: str) -> bool:
    """Return whether a cell is neither measured nor missing."""
    return cell not in MISSING_WORDS and not is_measured(cell)


def quoted(cell: str) -> str:
    """Quote a cell for a message."""
    return repr(cell if len(cell) <= 60 else cell[:57] + "...")


# To save time, only this many cells of a column vote on the decimal mark, and this many in all.
_ENOUGH_VOTES, _ENOUGH_IN_ALL = 200, 20_000
# Cells are parsed in blocks, so that one unusual cell slows down only its own block.
_BLOCK_CELLS = 10_000
_NOT_PLAIN = {mark: re.compile(rf"[^0-9{mark}eE+\-\nNA]") for mark in ".,"}


def find_decimal_mark(columns: list[Column], separator: str | None, notes: list[str]) -> str:
    """Return the decimal mark that most cells require. A cell like 1,234 allows either."""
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
            f"{quoted(cell)} is ambiguous: it is {read_number(cell, '.'):g} if the decimal mark is "
            f"a point, and {read_number(cell, ','):g} if it is a comma. Say which with "
            "--decimal point or --decimal comma"
        )
    if undecided and separator != ",":
        notes.append(
            f"read {quoted(undecided['.'])} with a decimal point; if points separate thousands, "
            "pass --decimal comma"
        )
    return "."


def parse_numbers(column: Column, plan: Plan) -> tuple[Floats, int | None]:
    """Return a column's numbers, with NaN for missing or bad cells, and the first bad row."""
    numbers, first_bad, codes = column.values, None, plan.gaps_of(column.position)
    if not column.is_numbers:
        missing = MISSING_WORDS.union(code for code in codes if not is_number(code))
        parts = [_parsed(cells, plan.decimal, missing) for cells in _blocks(column.values)]
        numbers = np.concatenate([part for part, _ in parts])
        bad = (k * _BLOCK_CELLS + row for k, (_, row) in enumerate(parts) if row is not None)
        first_bad = next(bad, None)
    for code in filter(is_number, codes):
        value = read_number(code, plan.decimal)
        if value is None:
            value = read_number(code, "," if plan.decimal == "." else ".")
        numbers = np.where(numbers == value, np.nan, numbers)
    return numbers, first_bad


def _blocks(cells: NDArray[Any]) -> Iterator[list[str]]:
    return (cells[k : k + _BLOCK_CELLS].tolist() for k in range(0, len(cells), _BLOCK_CELLS))


def _proven_marks(cells: NDArray[Any], undecided: dict[str, str]) -> Iterator[str]:
    """Yield the mark of each cell that allows only one. Put examples of the rest in `undecided`."""
    if cells.dtype.kind == "M":
        return
    for block in _blocks(cells):
        for cell in [cell for cell in block if "." in cell or "," in cell]:
            marks = [mark for mark in ".," if read_number(cell, mark) is not None]
            if len(marks) == 1:
                yield marks[0]
            elif marks and not isinstance(cell, TypedCell):
                undecided.setdefault("," if "," in cell else ".", cell)


def _parsed(cells: list[str], decimal: str, missing: frozenset[str]) -> tuple[Floats, int | None]:
    text = "\n".join(cells)
    if not _NOT_PLAIN[decimal].search(text) and text.count("\n") < len(cells):
        with suppress(ValueError):  # the slow way finds the bad cell
            plain = text.replace(",", ".").split("\n")
            floats = [np.nan if cell in missing else float(cell) for cell in plain]
            return np.array(floats), None
    numbers = [np.nan if cell in missing else read_number(cell, decimal) for cell in cells]
    return np.array(numbers, dtype=float), numbers.index(None) if None in numbers else None
