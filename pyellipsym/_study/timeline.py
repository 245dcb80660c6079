"""Finding the dates in a table, and putting its rows in time order."""

import datetime
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyellipsym._errors import DataError, require
from pyellipsym._input import column_kinds as kinds
from pyellipsym._input.containers import aligned_columns, is_arrow, is_polars
from pyellipsym._input.dates import is_date, is_period, on_wall_clock, parse_dates
from pyellipsym._input.long_form import long_form_of
from pyellipsym._input.table import Table, as_table
from pyellipsym._wording import listed
from r_compat.support import Floats, Ints


@dataclass(frozen=True)
class Timeline:
    """A table in time order.

    Attributes
    ----------
    table : Table
        The numbers. Its index is a ``DatetimeIndex`` on the wall clock if the data is dated.
    dated : bool
    order : ndarray
        The position in the caller's data of each row.
    date_column : object
        The label of the column that held the dates, if it was not the index.
    given : object
        The caller's data, as a pandas frame if it had named columns.
    """

    table: Table
    dated: bool
    order: Ints
    date_column: object = None
    given: Any = None


def as_timeline(data: Any) -> Timeline:
    """Take the dates from the index or from the one date column, and sort by them."""
    pd = require("pandas", "study")
    given = data = _in_pandas(pd, data)
    dates, date_column = None, None
    if isinstance(data, pd.Series | pd.DataFrame | Table) and data.index is not None:
        dates = _index_as_dates(pd, pd.Index(data.index))
    if isinstance(data, pd.DataFrame) and dates is None:
        found = {label: _as_dates(pd, pd.Index(column)) for label, column in data.items()}
        found = {label: values for label, values in found.items() if values is not None}
        if len(found) > 1:
            raise DataError(f"X has several date columns ({listed(found)}). Make one its index")
        if found:
            date_column, dates = found.popitem()
            data = data.drop(columns=[date_column])

    if dates is not None and dates.has_duplicates and isinstance(data, pd.DataFrame):
        keys = {f"column {str(label)!r}": column for label, column in data.items()}
        long_form = long_form_of(keys | {"its dates": dates})
        if long_form:
            raise DataError(long_form)
    table = as_table(data)
    if dates is None:
        rows = np.arange(table.columns.shape[1])
        index = pd.RangeIndex(len(rows)) if table.index is None else table.index
        return Timeline(replace(table, index=index), False, rows, given=given)
    if dates.hasnans:
        raise DataError(f"X has no date in row {dates.isna().argmax()} (counting from 0)")
    if dates.has_duplicates:
        repeated = str(dates[dates.duplicated()][0]).removesuffix(" 00:00:00")
        raise DataError(f"X has the date {repeated} more than once. Keep one row for each date")
    order = dates.argsort()
    in_order = replace(table, columns=table.columns.take(order, axis=1), index=dates[order])
    return Timeline(in_order, True, order, date_column, given)


def _in_pandas(pd: Any, data: Any) -> Any:
    """Return a container of named columns as a frame, with its time zones. Leave others."""
    if is_polars(data):
        columns = {}
        for series in data.get_columns():
            values, zone = series.to_numpy(), getattr(series.dtype, "time_zone", None)
            columns[series.name] = (
                pd.to_datetime(values, utc=True).tz_convert(zone) if zone else values
            )
        return pd.DataFrame(columns)
    if is_arrow(data):
        return data.to_pandas()
    if type(data) is np.ndarray and data.dtype.names and data.ndim == 1:
        data = {name: data[name] for name in data.dtype.names}
    if isinstance(data, Mapping):
        columns = aligned_columns(data)[0]
        with suppress(ValueError, TypeError):  # the door says what is wrong
            return pd.DataFrame(columns)
    return data


def _index_as_dates(pd: Any, index: Any) -> Any:
    """Read an index as `_as_dates` does. Labels that only look like dates still count rows."""
    try:
        return _as_dates(pd, index)
    except DataError:
        if re.match(r"\d{4}-\d\d-\d\d", str(index[0])):
            raise
        return None


def _as_dates(pd: Any, values: Any) -> Any:
    """Return an index as a ``DatetimeIndex`` on the wall clock, or None if it holds no dates."""
    if isinstance(values, pd.MultiIndex):
        return None
    if isinstance(values, pd.PeriodIndex):
        values = values.to_timestamp()
    if values.dtype.kind == "M":
        return on_wall_clock(pd.DatetimeIndex(values))
    known = values.dropna()
    if not len(known):
        return None
    if values.dtype.kind in "iuf":
        return _numbers_as_dates(values, known.to_numpy(float))
    first = known[0]
    is_text_date = isinstance(first, str) and (is_date(first) or is_period(first))
    if not (is_text_date or isinstance(first, datetime.date)):
        return None
    return _parsed([str(value) for value in values])


def _numbers_as_dates(values: Any, known: Floats) -> Any:
    """Read numbers such as 192607, or any that a date can be, under the name of one."""
    is_named = kinds.DATE_NAME.fullmatch(str(values.name)) is not None
    if not (is_named or (not (known % 1).any() and kinds.is_compact_date(known))):
        return None
    with suppress(DataError):
        dates = _parsed([f"{value:.15g}" for value in values])
        return dates if is_named or dates.is_unique else None
    return None


def _parsed(cells: list[str]) -> Any:
    return parse_dates(cells, lambda row: f"the dates of X cannot be read at row {row}")
