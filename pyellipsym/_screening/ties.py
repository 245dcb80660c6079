"""Identical rows, and whether rounding alone would have made them."""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from pyellipsym._numerics.whitening import TINY, squared_norms
from r_compat.support import Floats, Ints

# Columns that take few values: counts, ratings and coarsely rounded measurements.


# A finer step than this, in standard deviations, changes no test.
_FINEST_STEP = 0.1
_SHARE_ON_THE_GRID = 0.9
_MOST_DISTINCT = 0.75
_SLACK = 0.05
_NEGLIGIBLE = 1e-12  # of the range
_FIRST_ROWS = 1000


def grid_steps(columns: Floats) -> Floats:
    """Return each column's step if it lies on a coarse grid, and 0 if not."""
    heads = np.sort(columns[:, :_FIRST_ROWS])
    distinct = 1 + np.count_nonzero(heads[:, 1:] != heads[:, :-1], axis=1)
    steps = np.zeros(len(columns))
    for j in np.flatnonzero(distinct <= _MOST_DISTINCT * heads.shape[1]):
        steps[j] = _step_of(columns[j])
    return steps


def _step_of(values: Floats) -> float:
    levels, counts = np.unique(values, return_counts=True)
    if len(levels) < 2:
        return 0.0
    # A mistyped or filled-in value must not set the step, so well-filled neighbours decide.
    step = float(np.diff(levels)[np.minimum(counts[1:], counts[:-1]).argmax()])
    if step < _NEGLIGIBLE * (levels[-1] - levels[0]):
        return 0.0
    mode = levels[counts.argmax()]
    places = (levels - mode) / step
    # A step that was itself rounded, as a third is, errs more with each level.
    slack = _SLACK * np.abs(places).clip(1, 5)
    is_on_the_grid = np.abs(places - np.rint(places)) <= slack
    if counts @ is_on_the_grid < _SHARE_ON_THE_GRID * len(values):
        return 0.0
    tamed = np.clip(values, *np.quantile(values, [0.02, 0.98]))
    return step if ((tamed - mode) / step).std() <= 1 / _FINEST_STEP else 0.0


# Many rows of a column on one value.


# Ten holidays a year leave 4% of returns at zero.
SMALLEST_SHARE = 0.08
_SMALLEST_AT_AN_END, _SMALLEST_ON_A_GRID = 0.04, 0.2
_FEWEST_IN_A_HEAP = 10
# A spike is this many times as high as each of the levels near it.
_SPIKE, _NEAR = 5, 3
_CONTINUOUS_LEVELS, _CONTINUOUS_SHARE = 15, 0.03


class Heap(NamedTuple):
    """A value, how many rows have it, and whether the column is otherwise continuous."""

    value: float
    rows: int
    end: str | None
    is_in_continuous: bool


def heaps_in(columns: Floats) -> dict[int, Heap]:
    """Return the largest heap of each column that has one. The middle of a coarse grid is none."""
    return heaps_in_sorted(np.sort(columns), _SMALLEST_AT_AN_END)


def heaps_in_sorted(ordered: Floats, share: float) -> dict[int, Heap]:
    """Do as `heaps_in`, for columns that are sorted already, and heaps of at least a share."""
    run = max(_FEWEST_IN_A_HEAP, int(share * ordered.shape[1])) - 1
    are_in_a_run = ordered[:, run:] == ordered[:, :-run]
    if not np.count_nonzero(are_in_a_run):
        return {}
    suspects = np.flatnonzero(are_in_a_run.any(axis=1))
    return {j: heap for j in suspects.tolist() if (heap := _heap_of(ordered[j]))}


def _heap_of(values: Floats) -> Heap | None:
    levels, counts = np.unique(values, return_counts=True)
    n, last = len(values), len(levels) - 1
    if last < 2:
        return None
    for level in sorted({0, last, int(counts.argmax())}, key=lambda k: -counts[k]):
        rows, is_at_an_end = int(counts[level]), level in (0, last)
        near = [*counts[max(level - _NEAR, 0) : level], *counts[level + 1 : level + 1 + _NEAR]]
        smallest = _SMALLEST_AT_AN_END if is_at_an_end else SMALLEST_SHARE
        # People round to favourite digits, which makes many spikes and no heap.
        rival = 0 if is_at_an_end else np.delete(counts, [0, level, last]).max(initial=0)
        is_spike = rows >= max(_SPIKE * max(near), smallest * n, 2 * rival)
        # On a grid, a bell thins out towards its ends, and an even spread stays level.
        is_cut_off = rows >= max(0.8 * max(near), _SMALLEST_ON_A_GRID * n, 1.3 * n / len(levels))
        if rows >= _FEWEST_IN_A_HEAP and (is_spike or (is_at_an_end and is_cut_off)):
            is_fine = last >= _CONTINUOUS_LEVELS and max(near) <= max(2, _CONTINUOUS_SHARE * n)
            end = {0: "floor", last: "ceiling"}.get(level)
            return Heap(float(levels[level]), rows, end, bool(is_spike and is_fine))
    return None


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
class RepeatedRows:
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


def find_repeated_rows(columns: Floats) -> RepeatedRows | None:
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
    return RepeatedRows(keys, count, 2 * pairs / n, is_from_rounding)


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
