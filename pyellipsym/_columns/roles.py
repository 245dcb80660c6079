"""What each column of a table is for, whether the table is in a file or in memory."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from pyellipsym._dates import numbers as date_numbers
from pyellipsym._dates.text import is_date, is_period, seconds_of_day
from r_compat.support import Floats, Ints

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
    kind = certain_kind(known, column.label) or NUMBERS
    return {DATE: DATES, YEAR: "year"}.get(kind, kind)


def _role_of_text(column: Column) -> str:
    if not (cells := column.sample()):
        return EMPTY
    half = len(cells) / 2
    if sum(map(is_date, cells)) > half or all(map(is_period, cells)):
        return DATES
    if sum(not math.isnan(seconds_of_day(cell)) for cell in cells) > half:
        return CLOCK
    # Dates in an unknown spelling must be refused, or the rows could be taken in the wrong order.
    is_named = DATE_NAME.fullmatch(column.label) is not None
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


COUNTER, YEAR, DATE, TIME = "a counter", "a year", "a date", "a timestamp"
IDENTIFIER, GROUP = "an identifier", "a group code"
TIMES = (COUNTER, YEAR, DATE, TIME)
FEWEST_ROWS_TO_JUDGE = 10

# A column that is sorted within groups, such as the dates of a panel, goes back at the start of
# each group. So it counts as sorted if this share of its steps goes one way.
MOSTLY_SORTED = 0.9
_USUAL_YEARS = (1900, 2050)
_SHORTEST_LONG_CODE, _SHORTEST_UNNAMED_IDENTIFIER = 1e4, 1e5
_EVEN_STEPS = 0.02
# Groups are even if the largest has at most this many times the rows of the smallest.
_EVEN_GROUPS = 4
_ROWS_PER_GROUP, _ROWS_PER_LONG_CODE = 3, 5
_FEW_CODES, _ROWS_FOR_FEW_CODES = 4, 40
_ROWS_FOR_TWO_CODES, _RAREST_OF_TWO = 20, 1 / 20
# The highest kurtosis that counts as flat, from each number of rows on. A few rows of a bell can
# look fairly flat, though never like two or three even heaps.
_FLAT = {100: 2.05, 30: 1.9, 0: 1.6}


def _named(*words: str) -> re.Pattern[str]:
    """Match a name that ends in a word, as "firm_id" and "firmId" do, but not "cost per year"."""
    rate = r"(?!(?:.*[ _.-](?i:per|to)[ _.-]|.*[a-z](?:Per|To))[A-Za-z]+$)"
    return re.compile(rf"{rate}(.*[ _.-]|.*[a-z](?=[A-Z]))?(?i:{'|'.join(words)})")


DATE_NAME = _named("date", "datetime", "timestamp", "datum", "caldt", "yyyymm(dd)?")
_YEAR_NAME = _named("f?year", "yr", "yyyy", "jahr")
_TIME_NAME = _named("time", "epoch", "unix(time)?", "ts", "day", "period")
_ID_NAME = _named("id", "permno", "permco", "gvkey", "cusip", "cik", "zip(code)?", "subject")
_ROW_NAME = _named("idx", "row", "obs", r"n[or]\.?", "(?<!.)index", "row.index", "#")
_GROUP_NAME = _named(
    *("group", "grp", "class", "code", "type", "label", "category", "species", "cluster"),
    *("sex", "gender", "region", "sector", "batch", "site", "month", "quarter", "weekday"),
)
# What pandas and R's readers call an unnamed column of row numbers.
_UNNAMED = re.compile(r"unnamed: \d+|\.\.\.1|rownames", re.I)


def may_have_a_kind(first: list[float], label: str) -> bool:
    """Rule most measurements out from their first three values, which is quick."""
    a, b, c = first
    if abs((c - b) - (b - a)) <= 0.01 * abs(b - a) or (a.is_integer() and b.is_integer()):
        return True
    return bool(label) and (a <= b <= c or a >= b >= c) and _is_time_name(label)


def certain_kind(values: Floats, label: str) -> str | None:
    """Return what finite `values` are, if beyond doubt they are no measurement."""
    if len(values) >= 3 and not may_have_a_kind(values[:3].tolist(), label):
        return None
    is_whole = bool((values == np.rint(values)).all())
    if _are_dates(values, label, is_whole):
        return DATE
    if DATE_NAME.fullmatch(label) and is_sorted(values, MOSTLY_SORTED):
        return TIME
    if not is_whole or values.min() < 0:
        return None
    if _YEAR_NAME.fullmatch(label) and date_numbers.are_years(values):
        return YEAR
    if _are_row_numbers(values, label):
        return COUNTER
    return IDENTIFIER if _ID_NAME.fullmatch(label) and _are_like_codes(values) else None


def likely_kind(values: Floats, label: str, *, among_ratings: bool = False) -> str | None:
    """Return what finite `values` look like, if that is not a measurement."""
    if kind := certain_kind(values, label):
        return TIME if kind == DATE and date_numbers.convention_of(values) == "unix" else kind
    is_monotone = is_sorted(values)
    is_time = is_monotone and _is_time_name(label) and np.ptp(values) > 0
    if (values != np.rint(values)).any():
        steps = np.diff(values)
        is_even = steps[0] != 0 and np.allclose(steps, steps[0], rtol=_EVEN_STEPS, atol=0)
        if is_time:
            return TIME
        return COUNTER if is_even else None
    levels, counts = np.unique(values, return_counts=True)
    return (
        _calendar(values, levels, label, is_monotone)
        or _serial(values, levels, label, is_monotone)
        or _group(values, levels, counts, label, among_ratings)
        or (TIME if is_time else None)
    )


def _is_time_name(label: str) -> bool:
    return any(name.fullmatch(label) for name in (DATE_NAME, _YEAR_NAME, _TIME_NAME))


def is_sorted(values: Floats, share: float = 1.0) -> Any:
    """Return whether a share of a column's changes go the same way. It also takes many columns."""
    steps = np.diff(values)
    rises, falls = np.count_nonzero(steps > 0, axis=-1), np.count_nonzero(steps < 0, axis=-1)
    return np.maximum(rises, falls) >= share * (rises + falls)


def _has_a_usual_step(values: Floats) -> bool:
    """Tell whether one step makes up over half of those between the distinct values."""
    counts = np.unique(np.diff(np.unique(values)), return_counts=True)[1]
    return bool(2 * counts.max(initial=0) > counts.sum() + 1)


def _are_dates(values: Floats, label: str, is_whole: bool) -> bool:
    convention = date_numbers.convention_of(values)
    if convention is None:
        return False
    if DATE_NAME.fullmatch(label):
        return is_whole or is_sorted(values, MOSTLY_SORTED)
    if convention == "unix":
        is_timed = _TIME_NAME.fullmatch(label) or _has_a_usual_step(values)
        return bool(is_timed) and is_sorted(values, MOSTLY_SORTED)
    if convention == "yyyymm":
        return len(np.unique(values)) >= FEWEST_ROWS_TO_JUDGE
    return convention == "yyyymmdd"


def _are_row_numbers(values: Floats, label: str) -> bool:
    n = len(values)
    # R renames an unnamed first column X when it reads its own file back.
    is_reread = label == "X" and values[:3].tolist() == [1, 2, 3]
    if is_reread or _UNNAMED.fullmatch(label):
        return len(np.unique(values)) == n
    if _ROW_NAME.fullmatch(label):
        return len(np.unique(values)) == n and (is_sorted(values) or values.max() < 2 * n)
    return n >= FEWEST_ROWS_TO_JUDGE and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _are_like_codes(values: Floats) -> bool:
    """Tell codes from a measurement, whose values repeat, in no order, around a middle."""
    is_distinct = len(np.unique(values)) == len(values)
    is_long = values.min() >= _SHORTEST_LONG_CODE
    return is_distinct or is_long or is_sorted(values, MOSTLY_SORTED) or _is_flat(values)


def _calendar(values: Floats, levels: Floats, label: str, is_monotone: bool) -> str | None:
    convention = date_numbers.convention_of(levels)
    if convention == "yyyymm" and len(levels) > 2:
        return DATE
    is_like_time = is_monotone or _is_flat(values)
    if _YEAR_NAME.fullmatch(label) and levels[0] >= 0 and levels[-1] <= date_numbers.YEARS[1]:
        return YEAR
    if _USUAL_YEARS[0] <= levels[0] and levels[-1] <= _USUAL_YEARS[1] and is_like_time:
        return YEAR
    is_recent_unix = convention == "unix" and levels[0] > levels[-1] / 10
    return TIME if DATE_NAME.fullmatch(label) or (is_recent_unix and is_like_time) else None


def _serial(values: Floats, levels: Floats, label: str, is_monotone: bool) -> str | None:
    is_distinct = len(levels) == len(values)
    if is_distinct and (
        (np.diff(levels) == 1).all() or (is_monotone and _has_a_usual_step(levels))
    ):
        return COUNTER
    is_long = levels[0] >= _SHORTEST_UNNAMED_IDENTIFIER
    has_one_length = is_long and len(f"{levels[0]:.0f}") == len(f"{levels[-1]:.0f}")
    if _ID_NAME.fullmatch(label) or (has_one_length and is_distinct and _is_flat(values)):
        return IDENTIFIER
    return None


def _group(
    values: Floats, levels: Floats, counts: Ints, label: str, among_ratings: bool
) -> str | None:
    n, k = len(values), len(levels)
    if not 2 <= k <= n / _ROWS_PER_GROUP:
        return None
    runs = 1 + np.count_nonzero(np.diff(values))
    # Sorted counts come in blocks too, but thin out towards their ends.
    is_even = _EVEN_GROUPS * counts.min() >= counts.max()
    is_designed = counts.min() == counts.max() or (runs == k and (is_even or k <= 3))
    is_binary = k == 2 and n >= _ROWS_FOR_TWO_CODES and counts.min() / n >= _RAREST_OF_TWO
    counts_from_one = levels[0] == 1 and levels[-1] == k and k <= _FEW_CODES
    is_few_codes = is_binary or (counts_from_one and is_even and n >= _ROWS_FOR_FEW_CODES)
    is_long = levels[0] >= _SHORTEST_LONG_CODE
    is_large_codes = is_long and is_even and counts.min() >= _ROWS_PER_LONG_CODE
    if is_designed or is_large_codes or _GROUP_NAME.fullmatch(label):
        return GROUP
    return GROUP if is_few_codes and not among_ratings else None


def _is_flat(values: Floats) -> bool:
    """Tell values spread evenly over their range, whose kurtosis is 1.8, from a bell's 3."""
    squares = ((values - values.mean()) / max(np.ptp(values), 1)) ** 2
    highest = next(kurtosis for rows, kurtosis in _FLAT.items() if len(values) >= rows)
    return bool((squares**2).mean() < highest * squares.mean() ** 2)
