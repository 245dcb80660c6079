"""The role of each column: a measurement, a date, a label, a counter or a code.

The same rules serve files and tables in memory.
There are two degrees of confidence. `roles_of` goes by what is certain, so a name counts only if
the values agree. The file reader sets such columns aside. `likely_role` adds what is probable,
which draws only a warning.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from pyellipsym._dates.numbers import YEARS, are_times_of_day, are_years, convention_of
from pyellipsym._dates.text import is_date, is_period, seconds_of_day
from r_compat.support import Floats, Ints

if TYPE_CHECKING:
    import pandas as pd

# The roles are words, because notes and warnings quote them. Only NUMBERS are tested.
NUMBERS, LABELS, ROW_NAMES, EMPTY = "numbers", "labels", "row names", "empty"
DATES, CLOCK, YEAR = "dates", "times of day", "year"
COUNTER, TIMESTAMP, IDENTIFIER, GROUP = "a counter", "a timestamp", "an identifier", "a group code"
CALENDAR = (YEAR, "quarter", "month", "day", "hour")
"""The roles of the columns of a date that is split into its parts."""

MISSING_WORDS = frozenset(
    {"", ".", "NA", "na", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NAN", "null", "NULL", "None"}
)
FEWEST_ROWS_TO_JUDGE = 10
"""With fewer rows, a pattern in a column may be chance."""
MOSTLY_SORTED = 0.9
"""A column that is sorted within groups still has this share of its steps going one way."""
# A column of text is judged by about this many of its cells, to save time.
_SAMPLED_CELLS = 200


def _named(*words: str) -> re.Pattern[str]:
    """Match a name that ends in a word, as "firm_id" and "firmId" do, but not "cost per year"."""
    is_no_rate = r"(?!(?:.*[ _.-](?i:per|to)[ _.-]|.*[a-z](?:Per|To))[A-Za-z]+$)"
    return re.compile(rf"{is_no_rate}(.*[ _.-]|.*[a-z](?=[A-Z]))?(?i:{'|'.join(words)})")


DATE_NAME = _named("date", "datetime", "timestamp", "datum", "caldt", "yyyymm(dd)?")
_YEAR_NAME = _named("f?year", "yr", "yyyy", "jahr")
_TIME_NAME = _named("time", "epoch", "unix(time)?", "ts", "day", "period")
_CLOCK_NAME = re.compile(r"<?(time|hour|hhmm(ss)?)>?", re.I)
_ID_NAME = _named("id", "permno", "permco", "gvkey", "cusip", "cik", "zip(code)?", "subject")
_ROW_NAME = _named("idx", "row", "obs", r"n[or]\.?", "(?<!.)index", "row.index", "#")
_GROUP_NAME = _named(
    *("group", "grp", "class", "code", "type", "label", "category", "species", "cluster"),
    *("sex", "gender", "region", "sector", "batch", "site", "month", "quarter", "weekday"),
)
# What pandas and R's readers call an unnamed column of row numbers.
_UNNAMED = re.compile(r"unnamed: \d+|\.\.\.1|rownames", re.I)
# What R calls its own row names when it reads them back, the first time and later.
_REREAD_BY_R = re.compile(r"X(\.\d)?")
# What pandas calls an unnamed index in Arrow. Other writers keep the name but lose the metadata.
_STORED_INDEX = re.compile(r"__index_level_\d+__")
# The parts of a date other than the year, each with its names and its largest value.
_CALENDAR_PARTS = {
    "quarter": (re.compile(r"q|qtr|quarter", re.I), 4),
    "month": (re.compile(r"month|mon|mo|mm|monat", re.I), 12),
    "day": (re.compile(r"day|dd|tag", re.I), 31),
    "hour": (re.compile(r"hour|hr|hh", re.I), 24),
}


@dataclass(frozen=True)
class Column:
    """One column of a file or a frame, before it is converted to numbers."""

    position: int  # its place in the table, which in a file counts from 1
    label: str
    values: NDArray[Any]  # floats, text, or times in the form in which they were stored
    stated_role: str | None = None  # the role that its stored type or its place gives it
    # Converts stored times to dates. That can fail, so it is done only if the dates are needed.
    to_dates: Callable[[NDArray[Any]], "pd.DatetimeIndex"] | None = None
    value_labels: Mapping[float, str] | None = None  # what each number stands for, as in SPSS

    @property
    def is_numbers(self) -> bool:
        """Whether the values are floats."""
        return self.values.dtype.kind == "f"

    def take(self, rows: Ints) -> Self:
        """Return some of the rows."""
        return replace(self, values=self.values[rows])

    def quoted(self, row: int) -> str:
        """Quote a cell for a message."""
        value = self.values[row]
        return f"{value:.15g}" if self.is_numbers else repr(str(value)[:60])

    def sampled_cells(self) -> list[str]:
        """Return cells of text from all along the column, leaving out the missing ones."""
        for step in (1 + len(self.values) // _SAMPLED_CELLS, 1):  # every cell, if most are missing
            cells = [cell for cell in self.values[::step].tolist() if cell not in MISSING_WORDS]
            if 2 * len(cells) >= _SAMPLED_CELLS:
                break
        return cells[:: 1 + len(cells) // _SAMPLED_CELLS]

    def has_repeats(self) -> bool:
        """Return whether the first, middle or last value occurs again, which is a quick check."""
        probes = self.values[[0, len(self.values) // 2, -1]]
        return any(np.count_nonzero(self.values == probe) > 1 for probe in probes)


def joint_codes(columns: Sequence[Column]) -> Ints:
    """Give the rows codes from 0 up. Rows that agree in all of these columns share a code."""
    codes: dict[object, int] = {}
    rows = zip(*(column.values.tolist() for column in columns), strict=True)
    return np.array([codes.setdefault(row, len(codes)) for row in rows])


def are_distinct(columns: Sequence[Column]) -> bool:
    """Return whether no two rows agree in all of these columns."""
    codes = joint_codes(columns)
    return bool(codes[-1] == len(codes) - 1)


def is_stored_index(label: object) -> bool:
    """Return whether a label is the one under which pandas stores an unnamed index."""
    return _STORED_INDEX.fullmatch(str(label)) is not None


def is_sorted(values: Floats, share: float = 1.0) -> Any:
    """Return whether a share of a column's steps go the same way. It also takes many columns."""
    steps = np.diff(values)
    rises, falls = np.count_nonzero(steps > 0, axis=-1), np.count_nonzero(steps < 0, axis=-1)
    return np.maximum(rises, falls) >= share * (rises + falls)


def roles_of(columns: Sequence[Column]) -> dict[int, str]:
    """Return each column's role, by its position. A column in doubt is `NUMBERS`."""
    roles = {column.position: _role_of(column) for column in columns}
    numbers = [column for column in columns if roles[column.position] == NUMBERS]
    parts = {column.position: part for column in numbers if (part := _calendar_part(column))}
    # A column called "month" or "day" may be a measurement, unless other parts of a date are there.
    if YEAR in roles.values() or {"month", "day"} <= set(parts.values()):
        roles |= parts
    # A column called "time" is a time of day if it tells apart the rows that share a date.
    for clock in filter(_may_be_a_clock, numbers):
        days = (column for column in columns if roles[column.position] == DATES)
        if any(day.has_repeats() and are_distinct([day, clock]) for day in days):
            roles[clock.position] = CLOCK
    return roles


def _role_of(column: Column) -> str:
    if column.stated_role in (DATES, CLOCK):
        return column.stated_role
    if column.stated_role == LABELS and column.is_numbers:
        return LABELS
    is_row_names = column.stated_role == ROW_NAMES or is_stored_index(column.label)
    role = _role_of_numbers(column, is_row_names) if column.is_numbers else _role_of_text(column)
    return ROW_NAMES if is_row_names and role not in (DATES, CLOCK) else role


def _role_of_text(column: Column) -> str:
    if not (cells := column.sampled_cells()):
        return EMPTY
    half = len(cells) / 2
    if sum(map(is_date, cells)) > half or all(map(is_period, cells)):
        return DATES
    if sum(not math.isnan(seconds_of_day(cell)) for cell in cells) > half:
        return CLOCK
    # Dates in an unknown spelling count as dates, so that they raise an error when they are needed.
    # As labels they would be ignored, and the rows might be taken in the wrong order.
    has_digits = sum(any(map(str.isdigit, cell)) for cell in cells) > half
    return DATES if has_digits and DATE_NAME.fullmatch(column.label) else LABELS


def _role_of_numbers(column: Column, is_row_names: bool) -> str:
    is_finite = np.isfinite(column.values)
    if not is_finite.any():
        return EMPTY if np.isnan(column.values).all() else NUMBERS
    known = column.values if is_finite.all() else column.values[is_finite]
    if is_row_names and convention_of(known) == "yyyymm":
        return DATES
    return _certain_role(known, column.label) or NUMBERS


def _calendar_part(column: Column) -> str | None:
    for part, (name, largest) in _CALENDAR_PARTS.items():
        if name.fullmatch(column.label) and np.isin(column.values, np.arange(largest + 1)).all():
            return part
    return None


def _may_be_a_clock(column: Column) -> bool:
    """Return whether a column has a name such as "time", and numbers such as 9, 930 or 93000."""
    return _CLOCK_NAME.fullmatch(column.label) is not None and are_times_of_day(column.values)


# Steps count as equal within this share: those of the first three values, and of a whole column.
# Decimal years such as 1990.083 are rounded, so their steps differ a little.
_EQUAL_FIRST_STEPS, _EQUAL_STEPS = 0.01, 0.02
# Whole numbers from this size up are likely to be codes if they also have the name or the pattern
# of one.
_SMALLEST_CODE = 1e4
# Evenly spread values have a kurtosis of 1.8, and normal ones 3. This gives the highest that counts
# as even, from each number of rows up. It is lower for few rows, where normal ones can come close.
_HIGHEST_EVEN_KURTOSIS = {100: 2.05, 30: 1.9, 0: 1.6}


def may_be_no_measurement(first: list[float], label: str) -> bool:
    """Return False if the first three values show that a column is a measurement.

    Every call of a test screens its columns, and this lets most of them pass quickly.
    """
    a, b, c = first
    if abs((c - b) - (b - a)) <= _EQUAL_FIRST_STEPS * abs(b - a):
        return True
    if a.is_integer() and b.is_integer():
        return True
    return bool(label) and (a <= b <= c or a >= b >= c) and _is_time_name(label)


def _certain_role(values: Floats, label: str) -> str | None:
    """Return the role of finite values, if they are certainly not a measurement."""
    if len(values) >= 3 and not may_be_no_measurement(values[:3].tolist(), label):
        return None
    is_whole = bool((values == np.rint(values)).all())
    if _are_dates(values, label, is_whole):
        return DATES
    if DATE_NAME.fullmatch(label) and is_sorted(values, MOSTLY_SORTED):
        return TIMESTAMP
    if not is_whole or values.min() < 0:
        return None
    if _YEAR_NAME.fullmatch(label) and are_years(values):
        return YEAR
    if _are_row_numbers(values, label):
        return COUNTER
    return IDENTIFIER if _ID_NAME.fullmatch(label) and _are_like_codes(values) else None


def _are_dates(values: Floats, label: str, is_whole: bool) -> bool:
    convention = convention_of(values)
    if convention is None:
        return False
    if DATE_NAME.fullmatch(label):
        return is_whole or bool(is_sorted(values, MOSTLY_SORTED))
    if convention == "unix":
        is_timed = _TIME_NAME.fullmatch(label) or _has_a_usual_step(values)
        return bool(is_timed and is_sorted(values, MOSTLY_SORTED))
    if convention == "yyyymm":
        return len(np.unique(values)) >= FEWEST_ROWS_TO_JUDGE
    return convention == "yyyymmdd"


def _are_row_numbers(values: Floats, label: str) -> bool:
    n = len(values)
    # R calls an unnamed first column X when it reads its own file back.
    is_reread = label == "X" and values[:3].tolist() == [1, 2, 3]
    if is_reread or _UNNAMED.fullmatch(label):
        return len(np.unique(values)) == n
    if _ROW_NAME.fullmatch(label):
        return len(np.unique(values)) == n and bool(is_sorted(values) or values.max() < 2 * n)
    return n >= FEWEST_ROWS_TO_JUDGE and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _are_like_codes(values: Floats) -> bool:
    """Return False for what measurements do: repeat, in no order, around a middle value."""
    is_distinct, is_large = len(np.unique(values)) == len(values), values.min() >= _SMALLEST_CODE
    return bool(is_distinct or is_large or is_sorted(values, MOSTLY_SORTED) or _is_uniform(values))


# Whole numbers in this range are likely to be years even without the name of one.
_USUAL_YEARS = (1900, 2050)
# A group has at least this many rows on average. Up to this many values may be codes of groups.
_ROWS_PER_GROUP, _FEW_CODES = 3, 4


def likely_role(values: Floats, label: str, *, among_ratings: bool) -> str | None:
    """Return the role of finite values, if they are probably not a measurement.

    Measurements thin out towards the ends of their range, and keys fill theirs evenly. So whole
    numbers are suspect if they have a key's name, or are evenly spread. `among_ratings` says that
    all the table's columns have few values, so that 1s to 4s are no sign of a group code.
    """
    if role := _certain_role(values, label):
        return TIMESTAMP if role == DATES and convention_of(values) == "unix" else role
    levels, counts = np.unique(values, return_counts=True)
    steps, is_in_order = np.diff(values), is_sorted(values)
    is_time = len(levels) > 1 and is_in_order and _is_time_name(label)
    if (values != np.rint(values)).any():
        has_one_step = steps[0] != 0 and np.allclose(steps, steps[0], rtol=_EQUAL_STEPS, atol=0)
        return TIMESTAMP if is_time else COUNTER if has_one_step else None

    n, k, lowest, highest = len(values), len(levels), levels[0], levels[-1]
    is_even, convention = _is_uniform(values), convention_of(levels)
    has_groups, is_in_blocks = 2 <= k <= n / _ROWS_PER_GROUP, np.count_nonzero(steps) < k
    is_large = lowest >= max(_SMALLEST_CODE, highest / 10)  # amounts reach down to small values
    has_few_codes = not among_ratings and (k == 2 or (is_even and k <= _FEW_CODES))
    signs = [
        (DATES, convention == "yyyymm" and k > 2),
        (YEAR, _YEAR_NAME.fullmatch(label) and lowest >= 0 and highest <= YEARS[1]),
        (YEAR, is_even and _USUAL_YEARS[0] <= lowest and highest <= _USUAL_YEARS[1]),
        (TIMESTAMP, DATE_NAME.fullmatch(label) or (convention == "unix" and is_large and is_even)),
        (COUNTER, k == n == highest - lowest + 1),
        (COUNTER, k == n and is_in_order and _has_a_usual_step(levels)),
        (
            ROW_NAMES,
            k == n and sum([is_even, is_in_order, bool(_REREAD_BY_R.fullmatch(label))]) > 1,
        ),
        (IDENTIFIER, _ID_NAME.fullmatch(label) or (k == n and is_even and is_large)),
        (
            GROUP,
            has_groups and (_GROUP_NAME.fullmatch(label) or has_few_codes or np.ptp(counts) == 0),
        ),
        (GROUP, has_groups and is_even and (is_in_blocks or is_large)),
        (TIMESTAMP, is_time),
    ]
    return next((role for role, is_shown in signs if is_shown), None)


def _is_time_name(label: str) -> bool:
    return any(name.fullmatch(label) for name in (DATE_NAME, _YEAR_NAME, _TIME_NAME))


def _has_a_usual_step(values: Floats) -> bool:
    """Return whether over half of the steps between the distinct values are the same."""
    counts = np.unique(np.diff(np.unique(values)), return_counts=True)[1]
    return bool(2 * counts.max(initial=0) > counts.sum() + 1)


def _is_uniform(values: Floats) -> bool:
    """Return whether the values are spread evenly over their range, judging by their kurtosis."""
    squares = ((values - values.mean()) / max(np.ptp(values), 1)) ** 2
    highest = next(limit for rows, limit in _HIGHEST_EVEN_KURTOSIS.items() if len(values) >= rows)
    return bool((squares**2).mean() < highest * squares.mean() ** 2)
