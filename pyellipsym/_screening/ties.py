"""Identical rows, and whether rounding alone would have made them."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from pyellipsym._numerics.whitening import TINY, squared_norms
from r_compat.support import Floats, Ints

# Rounding shows in the statistics once √n times the chance of a tie to the power 1.5 is this.
_COARSE = 0.4
# Within this squared distance, for each column, a whitened row is near the centre.
_CENTRAL = 0.05
# On any coarse grid, two values tie with more than this chance.
_FINE = 0.02
_ROWS_FOR_A_LEVEL = 1.5
# A row is rare if independent columns would give it this many times.
_RARE = 0.02
_FEWEST_RARE_ROWS, _SHARE_OF_COPIES = 10, 0.35


@dataclass(frozen=True)
class Repeats:
    """Identical rows.

    Attributes
    ----------
    keys : ndarray
        A number for each row, which only identical rows share.
    count : int
        How many rows repeat an earlier one.
    twins : float
        How many others a row is identical to, on average. Sums over the rows have
        1 + `twins` times the variance that the tests assume.
    is_from_rounding : bool
        Whether a coarse grid explains them.
    """

    keys: Floats
    count: int
    twins: float
    is_from_rounding: bool

    def twins_off_centre(self, whitened: Floats) -> float:
        """Return `twins`, leaving out rows near the centre, such as a holiday's zeros."""
        is_outside = squared_norms(whitened) > _CENTRAL * len(whitened)
        return 2 * _tied_pairs(np.sort(self.keys[is_outside])) / len(self.keys)

    def first_of_each(self) -> Ints:
        """Return, for each row, the position of the first that is identical to it."""
        _, first, group = np.unique(self.keys, return_index=True, return_inverse=True)
        return first[group]


def find_repeats(columns: Floats) -> Repeats | None:
    """Return the repeats, unless independent rows on a fine grid would tie about as often."""
    d, n = columns.shape
    scaled = columns - columns[:, :1]
    scaled /= np.abs(scaled).max(axis=1, keepdims=True)
    # No matrix product: its rounding may depend on a row's position.
    keys = (scaled * _unrelated_factors(d)[:, None]).sum(axis=0)
    ordered = np.sort(keys)
    count = int(np.count_nonzero(ordered[1:] == ordered[:-1]))
    if not count:
        return None
    pairs = _tied_pairs(ordered)
    possible = n * (n - 1) / 2
    chance = math.prod(_tied_pairs(column) / possible for column in np.sort(columns))
    expected = possible * chance
    if expected > 1e-4 * pairs:
        # Correlated columns tie together more often, by one over the root of their determinant.
        expected /= math.sqrt(max(np.linalg.det(np.corrcoef(scaled)), TINY))
    is_from_rounding = pairs <= 1.5 * expected + 4 * math.sqrt(expected)
    is_coarse = expected > n / 2 and math.sqrt(n) * chance ** (1.5 / d) > _COARSE
    if is_from_rounding and not is_coarse:
        return None
    # On a grid, columns that depend on each other tie more often still.
    if not is_from_rounding and chance > _FINE**d and _is_a_grid(columns, n - count):
        is_from_rounding = not _rare_rows_repeat(columns, keys)
    return Repeats(keys, count, 2 * pairs / n, is_from_rounding)


def _is_a_grid(columns: Floats, distinct_rows: int) -> bool:
    """Tell few levels in many combinations from copies, which add no combination."""
    return all(_ROWS_FOR_A_LEVEL * len(np.unique(column)) <= distinct_rows for column in columns)


def _rare_rows_repeat(columns: Floats, keys: Floats) -> bool:
    """Tell copies by the rows that are too unusual to come twice by chance."""
    n = len(keys)
    expected = n * np.prod([_occurrences(column) / n for column in columns], axis=0)
    are_repeated = _occurrences(keys)[expected < _RARE] > 1
    return len(are_repeated) >= _FEWEST_RARE_ROWS and are_repeated.mean() > _SHARE_OF_COPIES


def _occurrences(values: Floats) -> Ints:
    _, level, counts = np.unique(values, return_inverse=True, return_counts=True)
    return counts[level]


def _tied_pairs(ordered: Floats) -> int:
    """Count the pairs of equal values: each value ties with those back to its first place."""
    n = len(ordered)
    return n * (n - 1) // 2 - int(ordered.searchsorted(ordered).sum())


@cache
def _unrelated_factors(d: int) -> Floats:
    """Return numbers with no rational relation, so that rows on a grid keep distinct keys."""
    return np.exp(np.arange(d) / d)
