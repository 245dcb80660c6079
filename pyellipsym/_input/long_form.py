"""Tables with one row for each series and date, where the tests need a column for each series."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from pyellipsym._input.dates import is_key

Key = TypeVar("Key")

HOW_TO_PIVOT = "Pivot it, as with pandas's X.pivot(index=..., columns=..., values=...)"


def describe_long_form(series: str, time: str) -> str:
    """Say what is wrong with a long table."""
    return (
        f"X is in long form, with a row for each pair of {series} and {time}. The tests need a "
        "column for each series, and a row for each date"
    )


def long_form_of(columns: Mapping[str, Any]) -> str | None:
    """Describe columns of any type, by name, if they are in long form."""
    series: dict[str, NDArray[Any]] = {}
    times: dict[str, NDArray[Any]] = {}
    for name, column in columns.items():
        values = np.asarray(column)
        if values.ndim == 1 and len(values) and values.dtype.kind != "f":
            first = str(values[0])
            (times if is_key(first) else series)[name] = values.astype(str)
    keys = find_long_form(series, times)
    return keys and f"{describe_long_form(*keys)}. {HOW_TO_PIVOT}"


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
            is_dense = len(members) * len(moments) <= 3 * len(time) and 3 * len(members) <= len(
                time
            )
            if is_dense and len(np.unique(member * len(moments) + moment)) == len(time):
                return series_key, time_key
    return None
