"""Finding the columns from which a part's evidence comes.

A departure in one column, a set of columns or a pair leaves a known pattern in the harmonics. Each
pattern is a weighted sum of zonal harmonics, which are those that depend only on the angle to one
axis. So each pattern has a z-score, and the pattern with the best one names the columns.
"""

from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from pyellipsym._core.harmonics import kernel_coefficients
from pyellipsym._core.whitening import polar
from pyellipsym._diagnosis.robust_fit import RobustFit
from pyellipsym._diagnosis.terms import rank_weights
from r_compat.support import Floats

# These trade naming too many columns against naming too few, which `scripts/simulate_diagnosis.py
# sentences` measures. To be worth naming, one more column or a pair must add this much to z².
_COST_OF_A_COLUMN, _COST_OF_A_PAIR = 3.0, 2.0
# Some patterns nearly coincide. With two columns, for example, one having heavier tails is the same
# as the other having lighter ones. The less usual reading is discounted by this factor.
_DISCOUNT_IF_AMBIGUOUS = 0.85
# If the columns do not bear out the best match, this many others are tried. Each needs this share
# of the best score.
_MOST_RIVALS, _CLOSE = 8, 0.5
# This limits memory.
_VALUES_AT_ONCE = 2**18


class Match(NamedTuple):
    """A pattern that explains a part, and the columns that it involves."""

    score: float  # the pattern's z², less the cost of naming its columns
    columns: tuple[int, ...]
    # Whether the departure lies along each column, or along a pair's sum or difference.
    pattern: Literal["each", "together", "opposed"] = "each"


def best_matches(fit: RobustFit, degree: int) -> list[Match]:
    """Return the pattern that best matches the harmonics of a degree, and its close rivals."""
    matches = []
    for basis in (fit.axes, fit.own_axes):
        alone = _zonal_sums(fit, basis, degree)
        matches += _sets_of_columns(basis, alone, degree)
        if degree > 1:
            matches += _pairs(fit, basis, alone, degree)
    best, *others = sorted(matches, key=lambda match: -match.score)
    return [best, *(each for each in others[:_MOST_RIVALS] if each.score > _CLOSE * best.score)]


def _kernel(d: int, degree: int, cosines: Floats) -> Floats:
    """Return the zonal harmonic of a degree at the given cosines, scaled to be 1 on its axis."""
    coefficients = kernel_coefficients(d, (degree,))
    values: Floats = np.polyval(coefficients[degree::-1] / coefficients.sum(), cosines)
    return values


def _zonal_sums(fit: RobustFit, axes: Floats, degree: int) -> Floats:
    """Return a part's z-score along each axis. `_kernel` gives the correlation of any two."""
    d, n = fit.directions.shape
    weights = rank_weights(n)[degree - 1] * fit.directions.any(axis=0)
    sums = np.zeros(len(axes))
    step = max(1, _VALUES_AT_ONCE // len(axes))
    for start in range(0, n, step):
        part = slice(start, start + step)
        sums += _kernel(d, degree, axes @ fit.directions[:, part]) @ weights[part]
    scores: Floats = sums * np.sqrt(kernel_coefficients(d, (degree,)).sum() / (weights @ weights))
    return scores


def _sets_of_columns(basis: Floats, z: Floats, degree: int) -> list[Match]:
    """Try the column with the largest z-score, then the two largest together, and so on."""
    d = len(z)
    correlations = _kernel(d, degree, basis @ basis.T)
    # In degree 2, saying that most columns spread more is the same as saying the rest spread less.
    most = {2: d // 2, 3: 1}.get(degree, d)
    matches = []
    # An odd harmonic changes sign with its axis, so each column may go its own way.
    for signs in [np.where(z < 0, -1, 1)] if degree % 2 else [np.ones(d), -np.ones(d)]:
        order = np.argsort(-signs * z)
        for count in range(1, most + 1):
            chosen = order[:count]
            variance = signs[chosen] @ correlations[np.ix_(chosen, chosen)] @ signs[chosen]
            score = max(float(signs[chosen] @ z[chosen]), 0) ** 2 / max(float(variance), 1e-12)
            if degree % 2 == 0 and signs[0] < 0 and count == 1:
                score *= _DISCOUNT_IF_AMBIGUOUS
            # There are many sets of a given size to choose from, but only one set of all columns.
            cost = _COST_OF_A_COLUMN * (1 if count == d else count - 1)
            if d == 2 and degree == 4:  # the two axes have much the same harmonic
                cost = -cost
            matches.append(Match(float(score - cost), tuple(chosen.tolist())))
    return matches


def _pairs(fit: RobustFit, basis: Floats, alone: Floats, degree: int) -> list[Match]:
    """Try every pair of columns. The patterns use their axes p and q, and also p + q and p − q."""
    first, second = np.array(list(combinations(range(len(basis)), 2))).T
    p, q = basis[first], basis[second]
    (plus, along), (minus, across) = polar((p + q).T), polar((p - q).T)
    axes = np.stack([p, q, along.T, across.T], axis=1)
    diagonals = [_zonal_sums(fit, axes[:, k], degree) for k in (2, 3)]
    z = np.column_stack([alone[first], alone[second], *diagonals])
    correlations = _kernel(len(basis), degree, axes @ axes.mT)

    one, plus, minus = np.ones(len(p)), plus**degree, minus**degree
    nil = 0 * one
    patterns = {
        2: [(nil, nil, plus, -minus), (nil, nil, one, -one)],  # p q; the correlation
        3: [(-one, -one, plus, nil), (-one, one, nil, minus)],  # p² q + p q²; p² q − p q²
        4: [(-2 * one, -2 * one, plus, minus)],  # p² q²
    }[degree]
    matches = []
    for position, pattern in enumerate(np.array(patterns).mT):
        variance = np.einsum("ka,kab,kb->k", pattern, correlations, pattern)
        scores = np.vecdot(pattern, z) ** 2 / np.maximum(variance, 1e-12)
        best = int(scores.argmax())
        pair, score = (int(first[best]), int(second[best])), float(scores[best]) - _COST_OF_A_PAIR
        if len(basis) == 2 and degree == 3:  # in a plane, one column's pattern is much the same
            score = float(scores[best]) / _DISCOUNT_IF_AMBIGUOUS**2
        matches.append(Match(score, pair, "opposed" if degree == 3 and position else "together"))
    return matches
