"""Finding the dates in a table, and putting its rows in time order."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pyellipsym._columns.long_form import long_form_of
from pyellipsym._columns.roles import (
    DATE_NAME,
    DATES,
    NUMBERS,
    ROW_NAMES,
    Column,
    are_distinct,
    roles_of,
)
from pyellipsym._columns.row_dates import (
    DateColumns,
    choose_date_columns,
    possible_date_columns,
    read_dates,
)
from pyellipsym._data.containers import aligned_columns, is_arrow, is_polars
from pyellipsym._data.table import Table, as_table
from pyellipsym._errors import DataError, require
from pyellipsym._wording import format_date, listed

if TYPE_CHECKING:
    import pandas as pd

_INDEX = -1


@dataclass(frozen=True)
class Timeline:
    """A table in time order.

    Attributes
    ----------
    table : Table
        The numbers. Its index is a ``DatetimeIndex`` on the wall clock if the data is dated, and
        its positions are those in the caller's data.
    dated : bool
    date_columns : tuple of int
        The positions of the columns that held the dates, if not the index.
    given : object
        The caller's data, as a pandas frame if it had named columns.
    """

    table: Table
    dated: bool
    date_positions: tuple[int, ...] = ()
    given: Any = None

    def like(self, data: Any, table: Table) -> Any:
        """Put new numbers for some of the rows in the kind of container that `data` is."""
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
    """Take the dates from the index or from the columns that hold them, and sort by them."""
    require("pandas", "study")
    import pandas as pd

    given = data = _in_pandas(data)
    is_labelled = isinstance(data, pd.Series | pd.DataFrame | Table)
    dates, date_positions = _find_dates(data) if is_labelled else (None, ())
    if date_positions:
        data = data.iloc[:, np.delete(np.arange(data.shape[1]), date_positions)]

    if dates is not None and dates.has_duplicates and isinstance(data, pd.DataFrame):
        keys = {f"column {str(label)!r}": column for label, column in data.items()}
        long_form = long_form_of(keys | {"its dates": dates})
        if long_form:
            raise DataError(long_form)
    table = as_table(data)
    if dates is None:
        rows = np.arange(table.columns.shape[1])
        index = pd.RangeIndex(len(rows)) if table.index is None else table.index
        return Timeline(replace(table, index=index, positions=rows), dated=False, given=given)
    if dates.has_duplicates:
        repeated = format_date(dates[dates.duplicated()][0])
        raise DataError(f"X has the date {repeated} more than once. Keep one row for each date")
    in_order = replace(table, index=dates, positions=None).take_rows(dates.argsort())
    return Timeline(in_order, dated=True, date_positions=date_positions, given=given)


def _in_pandas(data: Any) -> Any:
    """Return a container of named columns as a frame, with its time zones. Leave others."""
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
        with suppress(ValueError, TypeError):  # the door says what is wrong
            return pd.DataFrame(columns)
    return data


def _find_dates(data: Any) -> tuple["pd.DatetimeIndex | None", tuple[int, ...]]:
    """Return the rows' dates, and the positions of the columns that gave them."""
    import pandas as pd

    columns = []
    if data.index is not None and not isinstance(data.index, pd.MultiIndex):
        index = _as_column(_INDEX, pd.Index(data.index))
        columns.append(replace(index, stated_role=index.stated_role or ROW_NAMES))
    if isinstance(data, pd.DataFrame):
        columns += [_as_column(j, pd.Index(each)) for j, (_, each) in enumerate(data.items())]
    if not columns or not len(columns[0].values):
        return None, ()
    roles = roles_of(columns)
    dated = [column for column in columns if roles[column.position] == DATES]
    for column in dated:
        # Numbers that would only get in the way stay data, and draw the usual warning.
        is_bare = column.is_numbers and not DATE_NAME.fullmatch(column.label)
        if is_bare and (len(dated) > 1 or not are_distinct([column])):
            roles[column.position] = NUMBERS
    several = [column.label for column in dated if roles[column.position] == DATES]
    if len(several) > 1 and roles.get(_INDEX) != DATES:
        raise DataError(f"X has several date columns ({listed(several)}). Make one its index")
    # A year alone may be meant as data, and draws the usual warning.
    candidates = [each for each in possible_date_columns(columns, roles) if list(each) != ["year"]]
    date_columns = choose_date_columns(candidates)
    positions = tuple(each.position for each in date_columns.values() if each.position != _INDEX)
    return (_read(date_columns, is_index=not positions) if date_columns else None), positions


def _read(date_columns: DateColumns, *, is_index: bool) -> "pd.DatetimeIndex | None":
    """Read the dates. Row labels that only look like dates still count rows."""
    try:
        return read_dates(
            date_columns, lambda _, row: f"X has no date in row {row} (counting from 0)"
        )
    except DataError:
        if not is_index or date_columns[DATES].to_dates is not None:
            raise
        if re.match(r"\d{4}-\d\d-\d\d", str(date_columns[DATES].values[0])):
            raise
        return None


def _as_column(position: int, values: "pd.Index[Any]") -> Column:
    import pandas as pd

    label = "" if values.name is None else str(values.name)
    if isinstance(values, pd.PeriodIndex):
        values = values.to_timestamp()
    if values.dtype.kind == "M":
        dates = pd.DatetimeIndex(values)
        return Column(position, label, dates.to_numpy("M8[us]"), DATES, lambda _: dates)
    if values.dtype.kind in "biuf":
        return Column(position, label, values.to_numpy(float, na_value=np.nan))
    cells = np.where(values.isna(), "NA", np.array([str(value) for value in values], dtype=object))
    return Column(position, label, cells)
