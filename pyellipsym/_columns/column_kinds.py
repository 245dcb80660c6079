"""Telling a column of numbers that is no measurement. A name counts only if the values agree."""

import re

import numpy as np

from pyellipsym._dates import numbers as date_numbers
from r_compat.support import Floats, Ints

COUNTER, YEAR, DATE, TIME = "a counter", "a year", "a date", "a timestamp"
IDENTIFIER, GROUP = "an identifier", "a group code"
TIMES = (COUNTER, YEAR, DATE, TIME)
FEWEST_ROWS = 10

# A panel is in time order but for the steps from one series to the next.
_SHARE_IN_ORDER = 0.9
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
    if DATE_NAME.fullmatch(label) and _is_in_order(values, _SHARE_IN_ORDER):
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
    is_sorted = _is_in_order(values)
    is_time = is_sorted and _is_time_name(label) and np.ptp(values) > 0
    if (values != np.rint(values)).any():
        steps = np.diff(values)
        is_even = steps[0] != 0 and np.allclose(steps, steps[0], rtol=_EVEN_STEPS, atol=0)
        if is_time:
            return TIME
        return COUNTER if is_even else None
    levels, counts = np.unique(values, return_counts=True)
    return (
        _calendar(values, levels, label, is_sorted)
        or _serial(values, levels, label, is_sorted)
        or _group(values, levels, counts, label, among_ratings)
        or (TIME if is_time else None)
    )


def _is_time_name(label: str) -> bool:
    return any(name.fullmatch(label) for name in (DATE_NAME, _YEAR_NAME, _TIME_NAME))


def _is_in_order(values: Floats, share: float = 1.0) -> bool:
    steps = np.diff(values)
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(max(rises, falls) >= share * (rises + falls))


def _has_a_usual_step(values: Floats) -> bool:
    """Tell whether one step makes up over half of those between the distinct values."""
    counts = np.unique(np.diff(np.unique(values)), return_counts=True)[1]
    return bool(2 * counts.max(initial=0) > counts.sum() + 1)


def _are_dates(values: Floats, label: str, is_whole: bool) -> bool:
    convention = date_numbers.convention_of(values)
    if convention is None:
        return False
    if DATE_NAME.fullmatch(label):
        return is_whole or _is_in_order(values, _SHARE_IN_ORDER)
    if convention == "unix":
        is_timed = _TIME_NAME.fullmatch(label) or _has_a_usual_step(values)
        return bool(is_timed) and _is_in_order(values, _SHARE_IN_ORDER)
    if convention == "yyyymm":
        return len(np.unique(values)) >= FEWEST_ROWS
    return convention == "yyyymmdd"


def _are_row_numbers(values: Floats, label: str) -> bool:
    n = len(values)
    # R renames an unnamed first column X when it reads its own file back.
    is_reread = label == "X" and values[:3].tolist() == [1, 2, 3]
    if is_reread or _UNNAMED.fullmatch(label):
        return len(np.unique(values)) == n
    if _ROW_NAME.fullmatch(label):
        return len(np.unique(values)) == n and (_is_in_order(values) or values.max() < 2 * n)
    return n >= FEWEST_ROWS and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _are_like_codes(values: Floats) -> bool:
    """Tell codes from a measurement, whose values repeat, in no order, around a middle."""
    is_distinct = len(np.unique(values)) == len(values)
    is_long = values.min() >= _SHORTEST_LONG_CODE
    return is_distinct or is_long or _is_in_order(values, _SHARE_IN_ORDER) or _is_flat(values)


def _calendar(values: Floats, levels: Floats, label: str, is_sorted: bool) -> str | None:
    convention = date_numbers.convention_of(levels)
    if convention == "yyyymm" and len(levels) > 2:
        return DATE
    is_like_time = is_sorted or _is_flat(values)
    if _YEAR_NAME.fullmatch(label) and levels[0] >= 0 and levels[-1] <= date_numbers.YEARS[1]:
        return YEAR
    if _USUAL_YEARS[0] <= levels[0] and levels[-1] <= _USUAL_YEARS[1] and is_like_time:
        return YEAR
    is_recent_unix = convention == "unix" and levels[0] > levels[-1] / 10
    return TIME if DATE_NAME.fullmatch(label) or (is_recent_unix and is_like_time) else None


def _serial(values: Floats, levels: Floats, label: str, is_sorted: bool) -> str | None:
    is_distinct = len(levels) == len(values)
    if is_distinct and ((np.diff(levels) == 1).all() or (is_sorted and _has_a_usual_step(levels))):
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
