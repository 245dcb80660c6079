"""Converting the user's data, in any container, to a `Table`."""

from collections.abc import Collection, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyellipsym._columns.detection_limits import cells_beyond_limit, describe_harm, describe_share
from pyellipsym._columns.long_form import long_form_message
from pyellipsym._data.containers import categorical_columns, is_polars, take_apart
from pyellipsym._data.dated_frames import dating_columns, joined_by_date
from pyellipsym._dates.text import are_dates
from pyellipsym._errors import ArgumentError, DataError, InputTypeError
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.wording import listed
from pyellipsym._table import Table
from r_compat.support import Floats, is_na

_NOT_NUMBERS = {
    **dict.fromkeys("USTa", "text"),
    "M": "dates",
    "m": "durations",
    "c": "complex numbers",
    "V": "records",
}


def as_table(data: object, group_columns: Collection[int] | None = None) -> Table:
    """Convert the user's data to a `Table`. That may share their memory, so never write to it.

    If the rows are to be grouped, they stay as they are, and the `group_columns` are left out.
    """
    if isinstance(data, Table):
        return data
    container, labels, index, columns = take_apart(data)
    if isinstance(columns, np.ndarray) and columns.dtype.kind in "biuf" and not group_columns:
        return Table(_as_float64(columns), labels, index, container, is_dated=are_dates(index))
    if len(lengths := {len(column) for column in columns}) > 1:
        raise DataError(f"the columns of X differ in length: {listed(sorted(lengths))}")
    kept = [j for j in range(len(columns)) if j not in (group_columns or ())]
    dating = []
    if labels is not None:
        found = dating_columns([labels[j] for j in kept], [columns[j] for j in kept])
        dating = [kept[k] for k in found]
    if dating:  # the dates label the rows, as an index would
        has_others = len(dating) > 1 or are_dates(index)
        if has_others and group_columns is None and (joined := joined_by_date(data)) is not data:
            return as_table(joined)
        index, kept = columns[dating[0]], [j for j in kept if j not in dating]
    categorical = np.flatnonzero(np.isin(kept, categorical_columns(data))).tolist()
    if len(kept) < len(columns):
        labels = None if labels is None else [labels[j] for j in kept]
        columns = [columns[j] for j in kept]
    values = np.empty((len(columns), max(lengths, default=0)))
    table = Table(
        values, labels, index, container, kept, categorical=categorical, is_dated=are_dates(index)
    )
    try:
        for j, column in enumerate(columns):
            values[j] = _numbers_of(column, j, table)
    except InputTypeError as error:
        # A column of text may name the series of a table in long form, which is the real fault.
        named = {dialect().columns(table, [j]): column for j, column in enumerate(columns)}
        long_form = long_form_message(named if index is None else named | {"the index": index})
        raise InputTypeError(long_form or f"{error}{_on_limits(column, j, table)}") from None
    return table


def _as_float64(values: NDArray[Any]) -> Floats:
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    return np.ascontiguousarray(values, dtype=float)


def _numbers_of(column: NDArray[Any], position: int, table: Table) -> Floats:
    kind = column.dtype.kind if column.ndim == 1 else "V"
    if kind in _NOT_NUMBERS:
        why = " Dates can label the rows only if they are all different." if kind == "M" else ""
        raise InputTypeError(
            f"{dialect().columns(table, [position])} of X holds {_NOT_NUMBERS[kind]}, not real "
            f"numbers.{why} Leave it out, or convert it"
        )
    if kind != "O":
        return _as_float64(column)
    numbers = np.empty(len(column))
    for row, cell in enumerate(column):
        if isinstance(cell, float | int | Real | Decimal | np.bool_):
            try:
                numbers[row] = float(cell)
            except OverflowError:
                numbers[row] = np.inf
        elif is_na(cell):
            numbers[row] = np.nan
        else:
            # One word makes pandas read a whole column as text, so name the word if there is one.
            row = next((k for k, each in enumerate(column) if _is_a_word(each)), row)
            raise InputTypeError(
                f"X holds {_describe(column[row])} in {dialect().cell(table, position, row)}, "
                "where a real number is needed. Leave the column out, or convert it"
            )
    return numbers


def _on_limits(column: NDArray[Any], position: int, table: Table) -> str:
    """Add to an error what it means if a column's only words are cells such as "<18"."""
    beyond = cells_beyond_limit(column)
    if not beyond or beyond.total() < sum(map(_is_a_word, column)):
        return ""
    share = describe_share(dialect().column(table, position), beyond, len(column))
    return f". {share}. {describe_harm(beyond)}"


def _is_a_word(cell: object) -> bool:
    if isinstance(cell, str):
        try:
            float(cell)
        except ValueError:
            return True
    return False


def _describe(cell: object) -> str:
    if isinstance(cell, str | bytes):
        return f"the text {cell[:40]!r}"
    if isinstance(cell, complex | np.complexfloating):
        return f"the complex number {cell}"
    return f"the date {cell}" if hasattr(cell, "year") else f"a {type(cell).__name__}"


def in_column_order(location: Any, table: Table) -> object:
    """Match a location that has labels, as a Series or a dict does, to the table's."""
    if hasattr(location, "iloc") and location.ndim == 2 and min(location.shape) == 1:
        location = location.iloc[0] if len(location) == 1 else location.iloc[:, 0]
    if is_polars(location) and len(location) == 1:
        location = location.row(0, named=True)
    if not (isinstance(location, Mapping) or (hasattr(location, "iloc") and location.ndim == 1)):
        return location
    given, values = [key for key, _ in location.items()], [value for _, value in location.items()]
    wanted = list(range(len(table.columns)) if table.labels is None else table.labels)
    if given == wanted:
        return values
    if len(given) == len(set(given)) == len(wanted) and set(given) == set(wanted):
        return [values[given.index(label)] for label in wanted]
    # Where one side has no names of its own, only the order is left to go by.
    if given == list(range(len(given))) or wanted == list(range(len(wanted))):
        return values
    raise ArgumentError(
        f"location is labelled {listed(map(repr, given))}, but the columns of X are "
        f"{listed(map(repr, wanted))}. Give it the same labels, or pass a list to go by position"
    )
