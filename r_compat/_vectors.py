"""R's functions that build vectors and matrices. Their numbers are doubles, as R's are."""

from __future__ import annotations

import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from r_compat._checks import as_count, as_flag, as_number
from r_compat._na import NA, is_na
from r_compat._typing import Floats, Number
from r_compat._whole import guarded


def c(*values: object) -> NDArray[Any]:
    """Join numbers, sequences and matrices into one vector, as R's ``c`` does.

    A matrix is read column by column. ``NA`` becomes NaN, and ``None`` (R's ``NULL``)
    adds nothing. Integers stay integers, so that ``X[:, c(0, 1)]`` works; assigning a fraction
    into them is an error.

    Examples
    --------
    >>> c(1, [2, 3], NA)
    array([ 1.,  2.,  3., nan])
    """
    parts = [_as_vector(value) for value in values if value is not None]
    return guarded(np.concatenate(parts)) if parts else np.empty(0)


def matrix(
    data: object = NA, nrow: Number | None = None, ncol: Number | None = None, byrow: bool = False
) -> NDArray[Any]:
    """Fill a matrix column by column, recycling `data`, as R's ``matrix`` does.

    Examples
    --------
    >>> matrix(range(1, 7), ncol=3)
    array([[1., 3., 5.],
           [2., 4., 6.]])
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
    order: Any = "C" if as_flag(byrow, "byrow") else "F"
    return _as_doubles(np.resize(values, cells).reshape((rows, columns), order=order))


def rep(
    x: object, times: ArrayLike = 1, length_out: Number | None = None, each: Number = 1
) -> NDArray[Any]:
    """Repeat values as R's ``rep`` does. `length_out` is R's ``length.out``.

    Examples
    --------
    >>> rep(c(1, 2), each=2, times=2)
    array([1., 1., 2., 2., 1., 1., 2., 2.])
    """
    values = np.repeat(c(x), as_count(each, "each"))
    if not is_na(length_out):
        length = as_count(length_out, "length_out")
        return _as_doubles(np.resize(values if len(values) else c(NA), length))
    counts = [as_count(count, "times") for count in numbers(times, "times").tolist()]
    if len(counts) not in (1, len(values)):
        raise ValueError(f"times must have 1 value or {len(values)}, and has {len(counts)}")
    return _as_doubles(np.tile(values, counts) if len(counts) == 1 else np.repeat(values, counts))


def seq(
    from_: ArrayLike | None = None,
    to: Number | None = None,
    by: Number | None = None,
    length_out: Number | None = None,
) -> Floats:
    """Return a regular sequence as R's ``seq`` does, with both ends included.

    `from_` and `length_out` are R's ``from`` and ``length.out``.

    Examples
    --------
    >>> seq(0, 1, by=0.25)
    array([0.  , 0.25, 0.5 , 0.75, 1.  ])
    """
    if from_ is not None and to is None and by is None and length_out is None:
        if len(c(from_)) != 1:
            return np.arange(1.0, len(c(from_)) + 1)
        from_, to = 1, c(from_)
    start, end, step = (
        None if value is None else as_number(value, name)
        for name, value in (("from_", from_), ("to", to), ("by", by))
    )
    if length_out is None:
        return _stepping(1 if start is None else start, 1 if end is None else end, step)
    count = as_count(math.ceil(as_number(length_out, "length_out")), "length_out")
    if start is not None and end is not None:
        if step is not None:
            raise TypeError("give at most three of from_, to, by and length_out")
        return np.linspace(start, end, count)
    steps = np.arange(count) * (1.0 if step is None else step)
    return (1 if start is None else start) + steps if end is None else end - steps[::-1]


def cbind(*parts: object) -> NDArray[Any]:
    """Join vectors and matrices side by side, as R's ``cbind`` does. Vectors are recycled."""
    return _bind([_as_part(part) for part in parts if part is not None], "rows")


def rbind(*parts: object) -> NDArray[Any]:
    """Stack vectors and matrices, as R's ``rbind`` does. Vectors are recycled."""
    return _bind([_as_part(part).T for part in parts if part is not None], "columns").T


def numbers(value: object, name: str) -> Floats:
    """Return an argument as a vector of doubles."""
    vector = c(value)
    if vector.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold numbers, not {value!r}")
    return np.asarray(vector, dtype=float)


def _as_doubles(values: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(values, dtype=float) if values.dtype.kind in "iuf" else guarded(values)


def _stepping(start: float, end: float, step: float | None) -> Floats:
    if start == end:
        return np.array([start], dtype=float)
    by = math.copysign(1, end - start) if step is None else step
    if by * (end - start) <= 0:
        raise ValueError(f"by={step} does not lead from {start:g} to {end:g}")
    # R lets the last step fall short by this much, and then does not pass the end.
    values = start + np.arange(int((end - start) / by + 1e-10) + 1) * by
    return values if step is None else values.clip(min(start, end), max(start, end))


def _as_part(part: Any) -> NDArray[Any]:
    if isinstance(part, list | tuple) and not any(map(np.ndim, part)):
        return c(part)
    shape = np.shape(part)
    if len(shape) > 2:
        raise ValueError(f"only vectors and matrices can be joined, not {len(shape)} dimensions")
    return c(np.asarray(part)).reshape(shape or -1, order="F")


def _bind(parts: list[NDArray[Any]], side: str) -> NDArray[Any]:
    lengths = {len(part) for part in parts if part.ndim == 2}
    if len(lengths) > 1:
        raise ValueError(f"the matrices differ in their number of {side}: {sorted(lengths)}")
    length = max(lengths or map(len, parts), default=0)
    columns = []
    for part in parts:
        if part.ndim == 2:
            columns.append(part)
        elif len(part):
            if length % len(part):
                warnings.warn(
                    f"{len(part)} values do not fill {length} {side} evenly; they were recycled "
                    "or cut short, as in R",
                    stacklevel=3,
                )
            columns.append(np.resize(part, (length, 1)))
    return _as_doubles(np.hstack(columns)) if columns else np.empty((0, 0))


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
