"""R's default generator, the Mersenne Twister."""

from collections.abc import Callable
from itertools import islice

import numpy as np

from r_compat._random.transforms import index_cost, index_tries, normal_from, seed_words
from r_compat._typing import Floats, Ints

Sampler = Callable[[Floats, Ints], tuple[Floats, Ints]]
"""Maps a block of uniforms and start positions in it to a draw from each, and where it ended."""

_KEY_LENGTH = 624
_BLOCK = 2**17
_LOG2_LEAP = 4
_INSTEAD_OF_ZERO = 0.5 * 2.328306437080797e-10


class Stream:
    """The uniforms that R yields after ``set.seed(seed)``, and the draws made from them.

    With no seed, the state comes from the operating system.
    """

    def __init__(self, seed: int | None) -> None:
        self._twister = np.random.MT19937()
        if seed is not None:
            key = np.fromiter(islice(seed_words(seed), 1, _KEY_LENGTH + 1), np.uint32)
            self._twister.state = {
                "bit_generator": "MT19937",
                "state": {"key": key, "pos": _KEY_LENGTH},
            }
        self._ahead: Floats = np.empty(0)

    def uniforms(self, count: int) -> Floats:
        """Draw uniforms in (0, 1)."""
        drawn = self._peek(count)
        self._skip(count)
        return drawn

    def normals(self, count: int) -> Floats:
        """Draw standard normals."""
        uniforms = self.uniforms(2 * count)
        return normal_from(uniforms[::2], uniforms[1::2])

    def indices(self, n: int, count: int) -> Ints:
        """Draw indices below `n`, with replacement."""
        width, _ = index_cost(n)
        found = [np.empty(0, np.int64)]
        while count:
            # Trying only as often as indices are missing never overshoots R's place.
            tries = index_tries(self.uniforms(count * width), n)
            found.append(tries[tries < n])
            count -= len(found[-1])
        return np.concatenate(found)

    def falling_indices(self, n: int, count: int) -> list[int]:
        """Draw an index below n, then one below n − 1, and so on."""
        found: list[int] = []
        while len(found) < count:
            bound = n - len(found)
            width, _ = index_cost(bound)
            with_as_many_bits = bound - (1 << (bound - 1).bit_length()) // 2
            uniforms = self.uniforms(min(count - len(found), with_as_many_bits) * width)
            for attempt in index_tries(uniforms, bound).tolist():
                if attempt < n - len(found):
                    found.append(attempt)
        return found

    def draw(self, sampler: Sampler, count: int) -> Floats:
        """Draw from a sampler that takes a varying number of uniforms.

        The sampler runs from every position of a block at once. The draws that R makes
        are those on the chain that starts at 0 and goes on from where each one ended.
        """
        drawn = np.empty(count)
        done, size = 0, min(_BLOCK, 4 * count)
        while done < count:
            values, ends = sampler(self._peek(size), np.arange(size))
            starts = _follow_chain(ends)[: count - done]
            if len(starts) == 0:
                size *= 2
                continue
            drawn[done : done + len(starts)] = values[starts]
            done += len(starts)
            self._skip(int(ends[starts[-1]]))
        return drawn

    def _peek(self, count: int) -> Floats:
        if len(self._ahead) < count:
            words = self._twister.random_raw(max(count - len(self._ahead), _KEY_LENGTH))
            fresh = np.maximum(words * 2.0**-32, _INSTEAD_OF_ZERO)
            self._ahead = np.concatenate([self._ahead, fresh])
        return self._ahead[:count]

    def _skip(self, count: int) -> None:
        self._ahead = self._ahead[count:]


def _follow_chain(ends: Ints) -> Ints:
    """Return the positions 0, ends[0], ends[ends[0]], ... whose draws end within the block."""
    size = len(ends)
    following = np.append(np.minimum(ends, size), size)
    # Python walks the chain in leaps, and NumPy fills in the positions between.
    leap = following
    for _ in range(_LOG2_LEAP):
        leap = leap[leap]
    landings = [0]
    while (position := leap.item(landings[-1])) < size:
        landings.append(position)
    steps = [np.array(landings)]
    for _ in range(2**_LOG2_LEAP - 1):
        steps.append(following[steps[-1]])
    starts = np.stack(steps, axis=1).ravel()
    starts = starts[starts < size]
    return starts if ends[starts[-1]] <= size else starts[:-1]
