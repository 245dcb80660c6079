"""What one cell holds: a number, a date, a gap or text."""

import re
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple, Self

from pyellipsym._columns.roles import MISSING

_CURRENCY = r"(?:[$€£¥₹]\s?)?"
_SPACES = " \xa0\u202f\u2009'’"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    mark = re.escape(decimal)
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{thousands}{_SPACES}])(?:\d{{2,3}}(?P=gap))*\d{{3}}"
    return re.compile(
        rf"(?P<open>\()?(?P<sign>[-+−–])?{_CURRENCY}(?(sign)|(?P<late>[-−])?)"
        rf"(?P<digits>(?:{grouped}|\d+)(?:{mark}\d*)?|{mark}\d+)(?P<exponent>[eE][-+]?\d+)?"
        rf"[ \xa0\u202f]?(?:(?P<percent>%)|[$€£¥₹])?(?(open)\)|(?(sign)|(?P<last>-)?))",
        re.ASCII,
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_INFINITY = re.compile(r"[-+]?inf(inity)?", re.I | re.ASCII)


class Stored(str):
    """A workbook's number or date. Its text serves to find the table, and its value is read."""

    __slots__ = ("value",)
    value: float | date

    def __new__(cls, value: float | date) -> Self:
        cell = super().__new__(cls, str(value).removesuffix(".0"))
        cell.value = value
        return cell


class Row(NamedTuple):
    """The cells of one line, without their padding."""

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
    if isinstance(cell, Stored):
        return None if isinstance(cell.value, date) else float(cell.value)
    match = _PATTERNS[decimal].fullmatch(cell)
    if match is None:
        return float(cell) if _INFINITY.fullmatch(cell) else None
    opening, sign, late_sign, digits, gap, exponent, percent, last_sign = match.groups()
    digits = (digits.replace(gap, "") if gap else digits).replace(",", ".")
    if percent:  # shifting the exponent rounds once, where dividing would round twice
        exponent = f"e{int((exponent or 'e0')[1:6]) - 2}"
    value = float(digits + (exponent or ""))
    return -value if opening or late_sign or last_sign or (sign and sign != "+") else value


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number under either decimal mark."""
    return read_number(cell, ".") is not None or read_number(cell, ",") is not None


def is_text(cell: str) -> bool:
    """Tell whether a cell holds something other than a number."""
    return cell not in MISSING and not is_number(cell)


def shown(cell: str) -> str:
    """Quote a cell for a message."""
    return repr(cell if len(cell) <= 60 else cell[:57] + "...")
