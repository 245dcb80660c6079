"""From whatever holds the user's numbers to float64 columns with labels."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyellipsym._errors import DataError, InputTypeError
from pyellipsym._wording import counted, listed, spans
from r_compat.support import Floats, Ints, is_na

_NOT_NUMBERS = {
    **dict.fromkeys("USTa", "text"),
    "M": "dates",
    "m": "durations",
    "c": "complex numbers",
    "V": "records",
}
_ISO_MONTH = re.compile(r"\d{4}-\d\d")
_HOW_TO_DROP = {
    "pandas": "X.dropna()",
    "polars": "X.fill_nan(None).drop_nulls()",
    "masked": "np.ma.compress_rows(X)",
    "array": "X = np.array(X, dtype=float); X = X[~np.isnan(X).any(axis=1)]",
}


@dataclass(frozen=True)
class Table:
    """Numbers with one array row per column of the data, and the labels to name them by.

    `container` and, for a file, the columns' `places` in it let a message give the exact remedy.
    """

    columns: Floats
    labels: Sequence[object] | None = None
    index: Any = None
    container: str = "array"
    places: Sequence[int] = ()

    @property
    def has_dated_rows(self) -> bool:
        """Whether the rows are labelled by dates."""
        if self.index is None or not len(self.index):
            return False
        first = self.index[0]
        is_date = hasattr(first, "year") or isinstance(first, np.datetime64)
        return is_date or _ISO_MONTH.match(str(first)) is not None

    def take_rows(self, rows: slice | Ints) -> "Table":
        """Return some of the rows, with their labels."""
        index = None if self.index is None else self.index[rows]
        return replace(self, columns=self.columns[:, rows], index=index)

    def check_finite(self) -> None:
        """Refuse a missing or infinite value, naming the first."""
        finite = np.isfinite(self.columns)
        if finite.all():
            return
        bad_rows = np.asarray(~finite.all(axis=0))
        row = int(bad_rows.argmax())
        column = int(finite[:, row].argmin())
        where = self.name_cell(column, row)
        extent = f"{counted(int(bad_rows.sum()), 'row')} of {len(bad_rows):,}"
        if np.isinf(self.columns[column, row]):
            raise DataError(f"X has an infinite value in {where}. Correct or drop it ({extent})")
        raise DataError(
            f"X has a missing value in {where}. To drop the incomplete rows ({extent}), "
            f"use {_HOW_TO_DROP.get(self.container, _HOW_TO_DROP['array'])}"
        )

    def how_to_leave_out(self, positions: Sequence[int]) -> str:
        """Write the code, or the flag, that leaves some columns out."""
        if self.container == "file":
            return f"--columns {spans(p for j, p in enumerate(self.places) if j not in positions)}"
        if self.labels is None:
            return f"np.delete(X, {list(positions)}, axis=1)"
        labels = [_plain_label(self.labels[position]) for position in positions]
        return {
            "pandas": f"X.drop(columns={labels})",
            "polars": f"X.drop({labels})",
            "arrow": f"X.drop_columns({labels})",
        }.get(self.container, f"X without {listed(map(repr, labels))}")

    def name_columns(self, positions: Iterable[int]) -> str:
        """Write "columns 'a' and 'b'", by position if there are no labels."""
        names = [self._label(int(position)) for position in positions]
        counting = " (counting from 0)" if self.labels is None else ""
        return f"column{'s' if len(names) > 1 else ''} {listed(names)}{counting}"

    def name_cell(self, column: int, row: int) -> str:
        """Write "row 4, column 'b'", with the row's label if it has one."""
        labelled = self.index is not None and str(self.index[row]) != str(row)
        label = f"; its label is {self.index[row]}" if labelled else ""
        return f"row {row}, column {self._label(column)} (counting from 0{label})"

    def _label(self, position: int) -> str:
        return str(position) if self.labels is None else repr(str(self.labels[position]))


def _plain_label(label: object) -> object:
    return label.item() if isinstance(label, np.generic) else label


def as_table(data: object) -> Table:
    """Copy or view the data as a `Table`. The result's numbers are never written to."""
    if isinstance(data, Table):
        return data
    container, labels, index, columns = _take_apart(data)
    names = Table(np.empty((0, 0)), labels, index)
    if isinstance(columns, np.ndarray) and columns.dtype.kind in "biuf":
        values = _as_float64(columns)
    else:
        if len(lengths := {len(column) for column in columns}) > 1:
            raise DataError(f"the columns of X differ in length: {listed(sorted(lengths))}")
        values = np.array([_numbers_of(column, j, names) for j, column in enumerate(columns)])
        values = values.reshape(len(columns), max(lengths, default=0))
    return Table(values, labels, index, container)


def is_polars(data: object) -> bool:
    """Tell a polars frame, without importing polars."""
    return hasattr(type(data), "get_columns")


def _take_apart(data: Any) -> tuple[str, Sequence[object] | None, Any, Any]:
    """Return the kind of container, the column labels, the row labels and the columns."""
    if type(data) is np.ndarray and data.ndim == 2 and not data.dtype.names:
        return "array", None, None, data.T
    if hasattr(data, "iloc") and hasattr(data, "index"):
        frame = data.to_frame() if data.ndim == 1 else data
        if all(isinstance(t, np.dtype) and t.kind in "biuf" for t in frame.dtypes):
            return "pandas", frame.columns, frame.index, frame.to_numpy(float).T
        return "pandas", frame.columns, frame.index, [np.asarray(s) for _, s in frame.items()]
    if is_polars(data):
        return "polars", data.columns, None, [series.to_numpy() for series in data.get_columns()]
    if hasattr(type(data), "column_names"):  # pyarrow
        return "array", data.column_names, None, [np.asarray(column) for column in data.columns]
    if isinstance(data, Mapping):
        return "array", list(data), None, [np.atleast_1d(_as_array(c)) for c in data.values()]
    array = _as_array(data)
    kind = "masked" if isinstance(array, np.ma.MaskedArray) else "array"
    if array.dtype.names and array.ndim == 1:
        return kind, array.dtype.names, None, [array[name] for name in array.dtype.names]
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


def _as_float64(values: NDArray[Any]) -> Floats:
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    return np.ascontiguousarray(values, dtype=float)


def _numbers_of(column: NDArray[Any], position: int, names: Table) -> Floats:
    kind = column.dtype.kind if column.ndim == 1 else "V"
    if kind in _NOT_NUMBERS:
        raise InputTypeError(
            f"{names.name_columns([position])} of X holds {_NOT_NUMBERS[kind]}, not real "
            "numbers. Leave it out, or convert it"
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
            raise InputTypeError(
                f"X holds {_describe(cell)} in {names.name_cell(position, row)}, where a real "
                "number is needed. Leave the column out, or convert it"
            )
    return numbers


def _describe(cell: object) -> str:
    if isinstance(cell, str | bytes):
        return f"the text {cell[:40]!r}"
    if isinstance(cell, complex | np.complexfloating):
        return f"the complex number {cell}"
    return f"the date {cell}" if hasattr(cell, "year") else f"a {type(cell).__name__}"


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
    hint = ""
    if isinstance(data, str | os.PathLike):
        hint = ". Read the file first, or use the command `pyellipsym test FILE`"
    for method in ("collect", "toarray"):
        if hasattr(type(data), method):
            hint = f". Pass X.{method}()"
    found = f"an array of {dimensions} dimensions" if dimensions else f"a {type(data).__name__}"
    return InputTypeError(f"X must be a table of rows and columns, not {found}{hint}")
