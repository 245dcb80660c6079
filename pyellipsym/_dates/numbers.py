"""Dates that are written as bare numbers."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from pyellipsym._dates.time_zones import in_zone
from r_compat.support import Floats, Ints

if TYPE_CHECKING:
    import pandas as pd


Convention = Literal["yyyymmdd", "yyyymm", "year", "yymmdd", "serial", "unix"]

YEARS = (1500, 2200)
_COMPACT_YEARS = (1800, 2100)
_EXCEL_SERIALS = (7_000, 60_000)  # 1919 to 2064
_LAST_UNIX_SECONDS = (3e8, 3e9)  # 1979 to 2065
_UNIX_UNITS = (1, 1e3, 1e6, 1e9)
_LATEST_SHORT_YEAR = 2049


def convention_of(numbers: Floats) -> Convention | None:
    """Return the one way of writing dates that fits all of the finite `numbers`."""
    are_serials = _within(numbers, _EXCEL_SERIALS)
    if (numbers == np.rint(numbers)).all():
        if _are_days(numbers, _COMPACT_YEARS):
            return "yyyymmdd"
        if _are_months(numbers, _COMPACT_YEARS):
            return "yyyymm"
        if are_years(numbers):
            return "year"
        # Serials too can read so for a few weeks, but do not leap at the end of a month.
        if _are_days(numbers, (0, 99)) and not (are_serials and np.ptp(numbers) < 31):
            return "yymmdd"
    if are_serials:
        return "serial"
    return "unix" if _unix_unit(numbers) else None


def are_years(numbers: Floats) -> bool:
    """Tell whether whole numbers could all be years."""
    return _within(numbers, YEARS)


def as_iso(numbers: Floats) -> list[str]:
    """Write finite numbers as ISO dates. If no convention fits them all, the texts are empty."""
    convention = convention_of(numbers)
    if convention is None:
        return [""] * len(numbers)
    if convention == "serial":
        times = np.datetime64("1899-12-30") + np.rint(numbers * 86400).astype("m8[s]")
        return list(np.datetime_as_string(times).tolist())
    if convention == "unix":
        times = np.rint(numbers * (1e6 / _unix_unit(numbers))).astype("M8[us]")
        return list(np.datetime_as_string(times).tolist())
    days = {"year": numbers * 10_000 + 101, "yyyymm": numbers * 100 + 1}.get(convention, numbers)
    years, rest = np.divmod(days.astype(int), 10_000)
    if convention == "yymmdd":
        years = full_years(years.tolist())
    return [f"{y}-{r // 100:02}-{r % 100:02}" for y, r in zip(years, rest.tolist(), strict=True)]


def full_years(short: Sequence[int]) -> Ints:
    """Give two-digit years their centuries, from the order of the rows, or else their span."""
    years = np.unwrap(short, period=100)
    steps = np.diff(years)
    if (steps > 0).any() and (steps < 0).any():
        # The series begins after the longest run of years that it lacks.
        levels = np.unique(short)
        first = levels[np.diff(levels, prepend=levels[-1] - 100).argmax()]
        years = first + (np.asarray(short) - first) % 100
    full: Ints = (years + (_LATEST_SHORT_YEAR - years.max()) // 100 * 100).astype(np.int64)
    return full


def _within(numbers: Floats, bounds: tuple[float, float]) -> bool:
    return bool(bounds[0] <= numbers.min() and numbers.max() <= bounds[1])


def _are_months(numbers: Floats, years: tuple[int, int]) -> bool:
    return _within(numbers, (100 * years[0], 100 * years[1] + 99)) and _within(
        numbers % 100, (1, 12)
    )


def _are_days(numbers: Floats, years: tuple[int, int]) -> bool:
    is_in_range = _within(numbers, (10_000 * years[0] + 101, 10_000 * years[1] + 9999))
    return is_in_range and _within(numbers % 100, (1, 31)) and _are_months(numbers // 100, years)


def _unix_unit(numbers: Floats) -> float:
    """Return how many of the numbers' units make a second, or 0 if they are no Unix times."""
    earliest, latest = _LAST_UNIX_SECONDS
    for unit in _UNIX_UNITS:
        if earliest < numbers.max() / unit < latest and numbers.min() / unit > -latest:
            return unit
    return 0


_FARTHEST_TICKS = 2.0**62


def as_datetimes(ticks: Floats, unit: str) -> NDArray[Any]:
    """Return times from counts of a unit since 1970. What is infinite or too far off is NaT."""
    is_known = np.abs(ticks) < _FARTHEST_TICKS
    whole = np.rint(np.where(is_known, ticks, 0)).astype(np.int64)
    return np.where(is_known, whole, np.iinfo(np.int64).min).view(f"M8[{unit}]")


def from_years(years: Floats) -> "pd.DatetimeIndex":
    """Return the first days of months that are given as years and twelfths."""
    return in_zone(None, as_datetimes((years - 1970) * 12, "M").astype("M8[s]"))


def from_periods(frequency: str, ordinals: Floats) -> "pd.DatetimeIndex":
    """Return the first moments of pandas' periods."""
    import pandas as pd

    whole = as_datetimes(ordinals, "D").view(np.int64)
    return pd.PeriodIndex.from_ordinals(whole, freq=frequency).to_timestamp()
