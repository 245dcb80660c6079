"""Simulated p-values: R's bootstrap, and calibration."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from pyellipsym._core.calibration import calibration_rows, replicates_like
from pyellipsym._core.evaluation import Method, Outcome, Trouble
from pyellipsym._core.linalg import identity
from pyellipsym._core.replicates import (
    Batch,
    BatchStatistic,
    RandomSource,
    Replicates,
    Schedule,
    one_by_one,
    replicate_statistics,
)
from pyellipsym._core.sample import Sample
from r_compat.support import Floats

Kind = Literal["bootstrap", "calibrated"]
Value = TypeVar("Value", float, Floats)

# A replicate this close to the data's statistic, relatively, differs only by rounding error.
_NEAR_TIE = 1e-9


def resample(
    tests: Sequence[tuple[Method, Outcome]],
    sample: Sample,
    kind: Kind,
    count: int,
    sources: Iterator[RandomSource],
    schedule: Schedule = one_by_one,
) -> list[Outcome]:
    """Return the outcomes of some methods on a sample, with p-values from `count` replicates.

    The methods share their replicates. Each sample of a stack that has a statistic takes the next
    of the `sources`, for its random numbers.
    """
    methods = [method for method, _ in tests]
    observed = np.stack([outcome.statistic for _, outcome in tests], axis=-1)
    within, trouble = np.zeros(observed.shape), np.zeros(sample.shape, int)
    for index in np.ndindex(sample.shape):
        if np.isnan(observed[index]).all():
            continue
        one = sample[index] if index else sample  # indexing would lose a lone sample's caches
        null = null_of(one, kind, next(sources))
        statistics = [method.of_replicates(one) for method in methods]
        limits, trouble[index] = null.limits(statistics, observed[index]), null.trouble
        for piece in replicate_statistics(statistics, null.replicates, count, schedule):
            # A replicate that is NaN is not within the limit, and so weighs against rejecting.
            within[index] += (np.array(piece) <= limits[:, None]).sum(axis=1)
    p_values = np.where(np.isnan(observed), np.nan, simulated_p_value(kind, within, count))
    return [
        outcome._replace(p_value=p_values[..., k], trouble=outcome.trouble | trouble)
        for k, (_, outcome) in enumerate(tests)
    ]


def simulated_p_value(kind: Kind, within: Floats, count: int) -> Floats:
    """Return the p-value, if `within` of the `count` replicates do not reach the statistic."""
    # The bootstrap has R's order of operations, so that the last bit is R's.
    return 1 - within / count if kind == "bootstrap" else (1 + count - within) / (1 + count)


class Null(NamedTuple):
    """The replicates that one sample is compared with, and any `Trouble` in fitting them."""

    kind: Kind
    sample: Sample
    replicates: Replicates
    trouble: int

    def limits(self, statistics: Sequence[BatchStatistic], observed: Floats) -> Floats:
        """Return for each statistic the highest value that does not reach the sample's own."""
        if self.kind == "bootstrap":
            return observed
        if self.sample.steps.any():  # the replicates are continuous, so the data must be too
            batch = Batch(calibration_rows(self.sample)[None], np.eye(self.sample.d), np.float64)
            values = np.concatenate([statistic(batch) for statistic in statistics])
            observed = np.where(np.isfinite(values), values, observed)
        return lowest_tie(observed)


def null_of(sample: Sample, kind: Kind, source: RandomSource) -> Null:
    """Return the replicates of R's bootstrap, or fit those of a calibration."""
    if kind == "bootstrap":
        radii, root = np.sqrt(sample.squared_norms), identity(sample.d)
        return Null(kind, sample, Replicates(radii, root, with_replacement=True, source=source), 0)
    replicates, is_robust = replicates_like(
        calibration_rows(sample), source, sample.copy_of, estimate_centre=sample.location is None
    )
    return Null(kind, sample, replicates, 0 if is_robust else Trouble.NO_ROBUST_FIT)


def lowest_tie(observed: Value, unit: float = 1.0) -> Value:
    """Return the lowest value that still ties with `observed`, for a statistic of size `unit`."""
    return observed - _NEAR_TIE * np.maximum(np.abs(observed), unit)  # type: ignore[no-any-return]
