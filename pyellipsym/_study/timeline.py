"""Finding the dates in a table, and putting its rows in time order."""

import datetime
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyellipsym._errors import DataError, require
from pyellipsym._input.table import Table, as_table, is_polars
from pyellipsym._wording import listed
from r_compat.support import Ints

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


@dataclass(frozen=True)
class Timeline:
    """A table in time order.

    Attributes
    ----------
    table : Table
        The numbers. Its index is a ``DatetimeIndex`` if the data is dated.
    dated : bool
    order : ndarray
        The position in the caller's data of each row.
    date_column : object
        The label of the column that held the dates, if it was not the index.
    """

    table: Table
    dated: bool
    order: Ints
    date_column: object = None


def as_timeline(data: Any) -> Timeline:
    """Take the dates from the index or from the one date column, and sort by them."""
    pd = require("pandas", "study")
    if is_polars(data):
        data = pd.DataFrame({series.name: series.to_numpy() for series in data.get_columns()})
    dates, date_column = None, None
    if isinstance(data, pd.Series | pd.DataFrame):
        dates = _as_dates(pd, data.index)
    if isinstance(data, pd.DataFrame) and dates is None:
        found = {label: _as_dates(pd, pd.Index(column)) for label, column in data.items()}
        found = {label: values for label, values in found.items() if values is not None}
        if len(found) > 1:
            raise DataError(f"X has several date columns ({listed(found)}). Make one its index")
        if found:
            date_column, dates = found.popitem()
            data = data.drop(columns=[date_column])

    table = as_table(data)
    if dates is None:
        rows = np.arange(table.columns.shape[1])
        index = pd.RangeIndex(len(rows)) if table.index is None else table.index
        return Timeline(replace(table, index=index), False, rows)
    if dates.hasnans:
        raise DataError(f"X has no date in row {dates.isna().argmax()} (counting from 0)")
    if dates.has_duplicates:
        repeated = str(dates[dates.duplicated()][0]).removesuffix(" 00:00:00")
        raise DataError(f"X has the date {repeated} more than once. Keep one row for each date")
    order = dates.argsort()
    in_order = replace(table, columns=table.columns.take(order, axis=1), index=dates[order])
    return Timeline(in_order, True, order, date_column)


def _as_dates(pd: Any, values: Any) -> Any:
    """Return an index as a ``DatetimeIndex``, or None if it does not hold dates."""
    if isinstance(values, pd.PeriodIndex):
        return values.to_timestamp()
    if isinstance(values, pd.DatetimeIndex):
        return values
    first = next(iter(values.dropna()), None)
    is_iso_text = isinstance(first, str) and _ISO_DATE.match(first)
    if not (is_iso_text or isinstance(first, datetime.date)):
        return None
    try:
        return pd.DatetimeIndex(pd.to_datetime(values.astype(object), format="ISO8601"))
    except (TypeError, ValueError) as error:
        raise DataError(f"the dates of X cannot be read: {str(error).splitlines()[0]}") from None
