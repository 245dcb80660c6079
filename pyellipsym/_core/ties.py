"""Tied values, which calibration must allow for: coarse rounding, and repeated rows.

The tests assume a continuous distribution, under which no two values are equal.

- *Rounding* puts a whole column on a grid, as with counts and ratings. Calibration undoes it.
- *Repeated rows* are equal in every column, as after resampling or on market holidays. They stay
  equal in every replicate.
"""

import math
from dataclasses import dataclass

import numpy as np

from pyellipsym._core.canonical_order import row_keys
from pyellipsym._core.whitening import TINY
from r_compat.support import Floats, Ints

# Rounding to a step below this many standard deviations changes no test, and is ignored.
_FINEST_STEP = 0.1
# This share of a column must lie on the grid. The rest may be typing errors or imputed values.
_SHARE_ON_THE_GRID = 0.9
# A value is on the grid if it is within this share of a step, for each step from the mode up to a
# limit. The allowance grows because a step such as 0.33 was itself rounded.
_SLACK, _MOST_STEPS_OF_SLACK = 0.05, 5
# To save time, a column is taken as continuous if over this share of its first rows is distinct.
_MOST_DISTINCT, _FIRST_ROWS = 0.75, 1000
# Two values that differ by less than this share of the range differ by floating-point error.
_NEGLIGIBLE = 1e-12


def grid_steps(columns: Floats) -> Floats:
    """Return the step of each column that is coarsely rounded, and 0 for the other columns."""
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
    # The two neighbouring values that are most frequent set the step, so that a typo cannot.
    step = float(np.diff(levels)[np.minimum(counts[1:], counts[:-1]).argmax()])
    if step < _NEGLIGIBLE * (levels[-1] - levels[0]):
        return 0.0
    mode = levels[counts.argmax()]
    places = (levels - mode) / step
    slack = _SLACK * np.abs(places).clip(1, _MOST_STEPS_OF_SLACK)
    is_on_the_grid = np.abs(places - np.rint(places)) <= slack
    if counts @ is_on_the_grid < _SHARE_ON_THE_GRID * len(values):
        return 0.0
    winsorized = np.clip(values, *np.quantile(values, [0.02, 0.98]))
    return step if ((winsorized - mode) / step).std() <= 1 / _FINEST_STEP else 0.0


# Rounding explains the repeats up to this multiple of their expected number, plus this many
# standard errors. The multiple allows for columns that are dependent but not correlated.
_TIMES_EXPECTED, _STANDARD_ERRORS = 1.5, 4
# The correlations are computed only if they could bring the expected repeats near those found.
_WORTH_CORRELATIONS = 1e-4
# Rounding starts to show in the statistics when √n p^1.5 exceeds this, where p is the chance that
# two values of a column tie.
_COARSE = 0.4
# On a coarse grid, p exceeds this, and there are this many distinct rows for each value of a
# column. Copying rows makes no new combinations of values, so it leaves about one for each.
_SMALLEST_TIE_CHANCE, _ROWS_PER_LEVEL = 0.02, 1.5
# A row is rare if independent columns would give it less often than this. If there are enough rare
# rows and this share of them repeats, then rows were copied, even on a grid.
_RARE, _FEWEST_RARE_ROWS, _SHARE_OF_COPIES = 0.02, 10, 0.35


@dataclass(frozen=True)
class RepeatedRows:
    """The rows of a table that equal another row."""

    keys: Floats  # a number for each row, which only equal rows share
    count: int  # how many rows repeat an earlier one
    pairs: int  # how many pairs of rows are equal
    is_from_rounding: bool  # if rounding does not explain them, they are copies of one observation

    def first_of_each(self) -> Ints:
        """Return, for each row, the position of the first row that equals it."""
        _, first, group = np.unique(self.keys, return_index=True, return_inverse=True)
        return first[group]


def find_repeated_rows(columns: Floats) -> RepeatedRows | None:
    """Return the repeated rows, or None if there are none or harmless rounding explains them."""
    d, n = columns.shape
    scaled = columns - columns[:, :1]
    scaled /= np.abs(scaled).max(axis=1, keepdims=True)
    keys = row_keys(scaled)
    ordered = np.sort(keys)
    count = int(np.count_nonzero(ordered[1:] == ordered[:-1]))
    if not count:
        return None

    # Compare the pairs of equal rows with the number that independent columns would give.
    pairs, all_pairs = tied_pairs(ordered), n * (n - 1) / 2
    chance = math.prod(tied_pairs(column) / all_pairs for column in np.sort(columns))
    expected = all_pairs * chance
    if expected > _WORTH_CORRELATIONS * pairs:
        # Correlated columns tie together more often, by one over the root of their determinant.
        expected /= math.sqrt(max(np.linalg.det(np.corrcoef(scaled)), TINY))
    is_from_rounding = pairs <= _TIMES_EXPECTED * expected + _STANDARD_ERRORS * math.sqrt(expected)
    is_coarse = expected > n / 2 and math.sqrt(n) * chance ** (1.5 / d) > _COARSE
    if is_from_rounding and not is_coarse:
        return None
    # Strongly dependent columns on a grid, such as ratings, repeat more often than expected.
    if not is_from_rounding and chance > _SMALLEST_TIE_CHANCE**d and _is_a_grid(columns, n - count):
        is_from_rounding = not _rare_rows_repeat(columns, keys)
    return RepeatedRows(keys, count, pairs, is_from_rounding)


def _is_a_grid(columns: Floats, distinct: int) -> bool:
    return all(_ROWS_PER_LEVEL * len(np.unique(column)) <= distinct for column in columns)


def _rare_rows_repeat(columns: Floats, keys: Floats) -> bool:
    n = len(keys)
    expected = n * np.prod([_occurrences(column) / n for column in columns], axis=0)
    are_repeated = _occurrences(keys)[expected < _RARE] > 1
    return len(are_repeated) >= _FEWEST_RARE_ROWS and are_repeated.mean() > _SHARE_OF_COPIES


def _occurrences(values: Floats) -> Ints:
    """Return, for each value, how often it occurs."""
    _, level, counts = np.unique(values, return_inverse=True, return_counts=True)
    return counts[level]


def tied_pairs(ordered: Floats) -> int:
    """Count the pairs of equal values in a sorted array."""
    n = len(ordered)
    if not np.count_nonzero(ordered[1:] == ordered[:-1]):
        return 0
    # Each value ties with those back to its first occurrence.
    return n * (n - 1) // 2 - int(ordered.searchsorted(ordered).sum())
