"""Telling a column of numbers that is hardly a measurement, by its values and its name."""

import re
from typing import NamedTuple

import numpy as np

from r_compat.support import Floats, Ints

COUNTER, YEAR, DATE, TIME = "a counter", "a year", "a date", "a timestamp"
IDENTIFIER, GROUP = "an identifier", "a group code"
TIMES = (COUNTER, YEAR, DATE, TIME)
FEWEST_ROWS = 10


def _named(*words: str) -> re.Pattern[str]:
    """Match a name that ends in one of the words, as in "id", "firm_id" or "firmId"."""
    return re.compile(rf"(.*[ _.-]|.*[a-z](?=[A-Z]))?(?i:{'|'.join(words)})")


DATE_NAME = _named("date", "datetime", "timestamp", "datum", "caldt", "yyyymm(dd)?")
YEAR_NAME = _named("f?year", "yr", "yyyy", "jahr")
ID_NAME = _named("id", "permno", "permco", "gvkey", "cusip", "cik", "zip(code)?", "subject")
_TIME_NAME = _named("time", "epoch", "ts", "day", "period")
_GROUP_NAME = _named(
    *("group", "grp", "class", "code", "type", "label", "category", "species", "cluster"),
    *("sex", "gender", "region", "sector", "batch", "site", "month", "quarter", "weekday"),
)
_NINES = [10.0**digits - 1 for digits in range(1, 10)] + [9.99, 99.9, 99.99, 999.9, 999.99, 9999.9]
GAP_CODES = frozenset([*_NINES, *(-code for code in _NINES), -999.25, -32768.0, 1e20, 1e30])


class Kind(NamedTuple):
    """What a column looks like, and whether that is beyond doubt."""

    name: str
    certain: bool = False


def may_have_a_kind(first: list[float], label: str) -> bool:
    """Rule most measurements out from their first three values, which is all `kind_of` needs."""
    a, b, c = first
    if abs((c - b) - (b - a)) <= 0.01 * abs(b - a) or (a.is_integer() and b.is_integer()):
        return True
    return bool(label) and (a <= b <= c or a >= b >= c) and _is_time_name(label)


def kind_of(values: Floats, label: str, *, among_ratings: bool = False) -> Kind | None:
    """Return what finite `values` are, if they are not a measurement."""
    if len(values) < FEWEST_ROWS or not may_have_a_kind(values[:3].tolist(), label):
        return None
    steps = np.diff(values)
    is_sorted = bool((steps >= 0).all() or (steps <= 0).all())
    is_time = is_sorted and _is_time_name(label)
    if (values != np.rint(values)).any():
        is_even = steps[0] != 0 and np.allclose(steps, steps[0], rtol=0.02, atol=0)
        return Kind(TIME) if is_time else Kind(COUNTER) if is_even else None
    levels, counts = np.unique(values, return_counts=True)
    return (
        _calendar(values, levels, label, is_sorted)
        or _serial(values, levels, label, is_sorted)
        or _group(values, levels, counts, label, among_ratings)
        or (Kind(TIME) if is_time and np.ptp(levels) > 0 else None)
    )


def is_compact_date(levels: Floats) -> bool:
    """Tell whether whole numbers all read as yyyymm, or all as yyyymmdd."""
    if levels.min() > 1e7:
        levels, days = np.divmod(levels, 100)
        if days.min() < 1 or days.max() > 31:
            return False
    years, months = np.divmod(levels, 100)
    return bool(
        1800 <= years.min() <= years.max() <= 2100 and 1 <= months.min() <= months.max() <= 12
    )


def gap_code(ordered: Floats) -> tuple[float, int] | None:
    """Return a far-off value of a sorted column that seems to stand for a gap, and its count."""
    for code in (float(ordered[0]), float(ordered[-1])):
        rest = ordered[ordered != code]
        count = len(ordered) - len(rest)
        if len(rest) < FEWEST_ROWS or len(np.unique(rest)) < 3:
            continue
        distance = min(abs(rest[0] - code), abs(rest[-1] - code))
        middle = rest[int(0.9 * len(rest))] - rest[int(0.1 * len(rest))]
        whole = rest[-1] - rest[0]
        if code not in GAP_CODES:
            is_far = count > 2 and distance > 3 * whole
        elif count == 1:
            is_far = distance > 2 * whole and abs(code) > 90
        elif code < -99 or code >= 999:  # nothing but a code repeats such a value
            is_far = distance > 0.1 * middle and distance > 1
        else:
            is_far = distance > max(middle, 0.5 * whole)
        if is_far:
            return code, count
    return None


def _is_time_name(label: str) -> bool:
    return any(name.fullmatch(label) for name in (DATE_NAME, YEAR_NAME, _TIME_NAME))


def _calendar(values: Floats, levels: Floats, label: str, is_sorted: bool) -> Kind | None:
    low, high = levels[0], levels[-1]
    if len(levels) > 2 and is_compact_date(levels):
        return Kind(DATE, certain=len(levels) >= FEWEST_ROWS)
    if YEAR_NAME.fullmatch(label) and low >= 0 and high <= 2200:
        return Kind(YEAR, certain=low >= 1500)
    if low >= 1900 and high <= 2050 and (is_sorted or _is_flat(values)):
        return Kind(YEAR)
    # Seconds since 1970, or a finer unit, from 1980 to 2065.
    is_epoch = any(3e8 * unit < low and high < 3e9 * unit for unit in (1, 1e3, 1e6, 1e9))
    if DATE_NAME.fullmatch(label) or (is_epoch and (is_sorted or _is_flat(values))):
        return Kind(TIME)
    return None


def _serial(values: Floats, levels: Floats, label: str, is_sorted: bool) -> Kind | None:
    n = len(values)
    if len(levels) == n:
        gaps = np.diff(levels)
        if (gaps == 1).all():
            return Kind(COUNTER, certain=bool(values[0] in (0, 1) and (values == levels).all()))
        if is_sorted and 2 * np.unique(gaps, return_counts=True)[1].max() > n:
            return Kind(COUNTER)
    if ID_NAME.fullmatch(label):
        return Kind(IDENTIFIER, certain=True)
    has_one_length = levels[0] >= 1e5 and len(f"{levels[0]:.0f}") == len(f"{levels[-1]:.0f}")
    if has_one_length and len(levels) == n and _is_flat(values):
        return Kind(IDENTIFIER)
    return None


def _group(
    values: Floats, levels: Floats, counts: Ints, label: str, among_ratings: bool
) -> Kind | None:
    n, k = len(values), len(levels)
    if not 2 <= k <= n / 3:
        return None
    runs = 1 + np.count_nonzero(np.diff(values))
    # Sorted counts come in blocks too, but thin out towards their ends.
    is_even = 4 * counts.min() >= counts.max()
    is_designed = counts.min() == counts.max() or (runs == k and (is_even or k <= 3))
    is_binary = k == 2 and n >= 20 and 20 * counts.min() >= n
    is_few_codes = is_binary or (
        k <= 4 and n >= 40 and levels[0] == 1 and levels[-1] == k and is_even
    )
    is_large_codes = levels[0] >= 1e4 and is_even and counts.min() >= 5
    if is_designed or is_large_codes or _GROUP_NAME.fullmatch(label):
        return Kind(GROUP)
    return Kind(GROUP) if is_few_codes and not among_ratings else None


def _is_flat(values: Floats) -> bool:
    """Tell values spread evenly over their range, whose kurtosis is 1.8, from a bell's 3."""
    squares = ((values - values.mean()) / max(np.ptp(values), 1)) ** 2
    # A few rows of a bell can look fairly flat, though never like two or three even heaps.
    highest = 2.05 if len(values) >= 100 else 1.9 if len(values) >= 30 else 1.6
    return bool((squares**2).mean() < highest * squares.mean() ** 2)
