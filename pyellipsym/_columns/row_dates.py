"""Which columns date a table's rows, and the dates that they give together."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from pyellipsym._columns.roles import CALENDAR, CLOCK, DATES, Column, are_distinct
from pyellipsym._dates import numbers as date_numbers
from pyellipsym._dates.text import is_period, parse_dates, seconds_of_day
from pyellipsym._dates.time_zones import on_wall_clock
from pyellipsym._errors import DataError
from r_compat.support import Floats

if TYPE_CHECKING:
    import pandas as pd

DateColumns = Mapping[str, Column]
"""Columns by their roles: dates, or a year and what follows it, and perhaps a time of day."""

_LAST_YEAR = 9999


def possible_date_columns(columns: Sequence[Column], roles: Mapping[int, str]) -> list[DateColumns]:
    """List the ways to date the rows, the plainest first."""
    first = {roles[column.position]: column for column in reversed(columns)}
    days: list[DateColumns] = [{DATES: each} for each in columns if roles[each.position] == DATES]
    calendar = {part: first[part] for part in CALENDAR if part in first}
    if "year" in calendar and all(np.isfinite(each.values).all() for each in calendar.values()):
        days.append(calendar)
    if CLOCK not in first:
        return days
    return days + [{**day, CLOCK: first[CLOCK]} for day in days]


def choose_date_columns(candidates: Sequence[DateColumns]) -> DateColumns:
    """Return the first that tells the rows apart; or else dates that repeat, to be refused."""
    if len(candidates) == 1 and not _is_coarse(candidates[0]):
        return candidates[0]
    for date_columns in candidates:
        if are_distinct(list(date_columns.values())):
            return date_columns
    return next((date_columns for date_columns in candidates if not _is_coarse(date_columns)), {})


def read_dates(
    date_columns: DateColumns, where: Callable[[Column, int], str], day_first: bool | None = None
) -> "pd.DatetimeIndex":
    """Return the rows' dates on the wall clock. `where` names a cell for an error."""
    import pandas as pd

    if DATES in date_columns:
        column = date_columns[DATES]
        dates = _dates_of(column, day_first)
    else:
        column = date_columns["year"]
        dates = _joined({part: each.values for part, each in date_columns.items()})
    is_bad = dates.isna() | (dates.year > _LAST_YEAR)
    if is_bad.any():
        row = int(is_bad.argmax())
        raise DataError(f"{where(column, row)}: {shown(column, row)} is not a date like 2008-09-15")
    if CLOCK not in date_columns:
        return dates
    clock = date_columns[CLOCK]
    seconds = _seconds_of(clock)
    if np.isnan(seconds).any():
        row = int(np.isnan(seconds).argmax())
        raise DataError(f"{where(clock, row)}: {shown(clock, row)} is not a time like 9:30")
    return on_wall_clock(dates.normalize() + pd.to_timedelta(np.rint(seconds * 1e6), unit="us"))


def shown(column: Column, row: int) -> str:
    """Quote a cell for a message."""
    value = column.values[row]
    return f"{value:.15g}" if column.is_numbers else repr(str(value)[:60])


def _is_coarse(date_columns: DateColumns) -> bool:
    """Tell years or months, which may well stand beside daily rows."""
    if DATES not in date_columns:
        return True
    column = date_columns[DATES]
    first = shown(column, 0).strip("'")
    return is_period(first) and len(first) < len("yyyymmdd") and column.label.lower() != "date"


def _dates_of(column: Column, day_first: bool | None) -> "pd.DatetimeIndex":
    import pandas as pd

    if column.to_dates is not None:
        try:
            return on_wall_clock(column.to_dates(column.values))
        except (OverflowError, ValueError, KeyError) as error:
            raise DataError(f"the dates in {column.label!r} cannot be read: {error}") from None
    if not column.is_numbers:
        return parse_dates(column.values.tolist(), day_first)
    is_known = np.isfinite(column.values)
    texts = np.full(len(is_known), "", dtype=object)
    texts[is_known] = date_numbers.as_iso(column.values[is_known])
    return on_wall_clock(pd.to_datetime(texts, format="ISO8601", errors="coerce"))


def _joined(parts: Mapping[str, Floats]) -> "pd.DatetimeIndex":
    import pandas as pd

    month = parts.get("month", 3 * parts.get("quarter", np.array(1)) - 2)
    fields = np.broadcast_arrays(parts["year"], month, parts.get("day", 1), parts.get("hour", 0))
    rows = np.column_stack(fields).astype(int).tolist()
    days = [f"{year}-{month:02}-{day:02}" for year, month, day, _ in rows]
    dates = pd.to_datetime(days, format="ISO8601", errors="coerce")
    return on_wall_clock(dates + pd.to_timedelta(fields[3], unit="h"))


def _seconds_of(clock: Column) -> Floats:
    values = clock.values
    if not clock.is_numbers:
        return np.array([seconds_of_day(cell) for cell in values.tolist()])
    if clock.stated_role == CLOCK:
        return values
    hhmmss = values * (10_000 if values.max() <= 24 else 100 if values.max() <= 2400 else 1)
    seconds: Floats = hhmmss // 10_000 * 3600 + hhmmss // 100 % 100 * 60 + hhmmss % 100
    return seconds
