"""Dates that are written or stored as numbers, such as 20080915, Excel's days or Unix time."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from pyellipsym._dates.time_zones import in_zone, on_wall_clock
from r_compat.support import Floats, Ints

if TYPE_CHECKING:
    import pandas as pd


Convention = Literal["yyyymmdd", "yyyymm", "year", "yymmdd", "serial", "unix"]

# Numbers are taken for dates only within these ranges. Wider ones would take in more measurements.
YEARS = (1500, 2200)
_COMPACT_YEARS = (1800, 2100)  # of yyyymm and yyyymmdd
_EXCEL_SERIALS = (7_000, 60_000)  # 1919 to 2064
_LAST_UNIX_SECONDS = (3e8, 3e9)  # the latest date is from 1979 to 2065
_UNIX_UNITS = (1, 1e3, 1e6, 1e9)
# Two-digit years get the latest century in which none of them is after this.
_LATEST_SHORT_YEAR = 2049
# Larger counts would overflow NumPy's 64-bit times.
_FARTHEST_TICKS = 2.0**62


def convention_of(numbers: Floats) -> Convention | None:
    """Return the way of writing dates that fits all of the finite `numbers`, or else None."""
    are_serials = _within(numbers, _EXCEL_SERIALS)
    if (numbers == np.rint(numbers)).all():
        if _are_days(numbers, _COMPACT_YEARS):
            return "yyyymmdd"
        if _are_months(numbers, _COMPACT_YEARS):
            return "yyyymm"
        if are_years(numbers):
            return "year"
        # A few weeks of Excel's days can also pass for yymmdd, but they span under 31.
        if _are_days(numbers, (0, 99)) and not (are_serials and np.ptp(numbers) < 31):
            return "yymmdd"
    if are_serials:
        return "serial"
    return "unix" if _unix_unit(numbers) else None


def are_years(numbers: Floats) -> bool:
    """Return whether whole numbers could all be years."""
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


def from_numbers(numbers: Floats) -> "pd.DatetimeIndex":
    """Return dates by the convention that fits them all, with NaT for missing values."""
    import pandas as pd

    is_known = np.isfinite(numbers)
    texts = np.full(len(is_known), "", dtype=object)
    texts[is_known] = as_iso(numbers[is_known])
    return on_wall_clock(pd.to_datetime(texts, format="ISO8601", errors="coerce"))


def from_calendar(parts: Mapping[str, Floats]) -> "pd.DatetimeIndex":
    """Return dates from a "year", and any of a "quarter", "month", "day" and "hour"."""
    import pandas as pd

    month = parts.get("month", 3 * parts.get("quarter", np.array(1)) - 2)
    fields = np.broadcast_arrays(parts["year"], month, parts.get("day", 1), parts.get("hour", 0))
    rows = np.column_stack(fields).astype(int).tolist()
    days = [f"{year}-{month:02}-{day:02}" for year, month, day, _ in rows]
    dates = pd.to_datetime(days, format="ISO8601", errors="coerce")
    return on_wall_clock(dates + pd.to_timedelta(fields[3], unit="h"))


def are_times_of_day(numbers: Floats) -> bool:
    """Return whether numbers could all be times of day, written as 9, 930 or 93000."""
    pairs_fit = (numbers % 100 < 60) & (numbers // 100 % 100 < 60)
    return bool(((numbers % 1 == 0) & (numbers >= 0) & (numbers <= 240_000) & pairs_fit).all())


def seconds_from_hhmmss(numbers: Floats) -> Floats:
    """Convert times of day such as 9, 930 or 93000 to seconds. The largest shows their form."""
    hhmmss = numbers * (10_000 if numbers.max() <= 24 else 100 if numbers.max() <= 2400 else 1)
    seconds: Floats = hhmmss // 10_000 * 3600 + hhmmss // 100 % 100 * 60 + hhmmss % 100
    return seconds


def full_years(short: Sequence[int]) -> Ints:
    """Give two-digit years their centuries.

    Years that rise or fall steadily are unwrapped in that order. Otherwise they get the shortest
    span that holds them all.
    """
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
    is_in_range = _within(numbers, (100 * years[0], 100 * years[1] + 99))
    return is_in_range and _within(numbers % 100, (1, 12))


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


def as_datetimes(ticks: Floats, unit: str) -> NDArray[Any]:
    """Return times from counts of a unit since 1970. What is infinite or too far off is NaT."""
    is_known = np.abs(ticks) < _FARTHEST_TICKS
    whole = np.rint(np.where(is_known, ticks, 0)).astype(np.int64)
    return np.where(is_known, whole, np.iinfo(np.int64).min).view(f"M8[{unit}]")


def from_years(years: Floats) -> "pd.DatetimeIndex":
    """Return the first days of months that R stores as fractional years, such as 1990.25."""
    return in_zone(None, as_datetimes((years - 1970) * 12, "M").astype("M8[s]"))


def from_periods(frequency: str, ordinals: Floats) -> "pd.DatetimeIndex":
    """Return the first moments of pandas periods, which are stored as whole numbers."""
    import pandas as pd

    whole = as_datetimes(ordinals, "D").view(np.int64)
    return pd.PeriodIndex.from_ordinals(whole, freq=frequency).to_timestamp()
