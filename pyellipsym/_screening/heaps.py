"""Many rows of a column on one value."""

from typing import NamedTuple

import numpy as np

from r_compat.support import Floats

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
