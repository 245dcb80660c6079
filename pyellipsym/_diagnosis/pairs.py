"""The verdict from pairs of columns, for a wide table. `wide.suits_pairs` says which those are.

If a distribution is elliptical, so is every pair of its columns. Each column is paired with a
dozen others, and each row scores the harmonics of degrees 3 and 4 in those pairs. Error in a
pair's centre and shape does not move these scores, to first order, so their mean is zero under
the null. A replicate therefore only has to flip the signs of whole rows of scores.

The scores are computed twice: for the columns as they stand, and for their residuals on their
leading factor. A strong common factor would otherwise hide what each column does on its own.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyellipsym._core.canonical_order import canonical_order, median_scores
from pyellipsym._core.replicates import NumpySource
from pyellipsym._core.whitening import TINY, outer_sum, polar, whiten
from pyellipsym._diagnosis.examination import Examination
from pyellipsym._diagnosis.robust_fit import ROWS_PER_COLUMN, RobustFit
from pyellipsym._diagnosis.terms import rank_weights, whiten_robustly
from pyellipsym._diagnosis.verdict import LEVEL, combine
from pyellipsym._errors import DataError
from pyellipsym._messages.warning import collected_warnings
from pyellipsym._screening.checks import CheckedTable
from pyellipsym._screening.wide import AnyTable, check_any
from pyellipsym._statistics.simulation import Simulation
from pyellipsym._table import Table
from r_compat.support import Floats

# The four sets of scores: degrees 3 and 4 of the columns, and then of their residuals.
_SKEW, _CORNERS, _RESIDUAL_SKEW, _RESIDUAL_CORNERS = range(4)
# The verdict's six terms, in the order of `_terms`: each one's degree, and the scores that it uses.
_DEGREE_OF_TERM = (3, 3, 3, 4, 4, 4)
_SCORES_OF_TERM = (_SKEW, _SKEW, _RESIDUAL_SKEW, _CORNERS, _RESIDUAL_CORNERS, _RESIDUAL_CORNERS)
_WEIGHTS = np.ones(6)

# A column is paired with this many on either side of it. The time grows in proportion.
_PARTNERS_EACH_WAY = 6
# Fitting a pair makes its rows slightly dependent, which raises the data's terms by about this much
# over n. `scripts/simulate_diagnosis.py wide` measures the level that results.
_INFLATION = 1.0
# The false discovery rate for naming columns. If no column passes, this many are named anyway.
_FALSE_DISCOVERY_RATE, _FEWEST_NAMED = 0.1, 3
# Steps of the power method. The leading factor need only be approximate.
_POWER_STEPS = 30
# A pair is collinear if one minus its squared correlation is below this.
_COLLINEAR = 1e-8
# These limit memory.
_SUMS_AT_ONCE, _VALUES_AT_ONCE = 2**19, 2**16
# A fixed seed makes the pairing a function of the data alone.
_SEED = 0x77696465
# The measured time for each value of the table.
_SECONDS_PER_VALUE = 4e-6


@dataclass(frozen=True, kw_only=True)
class PairsExamination(Examination):
    """An `Examination` by pairs of columns. Its arrays keep the table's order of columns."""

    title = "Diagnosis of elliptical symmetry by pairs of columns"
    weights = _WEIGHTS

    standardised: Floats  # the standardised columns, of shape (d, n)
    z_scores: Floats  # of each column, in each of the four sets of scores

    @cached_property
    def fit(self) -> RobustFit:
        """See `Examination`. All the columns are fitted together if there are enough rows."""
        has_enough = len(self.rows) >= ROWS_PER_COLUMN * len(self.standardised)
        if isinstance(self.checked, CheckedTable) and has_enough:
            return RobustFit.of(self.checked, self.rows)
        return RobustFit.of_separate_columns(self.table, self.rows, self.standardised)

    def again(self, table: Table) -> "PairsExamination | None":
        """See `Examination`."""
        with collected_warnings(), suppress(DataError):
            return examine_pairs(check_any(table, screened=False), self.simulation, self.source)
        return None

    def part_values(self, degree: int) -> Floats:
        """Return the values of the part's strongest term, or NaN for degrees 1 and 2."""
        if degree not in _DEGREE_OF_TERM:
            return np.full(len(self.terms), np.nan)
        return self.terms[:, self._strongest_term(degree)]

    def part_p_value(self, degree: int) -> float:
        """Return the smallest adjusted p-value of the part's terms, or NaN for degrees 1 and 2."""
        terms = zip(self.verdict.adjusted, _DEGREE_OF_TERM, strict=True)
        return min((p for p, k in terms if k == degree), default=math.nan)

    def part_columns(self, degree: int) -> tuple[int, ...]:
        """See `Examination`."""
        return significant_columns(self.part_z_scores(degree))

    def degrees_by_evidence(self) -> list[int]:
        """Put lopsidedness first if it is significant, since a skewed column has arms too."""
        return [3, 4] if self.part_p_value(3) <= max(LEVEL, self.part_p_value(4)) else [4, 3]

    def part_z_scores(self, degree: int) -> Floats:
        """Return the columns' z-scores behind a part."""
        z_scores: Floats = self.z_scores[_SCORES_OF_TERM[self._strongest_term(degree)]]
        return z_scores

    def caveats(self) -> list[str]:
        """See `Examination`."""
        opening = "" if self.verdict.rejects else "That is no proof of elliptical symmetry. "
        return [
            f"{opening}With so many columns for its rows, the table was diagnosed by pairs of "
            "columns. That method cannot test the lean or the spread, so it misses correlations "
            "that rise in the tails. It may also miss a departure in only a few columns."
        ]

    def _strongest_term(self, degree: int) -> int:
        terms = [term for term, k in enumerate(_DEGREE_OF_TERM) if k == degree]
        return max(terms, key=self.verdict.evidence.__getitem__)


def examine_pairs(
    checked: AnyTable, simulation: Simulation, source: NumpySource
) -> PairsExamination:
    """Compute the terms of a sample and of its replicates, and reach the verdict."""
    # A row that repeats an earlier one is left out, whatever made the repeat.
    rows = np.sort(np.unique(checked.table.columns, axis=1, return_index=True)[1])
    arranged = canonical_order(checked.table.columns[:, rows])
    rows, order = rows[arranged.rows], np.random.default_rng(_SEED).permutation(arranged.columns)
    standardised = median_scores(checked.unrounded[np.ix_(order, rows)])
    loadings, factor = leading_factor(standardised)
    residuals = standardised - np.outer(loadings, factor)
    scores = np.array([*_row_scores(standardised), *_row_scores(residuals)])

    generator, n = np.random.default_rng(source.entropy), len(rows)
    flips = 2 * generator.integers(2, size=(1 + simulation.count, n), dtype=np.int8) - 1
    flips[0] = 1  # the data itself
    step = max(1, _SUMS_AT_ONCE // max(standardised.shape))
    batches = (flips[k : k + step] for k in range(0, len(flips), step))
    terms = np.vstack(
        [_terms(batch.astype(float) @ scores.mT, np.sign(loadings)) for batch in batches]
    )
    terms[0] /= 1 + _INFLATION / n
    terms /= np.maximum(terms[1:].mean(axis=0), TINY)

    z_scores = scores.sum(axis=-1) / np.maximum(np.sqrt(np.vecdot(scores, scores)), TINY)
    back = np.argsort(order)
    return PairsExamination(
        checked=checked,
        simulation=simulation,
        source=source,
        rows=rows,
        terms=terms,
        verdict=combine(terms, _WEIGHTS),
        standardised=standardised[back],
        z_scores=z_scores[..., back],
    )


def pairs_seconds(table: Table) -> float:
    """Estimate how long `examine_pairs` takes on one core."""
    return _SECONDS_PER_VALUE * table.columns.size


def significant_columns(z_scores: Floats) -> tuple[int, ...]:
    """Return the columns that Benjamini and Hochberg's procedure picks, the strongest first."""
    order = np.argsort(-np.abs(z_scores), kind="stable")
    p_values = np.array([math.erfc(abs(z) / math.sqrt(2)) for z in z_scores[order]])
    limits = _FALSE_DISCOVERY_RATE * np.arange(1, len(order) + 1) / len(order)
    passed = np.flatnonzero(p_values <= limits)
    return tuple(order[: passed[-1] + 1 if len(passed) else _FEWEST_NAMED].tolist())


def leading_factor(columns: Floats) -> tuple[Floats, Floats]:
    """Return the columns' loadings on their leading factor, and its value in each row."""
    sizes = np.sqrt(np.square(columns).mean(axis=0))
    shrunk = columns / np.maximum(sizes, np.median(sizes))  # so that no large row sets the factor
    loadings = shrunk @ np.cos(np.arange(columns.shape[1]))
    for _ in range(_POWER_STEPS):
        loadings = shrunk @ (loadings @ shrunk)
        loadings /= max(float(np.linalg.norm(loadings)), TINY)
    return loadings, loadings @ columns


def in_pairs(columns: Floats, offset: int, chosen: slice = slice(None)) -> tuple[Floats, Floats]:
    """Whiten each chosen column with the one `offset` places on. Return radii and directions.

    The whitening is by the symmetric root, so each axis stays as close as it can to its own column.
    The directions of a collinear pair are 0.
    """
    own = np.arange(len(columns))[chosen]
    pairs = columns[np.column_stack([own, (own + offset) % len(columns)])]
    centred = pairs - pairs.mean(axis=-1, keepdims=True)
    moments = outer_sum(centred, centred)
    is_collinear = np.linalg.det(moments) <= _COLLINEAR * moments[:, 0, 0] * moments[:, 1, 1]
    pairs[is_collinear] = np.random.default_rng(0).standard_normal(pairs.shape[1:])
    rows = whiten_robustly(whiten(pairs))
    # The first column now lies along the first axis. A regression finds where the second lies, and
    # a rotation then puts both equally far from their axes.
    centred = rows - rows.mean(axis=-1, keepdims=True)
    second = np.linalg.solve(outer_sum(centred, centred), centred @ pairs[:, 1, :, None])[..., 0]
    turn = np.arctan2(second[:, 1], second[:, 0]) / 2 - np.pi / 4
    rotation = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    radii, directions = polar(rotation.transpose(2, 0, 1) @ rows)
    return radii, directions * ~is_collinear[:, None, None]


def _row_scores(columns: Floats) -> tuple[Floats, Floats]:
    """Return Σ w cos 3θ and Σ w cos 4θ for each column and row, summed over the column's pairs.

    θ is the row's angle from the column's axis, and w is the weight for the rank of its radius.
    """
    d, n = columns.shape
    odd, even = np.zeros((d, n)), np.zeros((d, n))
    *_, w3, w4 = rank_weights(n)
    step = max(1, _VALUES_AT_ONCE // n)
    for offset in range(1, min(_PARTNERS_EACH_WAY, (d - 1) // 2) + 1):
        for start in range(0, d, step):
            radii, directions = in_pairs(columns, offset, slice(start, start + step))
            ranks = radii.argsort().argsort()
            x, y = directions[:, 0], directions[:, 1]
            own = np.arange(start, start + len(x))
            fourth = w4[ranks] * (x**2 + y**2 - 8 * (x * y) ** 2)
            for positions, cosine in ((own, x), ((own + offset) % d, y)):
                odd[positions] += w3[ranks] * cosine * (4 * cosine**2 - 3)
                even[positions] += fourth
    return odd, even


def _terms(sums: Floats, signs: Floats) -> Floats:
    """Return the six terms, from each column's sum of scores over the rows.

    A sum of squares finds columns that each depart in their own way. A squared sum finds all the
    columns departing a little in the same way. `signs` are those of the loadings.
    """
    skew, corners, residual_skew, residual_corners = sums
    return np.column_stack(
        [
            np.vecdot(skew, skew),
            (skew @ signs) ** 2,
            np.vecdot(residual_skew, residual_skew),
            np.vecdot(corners, corners),
            np.vecdot(residual_corners, residual_corners),
            residual_corners.sum(axis=1) ** 2,
        ]
    )
