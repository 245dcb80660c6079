"""Putting the user's table in time order, and putting results back in the user's container."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyellipsym._columns.long_form import long_form_message
from pyellipsym._columns.row_dates import dates_of_frame
from pyellipsym._data.containers import aligned_columns, is_arrow, is_polars
from pyellipsym._data.table import Table, as_table
from pyellipsym._dates.text import format_date
from pyellipsym._errors import DataError, require


@dataclass(frozen=True)
class Timeline:
    """A table in time order."""

    # The numbers. If the data is dated, the index is a DatetimeIndex on the wall clock. The
    # `kept_rows` are positions in the caller's data.
    table: Table
    dated: bool
    date_positions: tuple[int, ...] = ()  # the columns that held the dates, unless the index did
    given: Any = None  # the caller's data, as a pandas frame if it had named columns

    def like(self, data: Any, table: Table) -> Any:
        """Return a table derived from this one in the same kind of container as `data`."""
        import pandas as pd

        rows, values = table.original_rows, table.columns
        if isinstance(data, Table):
            return table
        if isinstance(data, pd.Series):
            return pd.Series(values[0], data.index.take(rows), name=data.name)
        if isinstance(self.given, pd.DataFrame):
            places = np.delete(np.arange(self.given.shape[1]), self.date_positions).tolist()
            if is_polars(data):
                named = dict(zip(self.given.columns[places], values, strict=True))
                return data[rows].with_columns(**named)
            frame = self.given.take(rows).copy()
            for place, column in zip(places, values, strict=True):
                frame.isetitem(place, column)
            return frame
        if table.labels is not None:
            return pd.DataFrame(values.T, columns=list(table.labels))
        return values[0] if np.ndim(data) == 1 else np.ascontiguousarray(values.T)


def as_timeline(data: Any) -> Timeline:
    """Take the dates from the index or from their columns, and sort the rows by them."""
    require("pandas", "study")
    import pandas as pd

    given = data = _in_pandas(data)
    is_labelled = isinstance(data, pd.Series | pd.DataFrame | Table)
    dates, date_positions = dates_of_frame(data) if is_labelled else (None, ())
    if date_positions:
        data = data.iloc[:, np.delete(np.arange(data.shape[1]), date_positions)]

    if dates is not None and dates.has_duplicates and isinstance(data, pd.DataFrame):
        keys = {f"column {str(label)!r}": column for label, column in data.items()}
        long_form = long_form_message(keys | {"its dates": dates})
        if long_form:
            raise DataError(long_form)
    table = as_table(data)
    if dates is None:
        rows = np.arange(table.columns.shape[1])
        index = pd.RangeIndex(len(rows)) if table.index is None else table.index
        return Timeline(replace(table, index=index, kept_rows=rows), dated=False, given=given)
    if dates.has_duplicates:
        repeated = format_date(dates[dates.duplicated()][0])
        raise DataError(f"X has the date {repeated} more than once. Keep one row for each date")
    in_order = replace(table, index=dates, kept_rows=None).take_rows(dates.argsort())
    return Timeline(in_order, dated=True, date_positions=date_positions, given=given)


def _in_pandas(data: Any) -> Any:
    """Convert a container with named columns to a pandas frame. Leave any other as it is."""
    import pandas as pd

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
        with suppress(ValueError, TypeError):  # `as_table` will say what is wrong
            return pd.DataFrame(columns)
    return data
