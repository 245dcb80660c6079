"""Choosing the columns that date a table's rows, in a file or in a frame, and reading them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pyellipsym._columns.roles import (
    CALENDAR,
    CLOCK,
    DATE_NAME,
    DATES,
    NUMBERS,
    ROW_NAMES,
    YEAR,
    Column,
    are_distinct,
    roles_of,
)
from pyellipsym._dates.numbers import from_calendar, from_numbers, seconds_from_hhmmss
from pyellipsym._dates.text import (
    begins_with_iso_date,
    is_month_or_quarter,
    parse_dates,
    seconds_of_day,
)
from pyellipsym._dates.time_zones import on_wall_clock
from pyellipsym._errors import DataError
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.wording import listed
from r_compat.support import Floats

if TYPE_CHECKING:
    import pandas as pd

DateColumns = Mapping[str, Column]
"""Columns by their roles: either dates or the parts of a date, and perhaps a time of day."""

# Python's dates end here.
_LAST_YEAR = 9999
# The position that stands for a frame's index.
_INDEX = -1


def possible_date_columns(columns: Sequence[Column], roles: Mapping[int, str]) -> list[DateColumns]:
    """List the ways in which the rows could be dated, the simplest first."""
    first = {roles[column.position]: column for column in reversed(columns)}
    days: list[DateColumns] = [{DATES: each} for each in columns if roles[each.position] == DATES]
    calendar = {part: first[part] for part in CALENDAR if part in first}
    if YEAR in calendar and all(np.isfinite(each.values).all() for each in calendar.values()):
        days.append(calendar)
    if CLOCK not in first:
        return days
    return days + [{**day, CLOCK: first[CLOCK]} for day in days]


def choose_date_columns(candidates: Sequence[DateColumns]) -> DateColumns:
    """Return the first candidate that gives each row its own date.

    If none does, return one whose days repeat, so that the user is told when the dates are needed.
    Repeated years, or months such as 1990M01, are no fault, and the table then has no dates.
    """
    if len(candidates) == 1 and not _is_coarse(candidates[0]):
        return candidates[0]  # the result is the same, without the time to compare every row
    for candidate in candidates:
        if are_distinct(list(candidate.values())):
            return candidate
    return next((candidate for candidate in candidates if not _is_coarse(candidate)), {})


def _is_coarse(date_columns: DateColumns) -> bool:
    """Return whether these may be years or months that stand beside daily rows."""
    if DATES not in date_columns:
        return True
    column = date_columns[DATES]
    return is_month_or_quarter(column.quoted(0).strip("'")) and column.label.lower() != "date"


def read_dates(
    date_columns: DateColumns, where: Callable[[Column, int], str], day_first: bool | None = None
) -> "pd.DatetimeIndex":
    """Return the rows' dates, on the wall clock. `where` names a cell for an error message."""
    import pandas as pd

    if DATES in date_columns:
        column = date_columns[DATES]
        dates = _dates_in(column, day_first)
    else:
        column = date_columns[YEAR]
        dates = from_calendar({part: each.values for part, each in date_columns.items()})
    is_bad = dates.isna() | (dates.year > _LAST_YEAR)
    if is_bad.any():
        row = int(is_bad.argmax())
        raise DataError(
            f"{where(column, row)}: {column.quoted(row)} is not a date that can be read. Check "
            "its day and month, or write it like 2008-09-15"
        )
    if CLOCK not in date_columns:
        return dates
    clock = date_columns[CLOCK]
    seconds = _seconds_in(clock)
    if np.isnan(seconds).any():
        row = int(np.isnan(seconds).argmax())
        raise DataError(f"{where(clock, row)}: {clock.quoted(row)} is not a time like 9:30")
    return on_wall_clock(dates.normalize() + pd.to_timedelta(np.rint(seconds * 1e6), unit="us"))


def _dates_in(column: Column, day_first: bool | None) -> "pd.DatetimeIndex":
    if column.to_dates is not None:
        try:
            return on_wall_clock(column.to_dates(column.values))
        except (OverflowError, ValueError, KeyError) as error:
            raise DataError(f"the dates in {column.label!r} cannot be read: {error}") from None
    if column.is_numbers:
        return from_numbers(column.values)
    return parse_dates(column.values.tolist(), day_first)


def _seconds_in(clock: Column) -> Floats:
    if not clock.is_numbers:
        return np.array([seconds_of_day(cell) for cell in clock.values.tolist()])
    return clock.values if clock.stated_role == CLOCK else seconds_from_hhmmss(clock.values)


def columns_of_frame(data: Any) -> list[Column]:
    """Return the index and the columns of a pandas object or a `Table`.

    Columns count from 0, and the index is at -1. Of an index with several levels, only a level of
    dates is returned, and one of times of day, at -2.
    """
    import pandas as pd

    columns = []
    if isinstance(data.index, pd.MultiIndex):
        count = data.index.nlevels
        levels = [_as_column(k, data.index.get_level_values(k)) for k in range(count)]
        roles = roles_of(levels) if len(data.index) else {}
        for role, position in ((DATES, _INDEX), (CLOCK, _INDEX - 1)):
            found = [each for each in levels if roles.get(each.position) == role]
            if found:
                finest = max(found, key=lambda each: len(set(each.values.tolist())))
                columns.append(replace(finest, position=position))
    elif data.index is not None:
        index = _as_column(_INDEX, pd.Index(data.index))
        columns.append(replace(index, stated_role=index.stated_role or ROW_NAMES))
    if isinstance(data, pd.DataFrame):
        columns += [_as_column(j, pd.Index(each)) for j, (_, each) in enumerate(data.items())]
    return columns


def dates_of_frame(data: Any) -> tuple["pd.DatetimeIndex | None", tuple[int, ...]]:
    """Return the dates of a pandas object or a `Table`, and the positions of their columns.

    The dates are None if the rows have none. The positions are empty if they come from the index.
    """
    columns = columns_of_frame(data)
    if not columns or not len(columns[0].values):
        return None, ()
    if not (date_columns := _choose_in_frame(columns)):
        return None, ()
    positions = tuple(each.position for each in date_columns.values() if each.position > _INDEX)
    try:
        dates = read_dates(
            date_columns, lambda _, row: f"X has no date in {dialect().position(row)}"
        )
    except DataError:
        # An index that only resembles dates is a set of row labels, and no fault.
        index = columns[0]
        if positions or index.to_dates is not None or begins_with_iso_date(str(index.values[0])):
            raise
        return None, ()
    return dates, positions


def _choose_in_frame(columns: list[Column]) -> DateColumns:
    """Choose the date columns. The user built the frame, so numbers in doubt remain data."""
    roles = roles_of(columns)
    dated = [column for column in columns if roles[column.position] == DATES]
    for column in dated:
        is_unnamed = column.is_numbers and not DATE_NAME.fullmatch(column.label)
        if is_unnamed and (len(dated) > 1 or not are_distinct([column])):
            roles[column.position] = NUMBERS
    several = [column.label for column in dated if roles[column.position] == DATES]
    if len(several) > 1 and roles.get(_INDEX) != DATES:
        raise DataError(f"X has several date columns ({listed(several)}). Make one its index")
    candidates = possible_date_columns(columns, roles)
    return choose_date_columns([each for each in candidates if list(each) != [YEAR]])


def _as_column(position: int, values: "pd.Index[Any]") -> Column:
    import pandas as pd

    label = "" if values.name is None else str(values.name)
    if isinstance(values, pd.PeriodIndex):
        values = values.to_timestamp()
    if values.dtype.kind == "M":
        dates = pd.DatetimeIndex(values)

        def to_dates(times: Any) -> "pd.DatetimeIndex":
            naive = pd.DatetimeIndex(times, name=dates.name)
            return naive if dates.tz is None else naive.tz_localize("UTC").tz_convert(dates.tz)

        stored = dates if dates.tz is None else dates.tz_convert(None)
        return Column(position, label, stored.to_numpy(), DATES, to_dates)
    if values.dtype.kind in "biuf":
        return Column(position, label, values.to_numpy(float, na_value=np.nan))
    cells = np.where(values.isna(), "NA", np.array([str(value) for value in values], dtype=object))
    return Column(position, label, cells)
