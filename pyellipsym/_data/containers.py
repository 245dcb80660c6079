"""Getting the columns and labels out of NumPy, pandas, polars and Arrow data, dicts and lists.

A container is recognised by its attributes, so that none of those libraries has to be imported.
"""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyellipsym._columns.roles import is_stored_index
from pyellipsym._errors import DataError, InputTypeError
from pyellipsym._messages.wording import counted


def is_polars(data: object) -> bool:
    """Return whether the data is a polars frame."""
    return hasattr(type(data), "get_columns")


def is_arrow(data: object) -> bool:
    """Return whether the data is an Arrow table or record batch."""
    return hasattr(type(data), "column_names") and hasattr(type(data), "schema")


def stored_index_names(table: Any) -> list[str]:
    """Return the names of the columns in which an Arrow table stores a pandas index."""
    stored = (table.schema.pandas_metadata or {}).get("index_columns", [])
    return [name for name in table.column_names if name in stored or is_stored_index(name)]


def aligned_columns(columns: Mapping[Any, Any]) -> tuple[dict[Any, Any], Any]:
    """Put the pandas series in a dict in the row order of the first. Also return its index."""
    aligned, index, leader = dict(columns), None, None
    for label, column in columns.items():
        if not (hasattr(column, "iloc") and column.ndim == 1):
            continue
        if index is None:
            index, leader = column.index, label
        elif not column.index.equals(index):
            is_reordered = index.is_unique and len(column) == len(index)
            if not (is_reordered and index.isin(column.index).all()):
                raise DataError(
                    f"the series {leader!r} and {label!r} of X have different row labels. Align "
                    "them with pandas.DataFrame(X).dropna(), or pass arrays to go by position"
                )
            aligned[label] = column.reindex(index)
    return aligned, index


def in_pandas(data: Any) -> Any:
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
    if isinstance(data, np.ndarray) and data.dtype.names and data.ndim == 1:
        data = {name: data[name] for name in data.dtype.names}
    if isinstance(data, Mapping):
        columns = aligned_columns(data)[0]
        with suppress(ValueError, TypeError):  # `as_table` will say what is wrong
            return pd.DataFrame(columns)
    return data


def categorical_columns(data: Any) -> tuple[int, ...]:
    """Return the positions of the columns that a pandas frame holds as categories."""
    dtypes = data.dtypes if hasattr(data, "iloc") and data.ndim == 2 else ()
    return tuple(j for j, dtype in enumerate(dtypes) if hasattr(dtype, "categories"))


def take_apart(data: Any) -> tuple[str, Sequence[object] | None, Any, Any]:
    """Return the kind of container, the column labels, the row labels and the columns."""
    if type(data) is np.ndarray and data.ndim == 2 and data.dtype.kind in "biuf":
        return "array", None, None, data.T
    if type(data).__name__.endswith("GroupBy"):
        raise InputTypeError(
            "X must be one table, and not a groupby object. To test each group, pass the whole "
            "table to diagnose or run_all with by=, as in diagnose(X, by='species')"
        )
    if hasattr(type(data), "compute") and hasattr(type(data), "columns"):
        raise InputTypeError("X is a lazy frame, which holds no numbers yet. Pass X.compute()")
    if hasattr(data, "iloc") and hasattr(data, "index"):
        frame = data.to_frame() if data.ndim == 1 else data
        if all(isinstance(t, np.dtype) and t.kind in "biuf" for t in frame.dtypes):
            return "pandas", frame.columns, frame.index, frame.to_numpy(float).T
        return "pandas", frame.columns, frame.index, [np.asarray(s) for _, s in frame.items()]
    if is_polars(data):
        return "polars", data.columns, None, [series.to_numpy() for series in data.get_columns()]
    if hasattr(type(data), "column_names"):
        stored = stored_index_names(data) if is_arrow(data) else []
        pairs = list(zip(data.column_names, map(np.asarray, data.columns), strict=True))
        index = next((values for name, values in pairs if name in stored), None)
        pairs = [(name, values) for name, values in pairs if name not in stored]
        return "arrow", [name for name, _ in pairs], index, [values for _, values in pairs]
    if isinstance(data, Mapping):
        columns, index = aligned_columns(data)
        return "columns", list(data), index, [np.atleast_1d(_as_array(c)) for c in columns.values()]
    array = _as_array(data)
    kind = "masked" if isinstance(array, np.ma.MaskedArray) else "rows"
    if array.dtype.names and array.ndim == 1:
        return "columns", array.dtype.names, None, [array[name] for name in array.dtype.names]
    if array.ndim not in (1, 2):
        raise _not_a_table_error(data, array.ndim)
    if array.ndim == 1 and array.dtype == object and any(np.ndim(row) for row in array):
        raise _ragged_error(array)
    return kind, None, None, array.T if array.ndim == 2 else array[None]


def _as_array(data: Any) -> NDArray[Any]:
    if isinstance(data, np.ma.MaskedArray):
        return data
    if not isinstance(data, list | tuple):
        return np.asarray(data)
    if any(isinstance(row, np.ma.MaskedArray) for row in data):
        data = [np.ma.asarray(row).tolist() for row in data]  # masked cells become None
    try:
        array = np.asarray(data)
    except ValueError:
        raise _ragged_error(data) from None
    # One word or complex number would otherwise change the type of every cell.
    return array if array.dtype.kind in "biuf" else np.array(data, dtype=object)


def _ragged_error(rows: Any) -> DataError:
    lengths = [len(row) if hasattr(row, "__len__") else 1 for row in rows]
    for row, length in enumerate(lengths):
        if length != lengths[0]:
            return DataError(
                f"the rows of X differ in length: row 0 has {counted(lengths[0], 'value')}, and "
                f"row {row} has {length}"
            )
    return DataError("X holds sequences where single numbers are needed; pass a list of rows")


def _not_a_table_error(data: object, dimensions: int) -> InputTypeError:
    hint = ". To test each table in a stack, use run_many" if dimensions == 3 else ""
    if isinstance(data, str | os.PathLike):
        hint = ". Read the file first, or use the command `pyellipsym test FILE`"
    for method in ("collect", "toarray", "to_pandas", "toPandas"):
        if hasattr(type(data), method):
            hint = f". Pass X.{method}()"
    found = f"an array of {dimensions} dimensions" if dimensions else f"a {type(data).__name__}"
    return InputTypeError(f"X must be a table of rows and columns, not {found}{hint}")
