"""R's ``sample``."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from r_compat._checks import as_count, as_flag
from r_compat._random.generators import index_cost, index_tries
from r_compat._random.rejection import read, until_accepted
from r_compat._random.state import any_stream
from r_compat._random.stream import Stream
from r_compat._typing import Bools, Floats, Ints, Number
from r_compat._vectors import c, numbers
from r_compat._whole import guarded

# R's own limits, at which it refuses or changes its algorithm.
_LARGEST_POPULATION = 4.5e15
_HASHING_POPULATION = 10**7
_MOST_LIKELY_WITHOUT_ALIASES = 200


def sample(
    x: object, size: Number | None = None, replace: bool = False, prob: ArrayLike | None = None
) -> NDArray[Any]:
    """Draw from a vector as R's ``sample`` does, with weights `prob` if they are given.

    As in R, a single number ``x ≥ 1`` stands for 1, ..., x. Subtract 1 from such draws
    before indexing a Python array with them.
    """
    replace = as_flag(replace, "replace")
    values = c(x)
    is_range = len(values) == 1 and values.dtype.kind in "iuf" and 1 <= values[0] < math.inf
    n = int(values[0]) if is_range else len(values)
    if n > _LARGEST_POPULATION:
        raise ValueError(f"x must be at most {_LARGEST_POPULATION:g}, and is {x!r}")
    if is_range and n != values[0]:
        raise ValueError(f"a single number x must be whole, and is {x!r}")
    count = n if size is None else as_count(size, "size")
    if count > n and not (replace and n):
        remedy = "; pass replace=True" if n else ""
        raise ValueError(f"cannot take {count} of {n} values{remedy}")
    if prob is not None:
        chosen = _weighted(_as_chances(prob, n, 1 if replace else count), count, replace)
    elif replace:
        chosen = any_stream().indices(n, count)
    else:
        chosen = _distinct_indices(any_stream(), n, count)
    return guarded(chosen + 1 if is_range else values[chosen])


def _distinct_indices(stream: Stream, n: int, count: int) -> Ints:
    if n > _HASHING_POPULATION and count <= n / 2:
        # From so large a population, R draws with replacement and skips repeats.
        seen: dict[int, None] = {}
        while len(seen) < count:
            seen.update(dict.fromkeys(stream.indices(n, count - len(seen)).tolist()))
        return np.fromiter(seen, np.int64, count)
    urn = np.arange(n)
    chosen = np.empty(count, np.int64)
    for taken, place in enumerate(stream.falling_indices(n, count)):
        chosen[taken], urn[place] = urn[place], urn[n - taken - 1]
    return chosen


def _as_chances(prob: ArrayLike, n: int, needed: int) -> Floats:
    weights = numbers(prob, "prob")
    if len(weights) != n:
        raise ValueError(f"prob must have {n} values, one for each of x, and has {len(weights)}")
    if not (np.isfinite(weights) & (weights >= 0)).all():
        raise ValueError("prob must hold finite numbers that are not negative")
    if np.count_nonzero(weights) < max(needed, 1):
        raise ValueError(f"prob has too few positive values to draw {max(needed, 1)}")
    chances: Floats = weights / weights.cumsum()[-1]  # added in order, as R adds them
    return chances


def _weighted(chances: Floats, count: int, replace: bool) -> Ints:
    n, stream = len(chances), any_stream()
    if replace and np.count_nonzero(n * chances > 0.1) > _MOST_LIKELY_WITHOUT_ALIASES:
        return _by_aliases(stream, chances, count)
    order, uniforms = _falling_order(chances), stream.uniforms(count)
    chances = chances[order]
    if replace:
        return order[chances.cumsum()[:-1].searchsorted(uniforms)]
    chosen, mass = np.empty(count, np.int64), 1.0
    for taken, uniform in enumerate(uniforms):
        place = int(chances.cumsum()[:-1].searchsorted(mass * uniform))
        chosen[taken], mass = order[place], mass - chances[place]
        chances, order = np.delete(chances, place), np.delete(order, place)
    return chosen


def _by_aliases(stream: Stream, chances: Floats, count: int) -> Ints:
    """Walker's method: each slot that is short of 1 / n is topped up from one with more."""
    n = len(chances)
    shares, aliases = (chances * n).tolist(), list(range(n))
    short = [slot for slot in range(n) if shares[slot] < 1]
    # A donor that falls short takes its turn after the others that are.
    queue = short + [slot for slot in reversed(range(n)) if shares[slot] >= 1]
    donor = len(short)
    for slot in queue[:-1] if short else ():
        if donor == n:
            break
        aliases[slot] = queue[donor]
        shares[queue[donor]] += shares[slot] - 1
        donor += shares[queue[donor]] < 1
    own_share, alias = np.array(shares), np.array(aliases)

    def slot_try(block: Floats, at: Ints) -> tuple[Floats, Ints, Bools]:
        width, _ = index_cost(n)
        slots = index_tries(read(block, at[:, None] + np.arange(width)), n)[:, 0]
        return slots.astype(float), at + width, slots < n

    def sampler(block: Floats, at: Ints) -> tuple[Floats, Ints]:
        drawn, ends = until_accepted(slot_try, block, at)
        slots = np.minimum(drawn, n - 1).astype(np.int64)
        return np.where(read(block, ends) < own_share[slots], slots, alias[slots]), ends + 1

    return stream.draw(sampler, count).astype(np.int64)


def _falling_order(chances: Floats) -> Ints:
    """Order by falling chance. Ties fall as a heapsort leaves them, which is R's order."""
    order = np.argsort(-chances)
    if np.diff(chances[order]).all():
        return order
    keys, heap = chances.tolist(), list(range(len(chances)))

    def sift(item: int, hole: int, size: int) -> None:
        while (child := 2 * hole + 1) < size:
            if child + 1 < size and keys[heap[child]] > keys[heap[child + 1]]:
                child += 1
            if keys[item] <= keys[heap[child]]:
                break
            heap[hole], hole = heap[child], child
        heap[hole] = item

    for parent in reversed(range(len(heap) // 2)):
        sift(heap[parent], parent, len(heap))
    for last in reversed(range(1, len(heap))):
        item, heap[last] = heap[last], heap[0]
        sift(item, 0, last)
    return np.array(heap)
