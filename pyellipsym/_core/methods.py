"""The `Method` of each test: its statistic, with what it needs and its distribution for large n."""

from functools import partial

import numpy as np

from pyellipsym._core import running_harmonics
from pyellipsym._core.chi_squared import chi_squared_tail, simulated_tail, weighted_chi_squared_tail
from pyellipsym._core.evaluation import Method, TylerMethod
from pyellipsym._core.power_sums import power_sums_seconds
from pyellipsym._core.replicates import Statistic
from pyellipsym._core.sample import Sample
from pyellipsym._core.statistics import (
    huffer_park,
    koltchinskii_sakhanenko,
    mpq,
    pseudo_gaussian,
    schott,
    skew_optimal,
)
from r_compat.support import Floats, Stream

# Measured times: for each value and each cell of HufferPark, and for each value of a sample over
# about fifteen steps of Tyler's iteration.
_SECONDS_TO_COUNT, _SECONDS_FOR_TYLER = 6e-9, 5e-8


def koltchinskii_sakhanenko_method(sample: Sample) -> Method:
    """Return a method with no `tail`, whose p-values must be simulated."""
    return Method(koltchinskii_sakhanenko.statistic, running_harmonics.seconds(sample.d, sample.n))


def mpq_method(sample: Sample, epsilon: float) -> Method:
    """Return the method that leaves out the innermost share `epsilon` of the rows."""
    df, seconds = mpq.degrees_of_freedom(sample.d), power_sums_seconds(sample.d, sample.n)
    tail = partial(chi_squared_tail, df=df, scale=1 - epsilon)
    statistic = partial(mpq.statistic, epsilon=epsilon)
    # The root matters only to a row whose norm is exactly the quantile.
    return Method(statistic, seconds, tail, df, needs_symmetric_root=True)


def schott_method(sample: Sample) -> Method:
    """Return Schott's method, which has no options."""
    df, seconds = schott.degrees_of_freedom(sample.d), power_sums_seconds(sample.d, sample.n)
    return Method(schott.statistic, seconds, partial(chi_squared_tail, df=df), df)


def huffer_park_method(
    sample: Sample, cells: huffer_park.Cells, stream: Stream | None = None
) -> Method:
    """Return a method that has a `tail` for orthants: exact, or as R estimates it from `stream`."""
    seconds = _SECONDS_TO_COUNT * (sample.d * sample.n + len(cells))
    tail = partial(_huffer_park_tail, d=sample.d, shells=cells.shells, stream=stream)
    statistic = partial(huffer_park.statistic, cells=cells)
    return Method(statistic, seconds, tail if cells.kind == "orthants" else None)


def _huffer_park_tail(statistics: Floats, d: int, shells: int, stream: Stream | None) -> Floats:
    terms = huffer_park.limiting_terms(d, shells)
    tail = partial(simulated_tail, stream=stream) if stream else weighted_chi_squared_tail
    return np.reshape([tail(x, terms) for x in statistics.ravel().tolist()], statistics.shape)


def pseudo_gaussian_method(sample: Sample, *, converge: bool = False) -> Method:
    """Return the method for the sample's `location`, or for an estimated centre if it has none."""
    statistic = pseudo_gaussian.specified_statistic
    if sample.location is None:
        statistic = pseudo_gaussian.unspecified_statistic
    return _tyler_method(sample, statistic, converge, needs_symmetric_root=True)


def skew_optimal_method(
    sample: Sample, density: skew_optimal.Density | None, *, converge: bool = False
) -> Method:
    """Return the method that is optimal for a `density`. A sample with a `location` takes None."""
    statistic: Statistic = skew_optimal.specified_statistic
    if density is not None:
        statistic = partial(skew_optimal.unspecified_statistic, density=density)
    return _tyler_method(sample, statistic, converge, needs_symmetric_root=False)


def _tyler_method(
    sample: Sample, statistic: Statistic, converge: bool, *, needs_symmetric_root: bool
) -> Method:
    seconds, tail = _SECONDS_FOR_TYLER * sample.d * sample.n, partial(chi_squared_tail, df=sample.d)
    return TylerMethod(statistic, seconds, tail, sample.d, needs_symmetric_root, converge)
