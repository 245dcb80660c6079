"""The numbers behind a diagnosis: the data's statistics among those of its replicates."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pyellipsym._data.table import Table
from pyellipsym._diagnosis.robust_fit import RobustFit
from pyellipsym._diagnosis.terms import LONG, WEIGHTS, statistics
from pyellipsym._diagnosis.verdict import (
    _FEWEST_ROWS,
    Verdict,
    combine,
    share_needed,
    share_rejected,
    to_two_digits,
)
from pyellipsym._errors import collected_warnings
from pyellipsym._inference.calibration import calibration_rows, replicates_like
from pyellipsym._inference.replicates import (
    RandomSource,
    Replicates,
    after_whitening,
    replicate_statistics,
)
from pyellipsym._inference.sample import Sample, sample_or_none
from pyellipsym._numerics.whitening import TINY, excess_kurtosis, whiten
from pyellipsym._progress import Progress
from r_compat.support import Floats, Ints

_ENVELOPE_REPLICATES = 999


@dataclass(frozen=True)
class Simulation:
    """How a call wants its replicates made."""

    count: int
    source: RandomSource
    jobs: int
    progress: bool | None

    def measure(self, replicates: Replicates) -> tuple[Floats, Floats]:
        """Return the terms of every replicate, and enough angles for an envelope."""
        terms: list[Floats] = []
        angles: list[Floats] = []
        with Progress(self.count, "replicates", self.progress) as bar:
            measures = [after_whitening(statistics)]
            wanted = _ENVELOPE_REPLICATES
            for (values,) in replicate_statistics(measures, replicates, self.count, self.jobs, bar):
                terms.append(values[:, : len(WEIGHTS)].copy())
                if wanted > 0:
                    angles.append(values[:wanted, len(WEIGHTS) :])
                    wanted -= len(values)
        return np.concatenate(terms), np.concatenate(angles)


@dataclass(frozen=True)
class Examination:
    """A sample, judged.

    Attributes
    ----------
    rows : ndarray
        The positions of the rows that count. Copies of a row are one observation.
    whitened : ndarray of shape (d, n)
        Those rows, with their coarse columns unrounded.
    terms : ndarray of shape (1 + replicates, 5)
        The verdict's terms, of the data and then of each replicate.
    angles : ndarray
        The replicates' angles, for the Q-Q plot.
    """

    sample: Sample
    simulation: Simulation
    rows: Ints
    whitened: Floats
    replicates: Replicates
    terms: Floats
    angles: Floats
    verdict: Verdict

    @cached_property
    def fit(self) -> RobustFit:
        """The rows in order of their radii, tied back to the user's columns."""
        return RobustFit.of(self.sample, self.rows, self.whitened)

    def again(self, table: Table) -> "Examination | None":
        """Examine the table that a remedy gives, if it can be tested."""
        sample = sample_or_none(table)
        with collected_warnings():
            return examine(sample, self.simulation) if sample else None


def examine(sample: Sample, simulation: Simulation) -> Examination:
    """Compute the statistics of a sample and of its replicates."""
    rows, whitened = np.arange(sample.n), calibration_rows(sample, None)
    if sample.copy_of is not None:
        rows = np.unique(sample.copy_of)
    if sample.copy_of is not None or sample.steps.any():
        whitened = whiten(whitened[None, :, rows])[0]
    replicates, simulated, angles = _simulate(whitened, simulation)
    terms = np.vstack([statistics(whitened[None])[:, : len(WEIGHTS)], simulated])
    return Examination(
        sample=sample,
        simulation=simulation,
        rows=rows,
        whitened=whitened,
        replicates=replicates,
        terms=terms,
        angles=angles,
        verdict=combine(terms, WEIGHTS),
    )


def _simulate(whitened: Floats, simulation: Simulation) -> tuple[Replicates, Floats, Floats]:
    """Return the law of the replicates, their terms, and their angles."""
    n = whitened.shape[1]
    rows, anchor_rows = replicate_rows(whitened)
    if anchor_rows < n:  # which rows is part of the estimator, so it is the same in every call
        chosen = np.random.default_rng(0).choice(n, anchor_rows, replace=False)
        whitened = whiten(whitened[None, :, chosen])[0]
    replicates = replicates_like(whitened, simulation.source)
    if rows == n:
        return replicates, *simulation.measure(replicates)
    terms, angles = simulation.measure(replicates.with_rows(rows))
    anchors, _ = replace(simulation, count=ANCHORS).measure(replicates)
    return replicates, anchored(terms, anchors), narrowed(angles, rows, n)


ANCHORS = 64
_REPLICATE_ROWS_PER_COLUMN = 60
# A ball of many columns is a thin shell, whose lean settles only at this many times d² rows.
_ROWS_IF_LIGHT, _CLEARLY_LIGHT = 10, 5
_WORTH_IT = 1.4
_ANCHOR_LENGTH = 10


def replicate_rows(whitened: Floats) -> tuple[int, int]:
    """Return the rows of a replicate, and of an anchor."""
    d, n = whitened.shape
    rows = max(LONG, _REPLICATE_ROWS_PER_COLUMN * d)
    excess, error = excess_kurtosis(whitened)
    if excess < -_CLEARLY_LIGHT * error:
        rows = max(rows, _ROWS_IF_LIGHT * d**2)
    return (n, n) if n <= _WORTH_IT * rows else (rows, min(n, _ANCHOR_LENGTH * rows))


def anchored(terms: Floats, anchors: Floats) -> Floats:
    """Move the replicates' terms to the anchors' mean, as far as that is more than noise."""
    gap = anchors.mean(axis=0) - terms.mean(axis=0)
    noise = terms.var(axis=0) * (1 / len(anchors) + 1 / len(terms))
    moved: Floats = terms + gap * np.maximum(1 - noise / np.maximum(gap**2, TINY), 0)
    return moved


def narrowed(angles: Floats, rows: int, n: int) -> Floats:
    """Give the replicates' quantiles the spread that they would have with all the rows."""
    middle = np.median(angles, axis=0)
    narrow: Floats = middle + (angles - middle) * math.sqrt(rows / n)
    return narrow


_SUBSAMPLE_REPLICATES, _SUBSAMPLES = 99, 40
# Subsamples share one set of replicates, which flatters them. A whole diagnosis of each rejects
# about half of the time where they reach this.
_HALF = 0.65
# With more rows than this for each column, the terms grow in step with the rows.
_ROWS_TO_SETTLE = 40


def rows_needed(found: Examination) -> int:
    """Return the size, to two digits. Where few rows suffice, subsamples decide it."""
    d, n = found.whitened.shape
    fewest, most = max(_FEWEST_ROWS, d + 4), min(n / 2, _ROWS_TO_SETTLE * (d + 5))
    rows = max(rows_by_scaling(found), fewest)
    if rows <= most:
        rows = _by_subsampling(found, rows, fewest, most)
    return to_two_digits(min(rows, n) * found.sample.n / n)


def rows_by_scaling(found: Examination) -> float:
    """Estimate the size from the replicates at hand."""
    return share_needed(found.terms, WEIGHTS) * len(found.rows)


def _by_subsampling(found: Examination, rows: float, fewest: float, most: float) -> float:
    """Double or halve the rows until the power crosses a half, and interpolate."""
    power = _power(found, round(rows))
    factor = 2 if power < _HALF else 0.5
    while (further := min(max(rows * factor, fewest), 2 * most)) != rows:
        there = _power(found, round(further))
        if (there < _HALF) != (power < _HALF):
            return float(rows * (further / rows) ** ((_HALF - power) / (there - power)))
        rows, power = further, there
    return rows


def _power(found: Examination, rows: int) -> float:
    generator, n = np.random.default_rng(rows), len(found.rows)
    chosen = np.array([generator.choice(n, rows, replace=False) for _ in range(_SUBSAMPLES)])
    subsamples = statistics(whiten(found.whitened[:, chosen].swapaxes(0, 1)))
    simulation = replace(found.simulation, count=_SUBSAMPLE_REPLICATES, jobs=1, progress=False)
    replicates, _ = simulation.measure(found.replicates.with_rows(rows))
    return share_rejected(subsamples[:, : len(WEIGHTS)], replicates, WEIGHTS)
