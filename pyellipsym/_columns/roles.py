"""What each column of a table is for, whether the table is in a file or in memory."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from pyellipsym._columns import column_kinds as kinds
from pyellipsym._dates import numbers as date_numbers
from pyellipsym._dates.text import is_date, is_period, seconds_of_day
from r_compat.support import Ints

if TYPE_CHECKING:
    import pandas as pd


NUMBERS, LABELS, ROW_NAMES, EMPTY = "numbers", "labels", "row names", "empty"
DATES, CLOCK = "dates", "times of day"
CALENDAR = ("year", "quarter", "month", "day", "hour")
MISSING = frozenset(
    {"", ".", "NA", "na", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NAN", "null", "NULL", "None"}
)

_SAMPLE_CELLS = 200
# The parts of a date beside the year, by name, with their largest values.
_PARTS = {
    "quarter": (re.compile(r"q|qtr|quarter", re.I), 4),
    "month": (re.compile(r"month|mon|mo|mm|monat", re.I), 12),
    "day": (re.compile(r"day|dd|tag", re.I), 31),
    "hour": (re.compile(r"hour|hr|hh", re.I), 24),
}
_CLOCK_NAME = re.compile(r"<?(time|hour|hhmm(ss)?)>?", re.I)


@dataclass(frozen=True)
class Column:
    """One column, as its source holds it.

    Attributes
    ----------
    position : int
        Its place in a file, from 1.
    label : str
    values : ndarray
        Floats, text, or the source's own form of times.
    stated_role : str or None
        What the source says that it is, by its type or its place.
    to_dates : callable or None
        Converts stored times. That can fail, so it waits until they are needed.
    """

    position: int
    label: str
    values: NDArray[Any]
    stated_role: str | None = None
    to_dates: Callable[[NDArray[Any]], "pd.DatetimeIndex"] | None = None

    @property
    def is_numbers(self) -> bool:
        """Whether the values are floats."""
        return self.values.dtype.kind == "f"

    def take(self, rows: Ints) -> Self:
        """Return some of the rows."""
        return replace(self, values=self.values[rows])

    def sample(self) -> list[str]:
        """Return cells of text from all along the column, without the gaps."""
        cells = _without_gaps(self.values[:: 1 + len(self.values) // _SAMPLE_CELLS])
        if 2 * len(cells) < _SAMPLE_CELLS:
            cells = _without_gaps(self.values)
        return cells[:: 1 + len(cells) // _SAMPLE_CELLS]

    def repeats(self) -> bool:
        """Tell cheaply whether the first, middle or last value comes again."""
        probes = self.values[[0, len(self.values) // 2, -1]]
        return any(np.count_nonzero(self.values == probe) > 1 for probe in probes)


def roles_of(columns: Sequence[Column]) -> dict[int, str]:
    """Return each column's role by its position. Only `NUMBERS` may be measurements."""
    roles = {column.position: _role_of(column) for column in columns}
    numbers = [column for column in columns if roles[column.position] == NUMBERS]
    parts = {column.position: part for column in numbers if (part := _calendar_part(column))}
    # A month or day alone may be data.
    if "year" in roles.values() or {"month", "day"} <= set(parts.values()):
        roles |= parts
    for clock in filter(_may_be_a_clock, numbers):
        days = (column for column in columns if roles[column.position] == DATES)
        if any(day.repeats() and are_distinct([day, clock]) for day in days):
            roles[clock.position] = CLOCK
    return roles


def joint_codes(columns: Sequence[Column]) -> Ints:
    """Give the rows codes, which those that agree in every column share."""
    codes: dict[object, int] = {}
    rows = zip(*(column.values.tolist() for column in columns), strict=True)
    return np.array([codes.setdefault(row, len(codes)) for row in rows])


def are_distinct(columns: Sequence[Column]) -> bool:
    """Tell whether no two rows agree in every column."""
    codes = joint_codes(columns)
    return bool(codes[-1] == len(codes) - 1)


def _without_gaps(values: NDArray[Any]) -> list[str]:
    return [cell for cell in values.tolist() if cell not in MISSING]


def _role_of(column: Column) -> str:
    if column.stated_role in (DATES, CLOCK):
        return column.stated_role
    is_row_names = column.stated_role == ROW_NAMES or is_stored_index(column.label)
    role = _role_of_numbers(column, is_row_names) if column.is_numbers else _role_of_text(column)
    return ROW_NAMES if is_row_names and role not in (DATES, CLOCK) else role


def _role_of_numbers(column: Column, is_row_names: bool) -> str:
    is_finite = np.isfinite(column.values)
    if not is_finite.any():
        return EMPTY if np.isnan(column.values).all() else NUMBERS
    known = column.values if is_finite.all() else column.values[is_finite]
    if is_row_names and date_numbers.convention_of(known) == "yyyymm":
        return DATES
    kind = kinds.certain_kind(known, column.label) or NUMBERS
    return {kinds.DATE: DATES, kinds.YEAR: "year"}.get(kind, kind)


def _role_of_text(column: Column) -> str:
    if not (cells := column.sample()):
        return EMPTY
    half = len(cells) / 2
    if sum(map(is_date, cells)) > half or all(map(is_period, cells)):
        return DATES
    if sum(not math.isnan(seconds_of_day(cell)) for cell in cells) > half:
        return CLOCK
    # Dates in an unknown spelling must be refused, or the rows could be taken in the wrong order.
    is_named = kinds.DATE_NAME.fullmatch(column.label) is not None
    has_digits = sum(any(map(str.isdigit, cell)) for cell in cells) > half
    return DATES if is_named and has_digits else LABELS


def _calendar_part(column: Column) -> str | None:
    for part, (name, largest) in _PARTS.items():
        if name.fullmatch(column.label) and np.isin(column.values, np.arange(largest + 1)).all():
            return part
    return None


def _may_be_a_clock(column: Column) -> bool:
    """Tell numbers such as 9, 930 or 93000 under a name like "time"."""
    if not _CLOCK_NAME.fullmatch(column.label):
        return False
    values = column.values
    pairs_fit = (values % 100 < 60) & (values // 100 % 100 < 60)
    return bool(((values % 1 == 0) & (values >= 0) & (values <= 240_000) & pairs_fit).all())


# pandas makes this name up for an unnamed index. Other writers keep it, but lose the metadata.
_INDEX_NAME = re.compile(r"__index_level_\d+__")


def is_stored_index(label: object) -> bool:
    """Tell the name under which pandas saved an unnamed index."""
    return _INDEX_NAME.fullmatch(str(label)) is not None
