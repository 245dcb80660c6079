"""Tables with one row for each series and date, where the tests need a column for each series."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Key = TypeVar("Key")


def find_long_form(
    series: Mapping[Key, NDArray[Any]], times: Mapping[Key, NDArray[Any]]
) -> tuple[Key, Key] | None:
    """Return a key of `series` and one of `times` whose values lay the rows out on a grid."""
    for time_key, time in times.items():
        moments, moment = np.unique(time, return_inverse=True)
        if not 3 <= len(moments) <= 0.6 * len(time):
            continue
        for series_key, names in series.items():
            members, member = np.unique(names, return_inverse=True)
            is_dense = len(members) * len(moments) <= 3 * len(time)
            if is_dense and len(np.unique(member * len(moments) + moment)) == len(time):
                return series_key, time_key
    return None
