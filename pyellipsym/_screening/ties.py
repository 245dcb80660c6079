"""Tied values: coarse rounding, heaps on one value, and repeated rows.

The tests assume a continuous distribution, under which no two values are equal. Ties have three
usual causes, and each has its own remedy:

- *Rounding* puts a whole column on a grid, as with counts and ratings. Calibration undoes it.
- A *heap* is one value that far too many rows share, such as a floor or a stale price.
- *Repeated rows* are equal in every column, as after resampling or on market holidays.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyellipsym._numerics.canonical_order import median_scores, row_keys
from pyellipsym._numerics.whitening import TINY
from r_compat.support import Bools, Floats, Ints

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


def are_two_valued(columns: Floats) -> Bools:
    """Mark the columns that take only two values, as an indicator does."""
    ends = columns.min(axis=1, keepdims=True), columns.max(axis=1, keepdims=True)
    are_indicators: Bools = ((columns == ends[0]) | (columns == ends[1])).all(axis=1)
    return are_indicators


def ties_nearest_mean(columns: Floats) -> Ints:
    """Count, for each column, the rows that share the value nearest to its mean."""
    distances = np.abs(columns - columns.mean(axis=1, keepdims=True))
    counts: Ints = np.count_nonzero(distances == distances.min(axis=1, keepdims=True), axis=1)
    return counts


# `jittered` leaves a column alone if this share of about this many of its values is distinct.
_DISTINCT_IF_UNTIED, _VALUES_CHECKED = 0.9, 4000


def jittered(scores: Floats) -> Floats:
    """Spread the tied values of standardised columns evenly, up to their nearest neighbours.

    Otherwise the empty space between two rounded values would look like a space between groups.
    A column with only two values stays as it is, since it does mark two groups.
    """
    noise, scores = np.random.default_rng(0).uniform(-0.5, 0.5, scores.shape), scores.copy()
    for column, shifts in zip(scores, noise, strict=True):
        rounded = column.round(7)  # standardising leaves equal values unequal in their last bits
        checked = rounded[:: 1 + len(column) // _VALUES_CHECKED]
        if 2 < len(np.unique(checked)) < _DISTINCT_IF_UNTIED * len(checked):
            levels, level = np.unique(rounded, return_inverse=True)
            spaces = np.diff(levels, prepend=-np.inf, append=np.inf)
            steps = np.minimum(spaces[:-1], spaces[1:])[level]
            column += steps * shifts
    return scores


# The smallest share of the rows that counts as a heap. Ten holidays a year leave 4% of returns at
# zero, which should not count. At a floor or a ceiling, a smaller heap does.
SMALLEST_HEAP, _SMALLEST_AT_AN_END = 0.08, 0.04
# Fewer rows than this can share a value by chance, whatever their share.
_FEWEST_IN_A_HEAP = 10
# A heap is this many times as frequent as each of the three values on either side of it.
_SPIKE, _NEIGHBOURS = 5, 3
# People round to favourite digits, which makes many spikes. A heap is this many times any other.
_LEAD_OVER_RIVALS = 2
# On a rating scale, a heap at an end need not be a spike. It must hold this share of the rows,
# nearly as many as its neighbours (unlike the end of a bell curve), and clearly more than the
# average value (unlike the end of a uniform distribution).
_SMALLEST_ON_A_SCALE, _LIKE_NEIGHBOURS, _ABOVE_AVERAGE = 0.2, 0.8, 1.3
# Apart from its heap, a column is continuous if it has this many other values, and those beside the
# heap each have at most this share of the rows.
_CONTINUOUS_LEVELS, _CONTINUOUS_SHARE = 15, 0.03


class Heap(NamedTuple):
    """A value that too many rows of a column share.

    `end` is "floor" or "ceiling" if it is the column's lowest or highest value.
    `is_in_continuous` says that the column has few ties apart from this one.
    """

    value: float
    rows: int
    end: str | None
    is_in_continuous: bool


def heaps_in(columns: Floats) -> dict[int, Heap]:
    """Return the largest heap of each column that has one, by the column's position."""
    return heaps_in_sorted(np.sort(columns), _SMALLEST_AT_AN_END)


def heaps_in_sorted(ordered: Floats, share: float) -> dict[int, Heap]:
    """Find heaps in sorted columns. Those in which no value has `share` of the rows are skipped."""
    run = max(_FEWEST_IN_A_HEAP, int(share * ordered.shape[1])) - 1
    are_in_a_run = ordered[:, run:] == ordered[:, :-run]
    if not np.count_nonzero(are_in_a_run):
        return {}
    suspects = np.flatnonzero(are_in_a_run.any(axis=1))
    return {j: heap for j in suspects.tolist() if (heap := _heap_of(ordered[j]))}


def _heap_of(values: Floats) -> Heap | None:
    """Try the lowest, the highest and the most frequent value, in order of frequency."""
    levels, counts = np.unique(values, return_counts=True)
    n, last = len(values), len(levels) - 1
    if last < 2:
        return None
    for level in sorted({0, last, int(counts.argmax())}, key=lambda k: -counts[k]):
        rows, end = int(counts[level]), {0: "floor", last: "ceiling"}.get(level)
        below, above = counts[:level][-_NEIGHBOURS:], counts[level + 1 :][:_NEIGHBOURS]
        neighbour = max([*below, *above])
        if end:
            is_spike = rows >= max(_SPIKE * neighbour, _SMALLEST_AT_AN_END * n)
            is_heap = is_spike or rows >= max(
                _SMALLEST_ON_A_SCALE * n,
                _LIKE_NEIGHBOURS * neighbour,
                _ABOVE_AVERAGE * n / len(levels),
            )
        else:
            rival = np.delete(counts, [0, level, last]).max(initial=0)
            is_spike = rows >= max(_SPIKE * neighbour, SMALLEST_HEAP * n, _LEAD_OVER_RIVALS * rival)
            is_heap = is_spike
        if is_heap and rows >= _FEWEST_IN_A_HEAP:
            is_fine = last >= _CONTINUOUS_LEVELS and neighbour <= max(2, _CONTINUOUS_SHARE * n)
            return Heap(float(levels[level]), rows, end, bool(is_spike and is_fine))
    return None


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


def distinct_rows(columns: Floats) -> Ints:
    """Return the positions of the rows that repeat no earlier row, whatever made the repeats."""
    return np.sort(np.unique(columns, axis=1, return_index=True)[1])


def first_equal(columns: Floats, rows: Ints) -> Ints:
    """Return, for each row of the table, the first place in `rows` of an equal row, or else −1."""
    keys = row_keys(median_scores(columns))
    distinct, first = np.unique(keys[rows], return_index=True)
    places = distinct.searchsorted(keys).clip(max=len(distinct) - 1)
    return np.where(distinct[places] == keys, first[places], -1)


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
    # Each value ties with those back to its first occurrence.
    return n * (n - 1) // 2 - int(ordered.searchsorted(ordered).sum())
