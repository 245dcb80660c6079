"""The verdict from all the columns at once, which is the usual method.

It computes the five `terms` for the data and for calibration replicates, and combines them. A
replicate has the radii of the data under a robust fit, and new, uniform directions.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from pyellipsym._core.calibration import calibration_rows, replicates_like
from pyellipsym._core.power_sums import power_sums_seconds
from pyellipsym._core.replicates import (
    NumpySource,
    Replicates,
    after_whitening,
    replicate_statistics,
)
from pyellipsym._core.sample import Sample
from pyellipsym._core.whitening import TINY, excess_kurtosis, squared_norms, whiten
from pyellipsym._diagnosis.attribution import best_matches
from pyellipsym._diagnosis.examination import Examination
from pyellipsym._diagnosis.measures import even_ranks
from pyellipsym._diagnosis.robust_fit import RobustFit
from pyellipsym._diagnosis.terms import DEGREES, TALL, WEIGHTS, five_terms
from pyellipsym._diagnosis.verdict import combine
from pyellipsym._messages.warning import collected_warnings
from pyellipsym._messages.wording import counted, plain_number
from pyellipsym._screening.checks import CheckedTable, checked_or_none
from pyellipsym._statistics.simulation import Simulation
from pyellipsym._statistics.trouble import warn_of_no_robust_fit
from pyellipsym._table import Table
from r_compat.support import Floats

# The measured time to standardise one value of a replicate.
_SECONDS_PER_VALUE = 1e-7


@dataclass(frozen=True, kw_only=True)
class WholeTableExamination(Examination):
    """An `Examination` of all the columns at once."""

    title = "Diagnosis of elliptical symmetry"
    weights = WEIGHTS

    checked: CheckedTable

    @cached_property
    def fit(self) -> RobustFit:
        """See `Examination`."""
        return RobustFit.of(self.checked, self.rows)

    def again(self, table: Table) -> "WholeTableExamination | None":
        """See `Examination`. The replicates use the same random numbers."""
        if not (checked := checked_or_none(table)):
            return None
        with collected_warnings():
            return examine_whole_table(checked, self.simulation, self.source)

    def part_values(self, degree: int) -> Floats:
        """See `Examination`."""
        return self.terms[:, degree - 1]

    def part_p_value(self, degree: int) -> float:
        """See `Examination`."""
        return self.verdict.adjusted[degree - 1]

    def part_columns(self, degree: int) -> tuple[int, ...]:
        """See `Examination`."""
        return best_matches(self.fit, degree)[0].columns

    def degrees_by_evidence(self) -> list[int]:
        """See `Examination`."""
        return sorted(DEGREES, key=lambda k: (self.part_p_value(k), -self.verdict.evidence[k - 1]))

    def caveats(self) -> list[str]:
        """See `Examination`."""
        return (
            [] if self.verdict.rejects else [_could_be_missed(len(self.rows), self.checked.sample)]
        )


def examine_whole_table(
    checked: CheckedTable, simulation: Simulation, source: NumpySource
) -> WholeTableExamination:
    """Compute the terms of a sample and of its replicates, and reach the verdict."""
    sample = checked.sample
    rows = np.arange(sample.n) if sample.copy_of is None else np.unique(sample.copy_of)
    whitened = calibration_rows(sample)
    if sample.copy_of is not None or sample.steps.any():
        whitened = whiten(whitened[None, :, rows])[0]
    # Each row then meets the same random numbers wherever it stands in the table.
    order = np.argsort(squared_norms(whitened), kind="stable")
    rows, whitened = rows[order], whitened.take(order, axis=1)

    n, fitted = len(rows), whitened
    short_rows, anchor_rows = replicate_rows(whitened)
    if anchor_rows < n:  # a fixed seed makes the fit a function of the data alone
        chosen = np.random.default_rng(0).choice(n, anchor_rows, replace=False)
        fitted = whiten(whitened[None, :, chosen])[0]
    replicates, is_robust = replicates_like(fitted, source)
    if not (is_robust or checked.collinearity):  # which has had its own warning
        warn_of_no_robust_fit()
    if short_rows == n:
        simulated = _simulate(replicates, simulation)
    else:
        anchors = _simulate(replicates, replace(simulation, count=_ANCHORS))
        simulated = anchored(_simulate(with_rows(replicates, short_rows), simulation), anchors)

    terms = np.vstack([five_terms(whitened[None]), simulated])
    return WholeTableExamination(
        rows=rows,
        terms=terms,
        verdict=combine(terms, WEIGHTS),
        checked=checked,
        simulation=simulation,
        source=source,
    )


def whole_table_seconds(sample: Sample, replicates: int) -> float:
    """Estimate how long `examine_whole_table` takes on one core."""
    d, n = sample.d, sample.n
    short_rows, anchor_rows = replicate_rows(sample.whitened)
    work = [(1, n), (replicates, short_rows), (_ANCHORS if short_rows < n else 0, anchor_rows)]
    return sum(k * (power_sums_seconds(d, m) + _SECONDS_PER_VALUE * d * m) for k, m in work)


def _simulate(replicates: Replicates, simulation: Simulation) -> Floats:
    """Return the terms of every replicate."""
    statistics = [after_whitening(five_terms)]
    with simulation.schedule() as schedule:
        pieces = replicate_statistics(statistics, replicates, simulation.count, schedule)
        return np.concatenate([terms for (terms,) in pieces])


# These trade time against the level on tall tables, which `scripts/simulate_diagnosis.py long`
# measures. A short replicate has at least this many rows for each column.
_ROWS_PER_COLUMN = 60
# A light-tailed distribution of many columns is nearly a thin shell, and its terms settle only at
# this many times d² rows. That applies from this many standard errors of kurtosis.
_ROWS_IF_LIGHT, _CLEARLY_LIGHT = 10, 5
# Shortening saves too little unless the table has this many times the rows of a short replicate.
_WORTH_SHORTENING = 1.4
# There are this many anchors, each with up to this many times the rows of a short replicate.
_ANCHORS, _ANCHOR_LENGTH = 64, 10


def replicate_rows(whitened: Floats) -> tuple[int, int]:
    """Return the rows of a replicate and of an anchor. Both are n unless the table is tall."""
    d, n = whitened.shape
    rows = max(TALL, _ROWS_PER_COLUMN * d)
    excess, error = excess_kurtosis(whitened)
    if excess < -_CLEARLY_LIGHT * error:
        rows = max(rows, _ROWS_IF_LIGHT * d**2)
    return (n, n) if n <= _WORTH_SHORTENING * rows else (rows, min(n, _ANCHOR_LENGTH * rows))


def with_rows(replicates: Replicates, n: int) -> Replicates:
    """Return replicates of only n rows, whose radii are evenly spaced quantiles of these."""
    radii = np.sort(replicates.radii)[even_ranks(len(replicates.radii), n)]
    return replace(replicates, radii=radii, copy_of=None)


def anchored(terms: Floats, anchors: Floats) -> Floats:
    """Shift the terms of short replicates to the anchors' mean, if that is more than noise.

    The terms use ranks and are scaled by the number of rows, so the shape of their distribution
    settles early. Its mean settles slowly if there are many columns. A few longer replicates, the
    *anchors*, correct that mean.
    """
    difference = anchors.mean(axis=0) - terms.mean(axis=0)
    noise = terms.var(axis=0) * (1 / len(anchors) + 1 / len(terms))
    share = np.maximum(1 - noise / np.maximum(difference**2, TINY), 0)
    shifted: Floats = terms + difference * share
    return shifted


# On normal data, √n times the standard error of the outer rows' lean, and of a change in
# correlation between the inner and the outer rows.
_LEAN_ERROR, _CHANGE_ERROR = 2.9, 2.3
# About the share of the 5% level that the verdict gives to one of these two parts.
_LEVEL_OF_A_PART = 0.015
# A change in correlation this large is hardly possible, so the sentence gives no number for it.
_LARGEST_CHANGE = 0.9


def _could_be_missed(n: int, sample: Sample) -> str:
    """Say how large a departure must be for the diagnosis to find it about half of the time."""
    d, rows = sample.d, counted(n, "row" if n == sample.n else "distinct row")

    def z_needed(df: int) -> float:
        return math.sqrt(scipy.special.chdtri(df, _LEVEL_OF_A_PART) - df + 1)

    def roughly(size: float) -> str:
        return f"{size:.1f}" if size >= 0.095 else plain_number(size, 1)

    lean = _LEAN_ERROR * z_needed(d) / math.sqrt(n)
    change = _CHANGE_ERROR * math.sqrt(d / (d + 2)) * z_needed(d * (d + 1) // 2 - 1) / math.sqrt(n)
    correlation = "almost any change in one correlation"
    if change < _LARGEST_CHANGE:
        correlation = f"a correlation that changes by less than about {roughly(change)}"
    return (
        f"That is no proof of elliptical symmetry. With {rows} of {d} columns, the diagnosis "
        "would often miss rows far from the centre that lean to one side by less than about "
        f"{roughly(lean)} standard deviations, or {correlation} from the centre to the tails."
    )
