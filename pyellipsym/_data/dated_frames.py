"""Frames that hold dates in their columns: one that dates the rows, or one for each series."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyellipsym._columns.own_dates import HOW_TO_JOIN, first_disagreement, join_by_date, owners_of
from pyellipsym._columns.roles import CLOCK, DATES, EMPTY, NUMBERS, Column, are_distinct, roles_of
from pyellipsym._columns.row_dates import columns_of_frame, read_dates
from pyellipsym._data.containers import in_pandas, is_arrow, is_polars
from pyellipsym._errors import DataError, require
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.warning import warn

# What pandas and polars add to a name that is repeated or missing.
_SUFFIX = re.compile(r"(\.|_duplicated_|^Unnamed: )\d+$")


def dating_columns(labels: Any, columns: Sequence[NDArray[Any]]) -> list[int]:
    """Return the positions of the columns of dates, and of times of day, that are not numbers."""
    others = [
        Column(j, str(labels[j]), values, DATES)
        if values.dtype.kind == "M"
        else Column(j, str(labels[j]), np.array(list(map(str, values)), dtype=object))
        for j, values in enumerate(columns)
        if values.dtype.kind in "MOUT" and values.ndim == 1 and len(values)
    ]
    roles = roles_of(others)
    found = [column for column in others if roles[column.position] in (DATES, CLOCK)]
    is_dated = DATES in roles.values() and are_distinct(found)
    return [column.position for column in found] if is_dated else []


def joined_by_date(data: Any, holidays: str | None = None) -> Any:
    """If each series of a frame has its own date column, join them. Return any other as it is.

    The result is in the same container. Dates that some series lack are left out, unless `holidays`
    is "carry". If it is None, a warning says so.
    """
    require("pandas", "study")
    import pandas as pd

    frame = in_pandas(data)
    if not isinstance(frame, pd.DataFrame) or frame.empty:
        return data
    columns = [replace(c, label=_SUFFIX.sub("", c.label)) for c in columns_of_frame(frame)]
    roles = roles_of(columns)
    dates = [column for column in columns if roles[column.position] == DATES]
    others = [c for c in columns if roles[c.position] != DATES and c.position >= 0]
    series = [column for column in others if roles[column.position] == NUMBERS]
    if len(dates) < 2:
        return data

    def name(column: Column) -> str:
        position = column.position
        return "the index" if position < 0 else f"column {str(frame.columns[position])!r}"

    def where(column: Column, row: int) -> str:
        return f"{dialect().position(row)} of X, {name(column)}"

    # A terminal leaves an empty column between series. Any other would have no date to go by.
    is_plain = all(roles[column.position] in (NUMBERS, EMPTY) for column in others)
    owners = owners_of(series, dates) if is_plain else None
    if owners is None:
        written = [column for column in dates if not column.is_numbers]
        if len(written) > 1 and (found := first_disagreement(written)):
            raise DataError(
                f"X has several date columns, and {name(found[0])} disagrees with "
                f"{name(written[0])}, as in {dialect().position(found[1])}. If the cells of a "
                f"row belong together, keep only the column that dates the rows. {HOW_TO_JOIN}, "
                "if X has no other columns"
            )
        return data
    keep_unshared = holidays == "carry"
    joined = join_by_date(series, owners, where, keep_unshared=keep_unshared)
    if holidays is None and joined.unshared:
        warn("unshared-dates", f"in X, {joined.describe(keep_unshared=False)}")
    labels = frame.columns[[column.position for column in series]]
    days = read_dates({DATES: joined.dates}, where)
    result = pd.DataFrame(np.transpose(joined.series), days.rename(frame.index.name), labels)
    if dates[0].position < 0:
        return result
    result = result.reset_index(names=[frame.columns[dates[0].position]], allow_duplicates=True)
    if is_polars(data):
        return type(data)({label: column.to_numpy() for label, column in result.items()})
    return type(data).from_pandas(result, preserve_index=False) if is_arrow(data) else result
