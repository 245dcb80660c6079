"""Converting times as Parquet, R and workbooks store them."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pyellipsym._errors import DataError, require

if TYPE_CHECKING:
    import pandas as pd


LOCAL_ZONE = ""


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


def on_wall_clock(dates: "pd.DatetimeIndex") -> "pd.DatetimeIndex":
    """Return dates as their own time zone's clocks showed them."""
    instants = dates if dates.tz is None else dates.tz_convert(None)
    return _in_step(dates.tz_localize(None), instants)


def _in_step(clock: Any, instants: Any) -> "pd.DatetimeIndex":
    """Hold the clock nearly still while an hour is repeated, so that order is kept."""
    import pandas as pd

    clock = clock.as_unit("ns" if clock.dropna().nanosecond.any() else "us")
    if clock.hasnans or instants.has_duplicates:  # which the caller refuses
        return pd.DatetimeIndex(clock)
    order, steps = instants.argsort(), np.arange(len(clock))
    ticks = np.empty_like(steps)
    ticks[order] = np.maximum.accumulate(clock.asi8[order] - steps) + steps
    return pd.DatetimeIndex(ticks.view(clock.dtype), name=clock.name)
