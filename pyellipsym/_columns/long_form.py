"""Long form: a row for each series and date, where the tests need a column for each series."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from pyellipsym._columns.roles import CLOCK, DATES, Column, joint_codes, roles_of
from pyellipsym._columns.row_dates import DateColumns, possible_date_columns
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.warning import warn
from r_compat.support import Floats, Ints

Key = TypeVar("Key")

# These trade missed panels against tables that only happen to have two repeating columns. A panel
# has at least this many dates, and their number is at most this share of the rows.
_FEWEST_DATES, _MOST_DATES_PER_ROW = 3, 0.6
# Once pivoted, it has at most this many cells for each row that it had. The others are missing.
_CELLS_PER_ROW = 3


def find_long_form(
    series: Mapping[Key, NDArray[Any]], times: Mapping[Key, NDArray[Any]]
) -> tuple[Key, Key] | None:
    """Return the keys of one of the `series` and one of the `times` that identify each row."""
    for time_key, time in times.items():
        moments, moment = np.unique(time, return_inverse=True)
        if not _FEWEST_DATES <= len(moments) <= _MOST_DATES_PER_ROW * len(time):
            continue
        for series_key, names in series.items():
            members, member = np.unique(names, return_inverse=True)
            rows, cells = len(time), len(members) * len(moments)
            is_dense = cells <= _CELLS_PER_ROW * rows and _FEWEST_DATES * len(members) <= rows
            if is_dense and len(np.unique(member * len(moments) + moment)) == len(time):
                return series_key, time_key
    return None


def find_series(
    columns: Sequence[Column], candidates: Sequence[DateColumns]
) -> tuple[Column, DateColumns] | None:
    """If a table is in long form, return the column that names the series, and the date columns."""
    for date_columns in sorted(candidates, key=lambda each: CLOCK not in each):
        if all(column.has_repeats() for column in date_columns.values()):
            taken = {column.position for column in date_columns.values()}
            others = [each for each in columns if each.position not in taken and each.has_repeats()]
            series = {k: joint_codes([column]) for k, column in enumerate(others)}
            if keys := find_long_form(series, {0: joint_codes(list(date_columns.values()))}):
                return others[keys[0]], date_columns
    return None


def pivot_to_wide(
    series: Column, date_columns: DateColumns, values: Floats
) -> tuple[list[Column], Ints]:
    """Return a column for each series, and the first row at which each date occurs."""
    members, rows = joint_codes([series]), joint_codes(list(date_columns.values()))
    numbers = np.full((members.max() + 1, rows.max() + 1), np.nan)
    numbers[members, rows] = values
    starts = np.unique(members, return_index=True)[1]
    names = [series.quoted(row) if series.is_numbers else str(series.values[row]) for row in starts]
    columns = [Column(j + 1, name, numbers[j]) for j, name in enumerate(names)]
    return columns, np.unique(rows, return_index=True)[1]


def long_form_message(named: Mapping[str, Any]) -> str | None:
    """Return the error message for columns in memory, given by name, if they are in long form."""
    arrays = {name: np.asarray(values) for name, values in named.items()}
    columns = [
        Column(position, name, np.array([str(value) for value in values]))
        for position, (name, values) in enumerate(arrays.items())
        if values.ndim == 1 and len(values) and values.dtype.kind != "f"
    ]
    if found := find_series(columns, possible_date_columns(columns, roles_of(columns))):
        series, date_columns = found
        return f"{describe_long_form(series.label, date_columns[DATES].label)}. {dialect().pivot}"
    return None


def warn_of_long_form(series: str, time: str, remedy: str) -> None:
    """Warn that a table in long form is being tested as it stands."""
    warn("long-form", f"{describe_long_form(series, time)}. It is tested as given. {remedy}")


def describe_long_form(series: str, time: str) -> str:
    """Say that a table has a row for each pair of two of its keys."""
    return (
        f"X is in long form, with a row for each pair of {series} and {time}. The tests need a "
        "column for each series, and a row for each date"
    )
