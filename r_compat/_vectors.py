"""R's ``c`` and ``matrix``."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from r_compat._checks import as_count
from r_compat._na import NA, is_na


def c(*values: object) -> NDArray[Any]:
    """Join numbers, sequences and matrices into one vector, as R's ``c`` does.

    A matrix is read column by column. ``NA`` becomes NaN, and ``None`` (R's ``NULL``)
    adds nothing.

    Examples
    --------
    >>> c(1, [2, 3], NA)
    array([ 1.,  2.,  3., nan])
    """
    parts = [_as_vector(value) for value in values if value is not None]
    return np.concatenate(parts) if parts else np.empty(0)


def matrix(
    data: object = NA, nrow: float | None = None, ncol: float | None = None, byrow: bool = False
) -> NDArray[Any]:
    """Fill a matrix column by column, recycling `data`, as R's ``matrix`` does.

    Examples
    --------
    >>> matrix(range(1, 7), ncol=3)
    array([[1, 3, 5],
           [2, 4, 6]])
    """
    values = c(data)
    if ncol is None:
        rows = len(values) if nrow is None else as_count(nrow, "nrow")
        columns = 1 if nrow is None else _other_side(len(values), rows, "nrow")
    else:
        columns = as_count(ncol, "ncol")
        rows = _other_side(len(values), columns, "ncol") if nrow is None else as_count(nrow, "nrow")
    if len(values) == 0:
        values = c(NA)
    cells = rows * columns
    if len(values) > 1 and (cells % len(values) or cells == 0):
        warnings.warn(
            f"{len(values)} values do not fill a {rows} x {columns} matrix evenly; "
            "they were recycled or cut short, as in R",
            stacklevel=2,
        )
    return np.resize(values, cells).reshape((rows, columns), order="C" if byrow else "F")


def _other_side(length: int, side: int, name: str) -> int:
    if side == 0 and length > 0:
        raise ValueError(f"{name}=0 leaves no room for {length} values")
    return -(-length // max(side, 1))


def _as_vector(value: object) -> NDArray[Any]:
    if isinstance(value, list | tuple):
        return c(*(NA if item is None else item for item in value))
    vector = np.asarray(value).ravel(order="F")
    if vector.dtype == object:
        return np.array([np.nan if is_na(item) else item for item in vector])
    return vector
