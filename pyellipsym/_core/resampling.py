"""Simulated p-values: R's bootstrap, and calibration."""

from collections.abc import Iterator, Sequence
from typing import Literal, TypeVar

import numpy as np

from pyellipsym._core.calibration import calibration_rows, replicates_like
from pyellipsym._core.evaluation import Method, Outcome, Trouble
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
        statistics = [method.of_replicates(one) for method in methods]
        if kind == "bootstrap":
            radii, limits = np.sqrt(one.squared_norms), observed[index]
            replicates = Replicates(
                radii, np.eye(one.d), with_replacement=True, source=next(sources)
            )
        else:
            rows, estimate_centre = calibration_rows(one), one.location is None
            limits = lowest_tie(_unrounded_values(statistics, one, rows, observed[index]))
            replicates, is_robust = replicates_like(
                rows, next(sources), one.copy_of, estimate_centre=estimate_centre
            )
            trouble[index] = 0 if is_robust else Trouble.NO_ROBUST_FIT
        for piece in replicate_statistics(statistics, replicates, count, schedule):
            # A replicate that is NaN is not within the limit, and so weighs against rejecting.
            within[index] += (np.array(piece) <= limits[:, None]).sum(axis=1)
    # The bootstrap has R's order of operations, so that the last bit is R's.
    p_values = 1 - within / count if kind == "bootstrap" else (1 + count - within) / (1 + count)
    p_values[np.isnan(observed)] = np.nan
    return [
        outcome._replace(p_value=p_values[..., k], trouble=outcome.trouble | trouble)
        for k, (_, outcome) in enumerate(tests)
    ]


def _unrounded_values(
    statistics: list[BatchStatistic], sample: Sample, rows: Floats, observed: Floats
) -> Floats:
    """Return the statistics of the unrounded `rows`, since the replicates are continuous too."""
    if not sample.steps.any():
        return observed
    batch = Batch(rows[None], np.eye(sample.d), np.float64)
    values = np.concatenate([statistic(batch) for statistic in statistics])
    return np.where(np.isfinite(values), values, observed)


def lowest_tie(observed: Value) -> Value:
    """Return the lowest value that calibration still counts as equal to `observed`."""
    return observed - _NEAR_TIE * np.maximum(np.abs(observed), 1)  # type: ignore[no-any-return]
