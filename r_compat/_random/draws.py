"""R's functions for random draws, with R's argument names."""

import math
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from r_compat._checks import as_count, as_number
from r_compat._random import samplers
from r_compat._random.mersenne import Stream
from r_compat._random.state import any_stream
from r_compat._typing import Floats, Ints
from r_compat._vectors import c

_LARGEST_POPULATION = 4.5e15
_HASHING_POPULATION = 10**7


def runif(n: ArrayLike, min: ArrayLike = 0, max: ArrayLike = 1) -> Floats:
    """Draw `n` uniforms as R's ``runif`` does. Vectors `min` and `max` are recycled."""
    count = _how_many(n)
    low, high = _recycled(min, "min", count), _recycled(max, "max", count)
    if (high < low).any():
        raise ValueError("max must not be below min")
    varies = high > low
    low[varies] += (high - low)[varies] * any_stream().uniforms(int(varies.sum()))
    return low


def rnorm(n: ArrayLike, mean: ArrayLike = 0, sd: ArrayLike = 1) -> Floats:
    """Draw `n` normals as R's ``rnorm`` does. Vectors `mean` and `sd` are recycled.

    Examples
    --------
    >>> from r_compat import set_seed
    >>> set_seed(42)
    >>> rnorm(2).round(6)
    array([ 1.370958, -0.564698])
    >>> set_seed(None)
    """
    count = _how_many(n)
    values, spread = _recycled(mean, "mean", count), _recycled(sd, "sd", count)
    if (spread < 0).any():
        raise ValueError("sd must not be negative")
    varies = spread > 0
    values[varies] += spread[varies] * any_stream().normals(int(varies.sum()))
    return values


def rchisq(n: ArrayLike, df: float) -> Floats:
    """Draw `n` χ² values as R's ``rchisq`` does, for one `df` and no ``ncp``."""
    count, degrees = _how_many(n), as_number(df, "df")
    if degrees < 0:
        raise ValueError(f"df must not be negative, and is {df!r}")
    return chi_squared_from(any_stream(), count, degrees)


def rt(n: ArrayLike, df: float) -> Floats:
    """Draw `n` Student t values as R's ``rt`` does, for one `df` and no ``ncp``."""
    count = _how_many(n)
    if isinstance(df, float) and df == math.inf:
        return any_stream().normals(count)
    degrees = as_number(df, "df")
    if degrees <= 0:
        raise ValueError(f"df must be positive, and is {df!r}")
    return any_stream().draw(partial(samplers.student_t, degrees), count)


def sample(x: object, size: float | None = None, replace: bool = False) -> NDArray[Any]:
    """Draw from a vector as R's ``sample`` does, without ``prob``.

    As in R, a single number ``x ≥ 1`` stands for 1, ..., x. Subtract 1 from such draws
    before indexing a Python array with them.
    """
    if not isinstance(replace, bool | np.bool_) and replace not in (0, 1):
        raise TypeError(f"replace must be True or False, not {replace!r}")
    values = c(x)
    is_range = len(values) == 1 and values.dtype.kind in "iuf" and 1 <= values[0] < math.inf
    n = int(values[0]) if is_range else len(values)
    if n > _LARGEST_POPULATION:
        raise ValueError(f"x must be at most {_LARGEST_POPULATION:g}, and is {x!r}")
    if is_range and n != values[0]:
        raise ValueError(f"a single number x must be whole, and is {x!r}")
    count = n if size is None else as_count(size, "size")
    if count > n and not (replace and n):
        remedy = "; pass replace=True" if n else ""
        raise ValueError(f"cannot take {count} of {n} values{remedy}")
    stream = any_stream()
    chosen = stream.indices(n, count) if replace else _distinct_indices(stream, n, count)
    return chosen + 1 if is_range else values[chosen]


def chi_squared_from(stream: Stream, count: int, df: float) -> Floats:
    """Draw χ²(df) from a given stream. With no degrees of freedom, nothing is drawn."""
    return stream.draw(partial(samplers.chi_squared, df), count) if df else np.zeros(count)


def _distinct_indices(stream: Stream, n: int, count: int) -> Ints:
    if n > _HASHING_POPULATION and count <= n / 2:
        # From so large a population, R draws with replacement and skips repeats.
        seen: dict[int, None] = {}
        while len(seen) < count:
            seen.update(dict.fromkeys(stream.indices(n, count - len(seen)).tolist()))
        return np.fromiter(seen, np.int64, count)
    urn = np.arange(n)
    chosen = np.empty(count, np.int64)
    for taken, place in enumerate(stream.falling_indices(n, count)):
        chosen[taken], urn[place] = urn[place], urn[n - taken - 1]
    return chosen


def _how_many(n: ArrayLike) -> int:
    """Read R's `n`: a count, or a vector whose length is meant."""
    values = c(n)
    return as_count(values.item(), "n") if len(values) == 1 else len(values)


def _recycled(value: ArrayLike, name: str, count: int) -> Floats:
    vector = c(value)
    if vector.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold numbers, not {value!r}")
    if len(vector) == 0 or not np.isfinite(vector).all():
        raise ValueError(f"{name} must hold finite numbers, not {value!r}")
    return np.tile(vector.astype(float), -(-count // len(vector)))[:count]
