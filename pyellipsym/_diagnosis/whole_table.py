"""The numbers behind a diagnosis: the data's statistics among those of its replicates."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pyellipsym._data.table import Table
from pyellipsym._diagnosis.long_tables import ANCHORS, anchored, narrowed, replicate_rows
from pyellipsym._diagnosis.robust_fit import View
from pyellipsym._diagnosis.terms import WEIGHTS, statistics
from pyellipsym._diagnosis.verdict import Verdict, combine
from pyellipsym._errors import DataError, collected_warnings
from pyellipsym._inference.calibration import calibration_rows, replicates_like
from pyellipsym._inference.replicates import Replicates, Source, after_whitening, measure_replicates
from pyellipsym._inference.sample import Sample, as_sample
from pyellipsym._numerics.whitening import whiten
from pyellipsym._progress import Progress
from r_compat.support import Floats, Ints

_ENVELOPE_REPLICATES = 999


@dataclass(frozen=True)
class Simulation:
    """How a call wants its replicates made."""

    count: int
    source: Source
    jobs: int
    progress: bool | None

    def measure(self, replicates: Replicates) -> tuple[Floats, Floats]:
        """Return the terms of every replicate, and enough angles for an envelope."""
        terms: list[Floats] = []
        angles: list[Floats] = []
        with Progress(self.count, "replicates", self.progress) as bar:
            measures = [after_whitening(statistics)]
            wanted = _ENVELOPE_REPLICATES
            for (values,) in measure_replicates(measures, replicates, self.count, self.jobs, bar):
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
    def view(self) -> View:
        """The rows in order of their radii, tied back to the user's columns."""
        return View.of(self.sample, self.rows, self.whitened)

    def again(self, table: Table) -> "Examination | None":
        """Examine the table that a remedy gives, if it can be tested."""
        with collected_warnings():
            try:
                return examine(as_sample(table, self.sample.name, screened=False), self.simulation)
            except DataError:
                return None


def examine(sample: Sample, simulation: Simulation) -> Examination:
    """Compute the statistics of a sample and of its replicates."""
    rows, whitened = np.arange(sample.n), calibration_rows(sample, None)
    if sample.copies is not None:
        rows = np.unique(sample.copies)
    if sample.copies is not None or sample.unrounded is not None:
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
