"""The numbers behind a wide table's diagnosis."""

from dataclasses import dataclass

import numpy as np

from pyellipsym._data.table import Table
from pyellipsym._diagnosis.terms import rank_weights, standardise
from pyellipsym._diagnosis.verdict import Verdict, combine
from pyellipsym._numerics.whitening import TINY, outer_sum, polar, whiten
from pyellipsym._screening.ties import grid_steps
from r_compat.support import Floats, Ints

PAIR_WEIGHTS = np.ones(6)
DEGREES = (3, 3, 3, 4, 4, 4)
"""Those of the verdict's terms. `_terms` lists them."""
_TABLES = (0, 0, 2, 1, 3, 3)
_FLIPS_AT_ONCE, _ENVELOPE_FLIPS = 256, 256
# Fitting each pair ties its rows together, which raises the data's terms by this over the rows.
_INFLATION = 1.0
# The choices below are part of the estimator, so they are the same in every call.
_SEED = 0x77696465


@dataclass(frozen=True, kw_only=True)
class WideExamination:
    """A wide table, judged. Arrays have the table's columns in its order, and distinct rows.

    Attributes
    ----------
    rows : ndarray
        The positions of the rows that count. Copies of a row are one observation.
    order : ndarray
        The columns in the order in which they were paired.
    scores, residuals : ndarray of shape (d, n)
        The standardised columns, and those net of their leading factor.
    loadings, factor : ndarray of shape (d,), and (n,)
    strengths : ndarray of shape (4, d)
        Each column's z-scores: degrees 3 and 4 as it stands, and then net of the factor.
    by_chance : ndarray of shape (4, replicates, d)
        Those of some replicates.
    terms : ndarray of shape (1 + replicates, 6)
    """

    table: Table
    rows: Ints
    order: Ints
    scores: Floats
    residuals: Floats
    loadings: Floats
    factor: Floats
    strengths: Floats
    by_chance: Floats
    terms: Floats
    verdict: Verdict

    def part_p_value(self, degree: int) -> float:
        """Return the least adjusted p-value of a degree's terms."""
        return min(p for p, k in zip(self.verdict.adjusted, DEGREES, strict=True) if k == degree)

    def part_values(self, degree: int) -> Floats:
        """Return a degree's strongest term, in the data and then in each replicate."""
        return self.terms[:, self._strongest(degree)]

    def strengths_of(self, degree: int) -> Floats:
        """Return each column's z-score for a degree."""
        strengths: Floats = self.strengths[self.table_of(degree)]
        return strengths

    def table_of(self, degree: int) -> int:
        """Return which of `strengths` speaks for a degree: that of its strongest term."""
        return _TABLES[self._strongest(degree)]

    def _strongest(self, degree: int) -> int:
        own = [position for position, k in enumerate(DEGREES) if k == degree]
        return max(own, key=self.verdict.evidence.__getitem__)


def examine_pairs(table: Table, count: int, generator: np.random.Generator) -> WideExamination:
    """Compute the terms. Replicates flip the signs of whole rows, which keeps the columns' ties."""
    rows = np.sort(np.unique(table.columns, axis=1, return_index=True)[1])
    columns, fixed = table.columns[:, rows], np.random.default_rng(_SEED)
    d, n = columns.shape
    # An order that neither the units nor the user's order can change, and then a shuffle.
    keys = np.abs(robust_scores(columns)) @ np.cos(np.arange(n))
    order = np.argsort(keys, kind="stable")[fixed.permutation(d)]
    columns = columns[order]
    scores = robust_scores(
        columns + grid_steps(columns)[:, None] * fixed.uniform(-0.5, 0.5, (d, n))
    )
    loadings, factor = leading_factor(scores)
    residuals = scores - np.outer(loadings, factor)
    tables = np.array([*pair_terms(scores), *pair_terms(residuals)])

    flips = 2 * generator.integers(2, size=(1 + count, n), dtype=np.int8) - 1
    flips[0] = 1  # the data itself
    batches = (flips[k : k + _FLIPS_AT_ONCE] for k in range(0, len(flips), _FLIPS_AT_ONCE))
    terms = np.vstack(
        [_terms(batch.astype(float) @ tables.mT, np.sign(loadings)) for batch in batches]
    )
    norms = np.maximum(np.sqrt(np.vecdot(tables, tables)), TINY)
    back = np.argsort(order)
    strengths = (flips[: 1 + _ENVELOPE_FLIPS] @ tables.mT / norms[:, None])[..., back]
    terms[0] /= 1 + _INFLATION / n
    terms /= np.maximum(terms[1:].mean(axis=0), TINY)
    return WideExamination(
        table=table,
        rows=rows,
        order=order,
        scores=scores[back],
        residuals=residuals[back],
        loadings=loadings[back],
        factor=factor,
        strengths=strengths[:, 0],
        by_chance=strengths[:, 1:],
        terms=terms,
        verdict=combine(terms, PAIR_WEIGHTS),
    )


def _terms(sums: Floats, signs: Floats) -> Floats:
    """Look for columns that each depart, and for all of them departing a little in one way."""
    skews, corners, own_skews, arms = sums
    return np.column_stack(
        [
            np.vecdot(skews, skews),
            (skews @ signs) ** 2,
            np.vecdot(own_skews, own_skews),
            np.vecdot(corners, corners),
            np.vecdot(arms, arms),
            arms.sum(axis=1) ** 2,
        ]
    )


# Each row's terms for each column, from the pairs that the column is in.
#
# Every pair of linear combinations of an elliptical law is elliptical. Error in a pair's centre and
# shape does not move harmonics of degrees 3 and 4, to first order, so their terms have mean zero.


_OFFSETS = 6
_POWER_STEPS = 30
_VALUES_AT_ONCE = 2**16
_COLLINEAR = 1e-8


def robust_scores(columns: Floats) -> Floats:
    """Return each column less its median, over its mean distance from that."""
    scaled = columns / np.abs(columns).max(axis=1, keepdims=True)
    centred = scaled - np.median(scaled, axis=1, keepdims=True)
    scores: Floats = centred / np.abs(centred).mean(axis=1, keepdims=True)
    return scores


def leading_factor(scores: Floats) -> tuple[Floats, Floats]:
    """Return the columns' loadings on their leading factor, and its value in each row."""
    sizes = np.sqrt(np.square(scores).mean(axis=0))
    winsorized = scores / np.maximum(sizes, np.median(sizes))
    loadings = winsorized @ np.cos(np.arange(scores.shape[1]))
    for _ in range(_POWER_STEPS):
        loadings = winsorized @ (loadings @ winsorized)
        loadings /= max(float(np.linalg.norm(loadings)), TINY)
    return loadings, loadings @ scores


def in_pairs(scores: Floats, offset: int, chosen: slice = slice(None)) -> tuple[Floats, Floats]:
    """Standardise columns with their partners `offset` places on, by the symmetric root.

    Return the radii and the directions. A collinear pair has no directions.
    """
    own = np.arange(len(scores))[chosen]
    pairs = scores[np.column_stack([own, (own + offset) % len(scores)])]
    centred = pairs - pairs.mean(axis=-1, keepdims=True)
    moments = outer_sum(centred, centred)
    is_flat = np.linalg.det(moments) <= _COLLINEAR * moments[:, 0, 0] * moments[:, 1, 1]
    pairs[is_flat] = np.random.default_rng(0).standard_normal(pairs.shape[1:])
    rows = standardise(whiten(pairs))
    # The first axis is the first column's. The second column's is recovered by regression.
    centred = rows - rows.mean(axis=-1, keepdims=True)
    second = np.linalg.solve(outer_sum(centred, centred), centred @ pairs[:, 1, :, None])[..., 0]
    turn = np.arctan2(second[:, 1], second[:, 0]) / 2 - np.pi / 4
    rotation = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    radii, directions = polar(rotation.transpose(2, 0, 1) @ rows)
    return radii, directions * ~is_flat[:, None, None]


def pair_terms(scores: Floats) -> tuple[Floats, Floats]:
    """Return Σ w cos 3θ and Σ w cos 4θ over each column's partners, θ being from its own axis."""
    d, n = scores.shape
    odd, even = np.zeros((d, n)), np.zeros((d, n))
    *_, w3, w4 = rank_weights(n)
    step = max(1, _VALUES_AT_ONCE // n)
    for offset in range(1, min(_OFFSETS, (d - 1) // 2) + 1):
        for start in range(0, d, step):
            radii, directions = in_pairs(scores, offset, slice(start, start + step))
            ranks = radii.argsort().argsort()
            x, y = directions[:, 0], directions[:, 1]
            own = np.arange(start, start + len(x))
            fourth = w4[ranks] * (x**2 + y**2 - 8 * (x * y) ** 2)
            for columns, cosine in ((own, x), ((own + offset) % d, y)):
                odd[columns] += w3[ranks] * cosine * (4 * cosine**2 - 3)
                even[columns] += fourth
    return odd, even
