"""Daily series that are stamped at different times, so that one day is split over several rows.

That happens when markets in different time zones are merged: each one's midnight is another
instant. No row then has every price.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from pyellipsym._errors import DataError
from pyellipsym._messages.dialects import dialect
from pyellipsym._table import Table, format_label

ROUNDINGS = ("nearest", "down")
"""The ways to round a time to a day."""

_SATURDAY = 5


def describe_split_days(table: Table) -> str | None:
    """If a table in time order has split days, say so, and how to merge them."""
    is_known = ~np.isnan(table.columns)
    if is_known.all() or not hasattr(table.index, "day_of_week"):
        return None
    # Midnights round to the nearest day, and closing times down. The wrong way gives weekends.
    days = {rounding: _days(table, rounding) for rounding in ROUNDINGS}
    for rounding in sorted(days, key=lambda each: (days[each].day_of_week >= _SATURDAY).sum()):
        counts = _values_by_day(is_known, days[rounding])
        if counts.max() == 1 and counts.all(axis=0).sum() > 2 * is_known.all(axis=0).sum():
            return (
                "the series are daily, but are stamped at different times, as those of markets in "
                "different time zones are. So one day's values are in different rows. To merge the "
                f"rows of each day, {dialect().merge_days(rounding)}"
            )
    return None


def refuse_split_days(table: Table) -> None:
    """Raise an error if split days have left a table in time order with no complete row."""
    if not table.has_complete_row and (message := describe_split_days(table)):
        raise DataError(message)


def merged_by_day(table: Table, rounding: str) -> Table:
    """Round the times of a table in time order to days, and merge the rows of each day."""
    if not table.is_dated:
        raise DataError("--round-dates needs dates, and none were found")
    days, is_known = _days(table, rounding), ~np.isnan(table.columns)
    _, firsts, day_of_row = np.unique(days, return_index=True, return_inverse=True)
    if (counts := _values_by_day(is_known, days)).max() > 1:
        column, day = np.unravel_index(counts.argmax(), counts.shape)
        raise DataError(
            f"with --round-dates {rounding}, {dialect().columns(table, [int(column)])} has several "
            f"values on {format_label(days[firsts[day]])}. That flag is for daily series"
        )
    merged = np.full((len(table.columns), len(firsts)), np.nan)
    columns, rows = np.nonzero(is_known)
    merged[columns, day_of_row[rows]] = table.columns[columns, rows]
    # A merged row comes from several lines, so messages name it by its date.
    return replace(table.take_rows(firsts), columns=merged, index=days[firsts], lines=None)


def _days(table: Table, rounding: str) -> Any:
    import pandas as pd

    # In summer, New Zealand's midnight is 13 hours before that of UTC.
    return (table.index + pd.Timedelta(hours=13 * (rounding == "nearest"))).floor("D")


def _values_by_day(is_known: Any, days: Any) -> Any:
    """Count each column's values on each day. The days must be in order."""
    return np.add.reduceat(is_known.astype(int), np.unique(days, return_index=True)[1], axis=1)
