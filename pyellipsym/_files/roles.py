"""Which columns are data, and which are set aside."""

import re
from collections import Counter

import numpy as np

from pyellipsym._errors import DataError
from pyellipsym._files.cells import MISSING, is_number
from pyellipsym._files.columns import Column
from pyellipsym._input import column_kinds as kinds
from pyellipsym._input.dates import is_date, is_period
from pyellipsym._wording import listed
from r_compat.support import Floats

NUMBERS, DATES = "numbers", "dates"
_SAMPLE_CELLS, _SAMPLE_IN_ALL = 2000, 100_000
# The parts of a date, by name, with their largest values.
_CALENDAR = {
    "quarter": (re.compile(r"q|qtr|quarter", re.I), 4),
    "month": (re.compile(r"month|mon|mo|mm|monat", re.I), 12),
    "day": (re.compile(r"day|dd|tag", re.I), 31),
    "hour": (re.compile(r"hour|hr|hh", re.I), 24),
}
_DATE_LABEL = re.compile(r"(.*[ _.])?(date|datetime|timestamp|datum)", re.I)
_COUNTER_LABEL = re.compile(
    r"(.*[ _.])?(id|index|idx|row|rownames|obs|no\.?|nr\.?)|#|unnamed: \d+|\.\.\.1", re.I
)
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")


def role_of(column: Column, width: int) -> str:
    """Say what a column holds, judging by cells from all along it."""
    sample = _sample_of(column, max(20, min(_SAMPLE_CELLS, _SAMPLE_IN_ALL // width)))
    if not sample:
        return "empty"
    if 2 * sum(map(is_date, sample)) > len(sample) or all(map(_COMPACT_DATE.fullmatch, sample)):
        return DATES
    if _DATE_LABEL.fullmatch(column.label):
        return DATES
    if all(is_period(cell) and not cell.isdecimal() for cell in sample):  # quarters
        return DATES
    if column.is_row_names:
        return "row names"
    numbers = list(filter(is_number, sample))
    # Labels may be whole numbers here and there. Fractions mark a number column with bad cells.
    fractions = sum("." in number or "," in number for number in numbers)
    if column.is_text or (2 * len(numbers) < len(sample) and 10 * fractions < len(sample)):
        return "labels"
    are_distinct_integers = all(map(str.isdigit, sample)) and len(set(sample)) == len(sample)
    # R renames an unnamed first column X when it reads its own file back.
    is_reread = column.label == "X" and column.cells(3) == ["1", "2", "3"]
    if are_distinct_integers and (is_reread or _COUNTER_LABEL.fullmatch(column.label)):
        return "row numbers"
    return NUMBERS


def certain_kind(column: Column, values: Floats) -> str | None:
    """Say what a column of numbers is, if beyond doubt it is no measurement."""
    kind = kinds.kind_of(values[np.isfinite(values)], column.label)
    return kind.name if kind and kind.certain else None


def calendar_parts(
    numbers: list[tuple[Column, Floats]], kind_of: dict[int, str]
) -> dict[str, tuple[Column, Floats]]:
    """Return the columns that are named as parts of a date, and fit. One alone may be data."""
    parts: dict[str, tuple[Column, Floats]] = {}
    for column, values in numbers:
        if kind_of.get(column.position) == kinds.YEAR:
            parts.setdefault("year", (column, values))
        for part, (name, largest) in _CALENDAR.items():
            if name.fullmatch(column.label) and np.isin(values, np.arange(largest + 1)).all():
                parts.setdefault(part, (column, values))
    return parts if "year" in parts or {"month", "day"} <= parts.keys() else {}


def chosen_columns(columns: list[Column], choice: str) -> list[Column]:
    """Read ``--columns``: names, or places in the file from 1, divided by commas."""
    is_one_name = any(column.label == choice for column in columns)
    words = [choice] if is_one_name else [word.strip() for word in choice.split(",")]
    chosen = [column for word in words for column in _matching(columns, word)]
    times = Counter(column.position for column in chosen)
    if repeated := [column.name for column in chosen if times[column.position] > 1]:
        raise DataError(f"--columns names {repeated[0]} twice")
    return chosen


def _matching(columns: list[Column], word: str) -> list[Column]:
    named = [column for column in columns if word and column.label == word]
    named = named or [column for column in columns if word and column.short_label == word]
    if len(named) > 1:
        places = listed((column.position for column in named), "or")
        raise DataError(f"several columns are named {word!r}; give --columns its number, {places}")
    if not named and (span := re.fullmatch(r"(\d+)(?:[-:](\d+))?", word)):
        first, last = int(span[1]), int(span[2] or span[1])
        if first >= 1 and last <= columns[-1].position:
            named = [column for column in columns if first <= column.position <= last]
    if not named:
        known = listed(f"{column.label or 'unnamed'} ({column.position})" for column in columns)
        raise DataError(f"--columns names {word!r}, but the columns are {known}")
    return named


def _sample_of(column: Column, size: int) -> list[str]:
    if column.numbers is None:
        cells = [cell for cell in column.cells() if cell not in MISSING]
        return cells[:: 1 + len(cells) // size]
    numbers = column.numbers[~np.isnan(column.numbers)]
    return [f"{number:.15g}" for number in numbers[:: 1 + len(numbers) // size]]
