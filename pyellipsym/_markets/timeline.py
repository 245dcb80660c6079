"""Putting the user's table in time order, and putting results back in the user's container."""

from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from pyellipsym._columns.long_form import describe_long_form, find_long_form, long_form_message
from pyellipsym._columns.roles import CALENDAR
from pyellipsym._columns.row_dates import dates_of_frame
from pyellipsym._data.containers import in_pandas, is_arrow, is_polars
from pyellipsym._data.conversion import as_table
from pyellipsym._data.dated_frames import dating_columns
from pyellipsym._errors import DataError, require
from pyellipsym._table import Table, format_label


@dataclass(frozen=True)
class Timeline:
    """A table in time order."""

    # The numbers. If the data is dated, the index is a DatetimeIndex on the wall clock. The
    # `kept_rows` are positions in the caller's data.
    table: Table
    dated: bool
    date_positions: tuple[int, ...] = ()  # the columns that hold dates, and not numbers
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

    original = data
    given = data = in_pandas(data)
    is_labelled = isinstance(data, pd.Series | pd.DataFrame | Table)
    dates, date_positions = dates_of_frame(data) if is_labelled else (None, ())
    if dates is not None and isinstance(data, pd.DataFrame):  # any other dates only go along
        others = dating_columns(data.columns, [np.asarray(each) for _, each in data.items()])
        date_positions = tuple(sorted({*date_positions, *others}))
    if date_positions:
        data = data.iloc[:, np.delete(np.arange(data.shape[1]), date_positions)]

    if isinstance(getattr(data, "index", None), pd.MultiIndex):
        _refuse_series_in_the_index(data.index, dates)
    if dates is not None and dates.has_duplicates and isinstance(data, pd.DataFrame):
        keys = {f"column {str(label)!r}": column for label, column in data.items()}
        long_form = long_form_message(keys | {"its dates": dates})
        if long_form:
            raise DataError(long_form)
    table = as_table(data)
    if given is not original:  # a remedy must suit the user's own container
        kind = "polars" if is_polars(original) else "arrow" if is_arrow(original) else "columns"
        table = replace(table, container=kind)
    if dates is None:
        index = pd.RangeIndex(table.columns.shape[1]) if table.index is None else table.index
        return Timeline(replace(table, index=index, kept_rows=None), dated=False, given=given)
    if dates.has_duplicates:
        repeated = format_label(dates[dates.duplicated()][0])
        raise DataError(f"X has the date {repeated} more than once. Keep one row for each date")
    in_order = replace(table, index=dates, is_dated=True, kept_rows=None).take_rows(dates.argsort())
    return Timeline(in_order, dated=True, date_positions=date_positions, given=given)


def _refuse_series_in_the_index(index: Any, dates: Any) -> None:
    """Raise an error if one level of an index names series, whose rows follow one another."""
    levels = {
        f"the index level {k if name is None else name!r}": index.codes[k]
        for k, name in enumerate(index.names)
    }
    if dates is not None and dates.has_duplicates:
        found = find_long_form(levels, {"its dates": dates})
    else:
        # Numbers such as (year, month) lay the rows out in the same way, but names do not.
        is_named = [level.inferred_type in ("string", "categorical") for level in index.levels]
        named = dict(compress(levels.items(), is_named))
        others = {name: codes for name, codes in levels.items() if name not in named}
        is_calendar = any(str(name).lower() in CALENDAR for name in index.names)
        found = None if dates is not None or is_calendar else find_long_form(named, others)
    if found:
        level = index.names[list(levels).index(found[0])] or list(levels).index(found[0])
        remedy = f"Choose one column and pivot it, as with X[column].unstack({level!r})"
        raise DataError(f"{describe_long_form(*found)}. {remedy}")
