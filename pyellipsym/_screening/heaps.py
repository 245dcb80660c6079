"""Heaps: one value that far too many rows of a column share, such as a floor or a stale price."""

from typing import NamedTuple

import numpy as np

from r_compat.support import Floats, Ints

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


def ties_nearest_mean(columns: Floats) -> Ints:
    """Count, for each column, the rows that share the value nearest to its mean."""
    distances = np.abs(columns - columns.mean(axis=1, keepdims=True))
    counts: Ints = np.count_nonzero(distances == distances.min(axis=1, keepdims=True), axis=1)
    return counts
