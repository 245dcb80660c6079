"""Simulated p-values: R's bootstrap, and calibration."""

from collections.abc import Iterable, Iterator, Sequence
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
    p_values, trouble = np.full(observed.shape, np.nan), np.zeros(sample.shape, int)
    for index in np.ndindex(sample.shape):
        if np.isnan(observed[index]).all():
            continue
        one = sample[index] if index else sample  # which keeps what the sample has cached
        statistics = [method.of_replicates(one) for method in methods]
        simulate = _bootstrap if kind == "bootstrap" else _calibrate
        p_values[index], trouble[index] = simulate(
            statistics, observed[index], one, count, next(sources), schedule
        )
    p_values[np.isnan(observed)] = np.nan
    return [
        outcome._replace(p_value=p_values[..., k], trouble=outcome.trouble | trouble)
        for k, (_, outcome) in enumerate(tests)
    ]


def _bootstrap(
    statistics: list[BatchStatistic],
    observed: Floats,
    sample: Sample,
    count: int,
    source: RandomSource,
    schedule: Schedule,
) -> tuple[Floats, int]:
    radii = np.sqrt(sample.squared_norms)
    replicates = Replicates(radii, np.eye(sample.d), resample=True, source=source)
    within = _count_within(observed, replicate_statistics(statistics, replicates, count, schedule))
    return 1 - within / count, 0  # R's order of operations, so that the last bit is R's


def _calibrate(
    statistics: list[BatchStatistic],
    observed: Floats,
    sample: Sample,
    count: int,
    source: RandomSource,
    schedule: Schedule,
) -> tuple[Floats, int]:
    rows, estimate_centre = calibration_rows(sample), sample.location is None
    if sample.steps.any():  # replicates are continuous, so they are compared with unrounded data
        batch = Batch(rows[None], np.eye(sample.d), np.float64)
        values = np.concatenate([statistic(batch) for statistic in statistics])
        observed = np.where(np.isfinite(values), values, observed)
    replicates, is_robust = replicates_like(
        rows, source, sample.copy_of, estimate_centre=estimate_centre
    )
    pieces = replicate_statistics(statistics, replicates, count, schedule)
    exceeding = count - _count_within(lowest_tie(observed), pieces)
    return (1 + exceeding) / (1 + count), 0 if is_robust else Trouble.NO_ROBUST_FIT


def _count_within(limits: Floats, pieces: Iterable[list[Floats]]) -> Floats:
    """Count each statistic's replicates up to its limit. A NaN weighs against rejecting."""
    counts = np.zeros(len(limits))
    for piece in pieces:
        counts += (np.array(piece) <= limits[:, None]).sum(axis=1)
    return counts


def lowest_tie(observed: Value) -> Value:
    """Return the lowest value that calibration still counts as equal to `observed`."""
    return observed - _NEAR_TIE * np.maximum(np.abs(observed), 1)  # type: ignore[no-any-return]
