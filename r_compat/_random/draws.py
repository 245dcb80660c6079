"""R's functions for random draws, with R's argument names. Parameters are recycled."""

from __future__ import annotations

import warnings
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from r_compat._checks import as_count
from r_compat._random import beta, binomial, gamma
from r_compat._random.poisson import poisson
from r_compat._random.rejection import Parameter, Try, either, until_accepted
from r_compat._random.state import any_stream
from r_compat._random.stream import Stream
from r_compat._typing import Bools, Floats, Ints
from r_compat._vectors import c, numbers
from r_compat._whole import guarded

_LARGEST_SIZE = 2**31 - 2
_LARGEST_MEAN = 1e18  # so that the counts fit in 64 bits


def runif(n: ArrayLike, min: ArrayLike = 0, max: ArrayLike = 1) -> Floats:
    """Draw `n` uniforms as R's ``runif`` does."""
    count = _how_many(n)
    low, high = _recycled(min, "min", count), _recycled(max, "max", count)
    if np.any(high < low):
        raise ValueError("max must not be below min")
    uniforms = any_stream().uniforms(_drawn(high > low, count))
    return _located(uniforms, low, high - low, count)


def rnorm(n: ArrayLike, mean: ArrayLike = 0, sd: ArrayLike = 1) -> Floats:
    """Draw `n` normals as R's ``rnorm`` does, to the last bit.

    Examples
    --------
    >>> from r_compat import set_seed
    >>> set_seed(42)
    >>> rnorm(2).round(6)
    array([ 1.370958, -0.564698])
    >>> set_seed(None)
    """
    return _normals(_how_many(n), mean, sd, "mean", "sd")


@np.errstate(all="ignore")
def rlnorm(n: ArrayLike, meanlog: ArrayLike = 0, sdlog: ArrayLike = 1) -> Floats:
    """Draw `n` log-normals as R's ``rlnorm`` does."""
    return np.exp(_normals(_how_many(n), meanlog, sdlog, "meanlog", "sdlog"))


def rcauchy(n: ArrayLike, location: ArrayLike = 0, scale: ArrayLike = 1) -> Floats:
    """Draw `n` Cauchy values as R's ``rcauchy`` does."""
    count = _how_many(n)
    centre, spread = _recycled(location, "location", count), _not_negative(scale, "scale", count)
    uniforms = any_stream().uniforms(_drawn(spread > 0, count))
    return _located(np.tan(np.pi * uniforms), centre, spread, count)


def rlogis(n: ArrayLike, location: ArrayLike = 0, scale: ArrayLike = 1) -> Floats:
    """Draw `n` logistic values as R's ``rlogis`` does."""
    count = _how_many(n)
    centre, spread = _recycled(location, "location", count), _recycled(scale, "scale", count)
    uniforms = any_stream().uniforms(_drawn(spread != 0, count))
    return _located(np.log(uniforms / (1 - uniforms)), centre, spread, count)


@np.errstate(all="ignore")
def rweibull(n: ArrayLike, shape: ArrayLike, scale: ArrayLike = 1) -> Floats:
    """Draw `n` Weibull values as R's ``rweibull`` does."""
    count = _how_many(n)
    shapes, spread = _recycled(shape, "shape", count), _not_negative(scale, "scale", count)
    if np.any(shapes <= 0):
        raise ValueError("shape must be positive")
    uniforms = any_stream().uniforms(_drawn(spread > 0, count))
    return _located((-np.log(uniforms)) ** (1 / _where(shapes, spread > 0)), 0, spread, count)


@np.errstate(all="ignore")
def rexp(n: ArrayLike, rate: ArrayLike = 1) -> Floats:
    """Draw `n` exponentials as R's ``rexp`` does."""
    count = _how_many(n)
    scale = 1 / _positive(rate, "rate", count)
    return _located(any_stream().draw(gamma.exponential, _drawn(scale > 0, count)), 0, scale, count)


@np.errstate(all="ignore")
def rgamma(
    n: ArrayLike, shape: ArrayLike, rate: ArrayLike | None = None, scale: ArrayLike | None = None
) -> Floats:
    """Draw `n` gamma values as R's ``rgamma`` does. Give `rate` or `scale`; the default is 1."""
    if rate is not None and scale is not None:
        raise TypeError("give rate or scale, not both")
    count = _how_many(n)
    if scale is None:
        spread = 1 / _positive(1 if rate is None else rate, "rate", count)
    else:
        spread = _not_negative(scale, "scale", count)
    return _gammas(any_stream(), count, _not_negative(shape, "shape", count), spread)


def rchisq(n: ArrayLike, df: ArrayLike) -> Floats:
    """Draw `n` χ² values as R's ``rchisq`` does, without ``ncp``."""
    count = _how_many(n)
    return chi_squared_from(any_stream(), count, _not_negative(df, "df", count))


def rt(n: ArrayLike, df: ArrayLike) -> Floats:
    """Draw `n` Student t values as R's ``rt`` does, without ``ncp``."""
    count = _how_many(n)
    return gamma.student_t(any_stream(), count, _positive(df, "df", count))


@np.errstate(all="ignore")
def rf(n: ArrayLike, df1: ArrayLike, df2: ArrayLike) -> Floats:
    """Draw `n` F values as R's ``rf`` does, without ``ncp``."""
    count = _how_many(n)
    degrees = np.empty((count, 2))
    degrees[:, 0], degrees[:, 1] = _positive(df1, "df1", count), _positive(df2, "df2", count)
    is_drawn, means = np.isfinite(degrees), np.ones((count, 2))
    drawn = degrees[is_drawn]
    means[is_drawn] = chi_squared_from(any_stream(), len(drawn), drawn) / drawn
    return means[:, 0] / means[:, 1]


def rbeta(n: ArrayLike, shape1: ArrayLike, shape2: ArrayLike) -> Floats:
    """Draw `n` beta values as R's ``rbeta`` does, for finite positive shapes and no ``ncp``."""
    count = _how_many(n)
    shapes = _recycled(shape1, "shape1", count), _recycled(shape2, "shape2", count)
    if np.any(np.minimum(*shapes) <= 0):
        raise ValueError("shape1 and shape2 must be positive")
    tries = (beta.bb_try, 2), (beta.bc_try, 2)
    return _by_tries(count, lambda a, b: np.minimum(a, b) > 1, tries, *shapes)


def rbinom(n: ArrayLike, size: ArrayLike, prob: ArrayLike) -> NDArray[Any]:
    """Draw `n` binomial counts as R's ``rbinom`` does, for a `size` below 2³¹ − 1."""
    count = _how_many(n)
    trials, chance = _not_negative(size, "size", count), _not_negative(prob, "prob", count)
    if np.any(trials % 1) or np.any(trials > _LARGEST_SIZE):
        raise ValueError(f"size must hold whole numbers of at most {_LARGEST_SIZE}")
    if np.any(chance > 1):
        raise ValueError("prob must be between 0 and 1")
    if any_stream().binomial_kind:
        raise ValueError(
            "the state from set_random_seed chooses another kind of rbinom than R 4.5 has, and "
            "r_compat cannot draw that kind. Draw the counts in R, and read them from a file"
        )
    rarer = np.minimum(chance, 1 - chance)
    if np.any(5 * np.sqrt(trials * chance * (1 - chance)) > binomial.OVERFLOWING_DISTANCE):
        warnings.warn(
            "with so large a size, the draws of R 4.2.2 have too large a variance, and these "
            "draws are the same as R's. For the correct distribution, use "
            "numpy.random.Generator.binomial",
            stacklevel=2,
        )
    is_random = trials * rarer > 0
    counts = _by_tries(
        _drawn(is_random, count),
        lambda size, p: size * p < binomial.LARGEST_MEAN_TO_INVERT,
        ((binomial.inversion_try, 1), (binomial.btpe_try, 2)),
        _where(trials, is_random),
        _where(rarer, is_random),
    )
    counts = _located(counts, 0, 1.0 * is_random, count)
    return guarded(np.where(chance > 0.5, trials - counts, counts).astype(np.int64))


def rpois(n: ArrayLike, lambda_: ArrayLike) -> NDArray[Any]:
    """Draw `n` Poisson counts as R's ``rpois`` does. R calls the mean ``lambda``."""
    count = _how_many(n)
    mean = _not_negative(lambda_, "lambda_", count)
    if np.any(mean > _LARGEST_MEAN):
        raise ValueError(f"lambda_ must be at most {_LARGEST_MEAN:g}")
    is_random = mean > 0
    counts = any_stream().draw(poisson, _drawn(is_random, count), _where(mean, is_random))
    return guarded(_located(counts, 0, 1.0 * is_random, count).astype(np.int64))


def chi_squared_from(stream: Stream, count: int, df: Parameter) -> Floats:
    """Draw χ²(df) from a given stream. With no degrees of freedom, nothing is drawn."""
    return _gammas(stream, count, df / 2, 2.0)


def _normals(count: int, mean: ArrayLike, sd: ArrayLike, mean_name: str, sd_name: str) -> Floats:
    centre, spread = _recycled(mean, mean_name, count), _not_negative(sd, sd_name, count)
    return _located(any_stream().normals(_drawn(spread > 0, count)), centre, spread, count)


def _gammas(stream: Stream, count: int, shape: Parameter, scale: Parameter) -> Floats:
    scale = scale * (shape > 0)
    how_many, shapes = _drawn(scale > 0, count), _where(shape, scale > 0)
    return _located(gamma.gammas(stream, how_many, shapes), 0, scale, count)


def _by_tries(
    count: int, is_first: Any, tries: tuple[tuple[Try, int], ...], *given: Parameter
) -> Floats:
    """Draw by the first of two kinds of try where `is_first` holds. Each has its fixed width."""
    if not any(map(np.ndim, given)):
        attempt, width = tries[0 if is_first(*given) else 1]
        return any_stream().draw_by_tries(attempt, width, count, *given)
    one, other = (partial(until_accepted, attempt) for attempt, _ in tries)

    def sampler(block: Floats, at: Ints, *here: Parameter) -> tuple[Floats, Ints]:
        return either(is_first(*here), one, other, block, at, *here)

    return any_stream().draw(sampler, count, *np.broadcast_arrays(*given))


def _how_many(n: ArrayLike) -> int:
    """Read R's `n`: a count, or a vector whose length is meant."""
    values = c(n)
    return as_count(values.item(), "n") if len(values) == 1 else len(values)


def _recycled(value: ArrayLike, name: str, count: int, *, finite: bool = True) -> Parameter:
    """Return one number if all are equal, and otherwise one for each draw."""
    if isinstance(value, float | int) and -1e308 < value < 1e308:  # the usual case, made quick
        return np.float64(value)
    vector = numbers(value, name)
    is_valid = np.isfinite(vector) if finite else ~np.isnan(vector)
    if len(vector) == 0 or not is_valid.all():
        raise ValueError(f"{name} must hold {'finite ' * finite}numbers, not {value!r}")
    if (vector == vector[0]).all():
        return vector[0]
    return np.tile(vector, -(-count // len(vector)))[:count]


def _not_negative(value: ArrayLike, name: str, count: int) -> Parameter:
    values = _recycled(value, name, count)
    if (values < 0).any():
        raise ValueError(f"{name} must not be negative")
    return values


def _positive(value: ArrayLike, name: str, count: int) -> Parameter:
    values = _recycled(value, name, count, finite=False)
    if (values <= 0).any():
        raise ValueError(f"{name} must be positive")
    return values


def _drawn(is_random: Bools, count: int) -> int:
    """Count the values that are random. R draws nothing for the others."""
    return int(np.count_nonzero(is_random)) if np.ndim(is_random) else count * bool(is_random)


def _where(parameter: Parameter, is_random: Bools) -> Parameter:
    if not np.ndim(parameter):
        return parameter
    return parameter[np.broadcast_to(is_random, len(parameter))]


@np.errstate(all="ignore")
def _located(draws: Floats, location: Parameter, scale: Parameter, count: int) -> Floats:
    """Scale and shift draws, of which there is one wherever the scale is not 0."""
    if len(draws) < count:
        draws, some = np.zeros(count), draws
        draws[np.broadcast_to(scale != 0, count)] = some
    values: Floats = draws * scale
    values += location
    return values
