"""Converting times as Parquet, R and workbooks store them."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pyellipsym._errors import DataError, require
from r_compat.support import Floats

if TYPE_CHECKING:
    import pandas as pd

LOCAL_ZONE = ""
_FARTHEST_TICKS = 2.0**62


def as_datetimes(ticks: Floats, unit: str) -> NDArray[Any]:
    """Return times from counts of a unit since 1970. What is infinite or too far off is NaT."""
    is_known = np.abs(ticks) < _FARTHEST_TICKS
    whole = np.rint(np.where(is_known, ticks, 0)).astype(np.int64)
    return np.where(is_known, whole, np.iinfo(np.int64).min).view(f"M8[{unit}]")


def in_zone(zone: str | None, times: NDArray[Any]) -> "pd.DatetimeIndex":
    """Return instants in a zone; or with none, times as they stand."""
    from zoneinfo import available_timezones

    import pandas as pd

    if zone is None:
        return pd.DatetimeIndex(times)
    instants = pd.DatetimeIndex(times, tz="UTC")
    if zone == LOCAL_ZONE:
        return instants.tz_convert(require("dateutil.tz", "study").tzlocal())
    known = available_timezones() | {"UTC"}
    if zone in known or zone[0] in "+-":
        return instants.tz_convert(zone)
    # R's timeSeries names a zone by its city alone.
    if found := sorted(name for name in known if name.endswith(f"/{zone}")):
        return instants.tz_convert(found[0])
    raise DataError(f"the time zone {zone!r} is not known here. Save it with another, such as UTC")


def from_years(years: Floats) -> "pd.DatetimeIndex":
    """Return the first days of months that are given as years and twelfths."""
    return in_zone(None, as_datetimes((years - 1970) * 12, "M").astype("M8[s]"))


def from_periods(frequency: str, ordinals: Floats) -> "pd.DatetimeIndex":
    """Return the first moments of pandas' periods."""
    import pandas as pd

    whole = as_datetimes(ordinals, "D").view(np.int64)
    return pd.PeriodIndex.from_ordinals(whole, freq=frequency).to_timestamp()
