"""Time zones. All dates end up on the *wall clock*: the local time, with its zone removed.

A day of a rolling study is then a local day, whether or not the clocks changed during it.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pyellipsym._errors import DataError, require

if TYPE_CHECKING:
    import pandas as pd


LOCAL_ZONE = ""
"""Stands for the zone of this machine, as it does in R."""


def in_zone(zone: str | None, times: NDArray[Any]) -> "pd.DatetimeIndex":
    """Convert stored UTC times to a zone. If `zone` is None, they are local times already."""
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
    """Return dates as the clocks of their own time zone showed them."""
    instants = dates if dates.tz is None else dates.tz_convert(None)
    return in_order_of(dates.tz_localize(None), instants)


def in_order_of(clock: Any, instants: Any) -> "pd.DatetimeIndex":
    """Adjust wall-clock times so that they keep the order of their UTC `instants`.

    When the clocks go back, an hour occurs twice. During its second pass, the adjusted time creeps
    forward from the end of the first, by one tick for each row.
    """
    import pandas as pd

    clock = clock.as_unit("ns" if clock.dropna().nanosecond.any() else "us")
    if clock.hasnans or instants.has_duplicates:  # the caller reports both as errors
        return pd.DatetimeIndex(clock)
    order, steps = instants.argsort(), np.arange(len(clock))
    ticks = np.empty_like(steps)
    ticks[order] = np.maximum.accumulate(clock.asi8[order] - steps) + steps
    return pd.DatetimeIndex(ticks.view(clock.dtype), name=clock.name)
