"""R's two uniform generators, the Mersenne Twister and L'Ecuyer's MRG32k3a.

The Twister is R's default. doRNG uses L'Ecuyer's, and gives each iteration of a loop a stream of
its own. That generator is two linear recurrences of order three, so every later value is a fixed
combination of the three in its state. One matrix product therefore gives a long run of values for
many streams at once. Its arrays have the two recurrences on their first axis.
"""

import math
from collections.abc import Iterator
from functools import cache
from itertools import islice
from typing import Self

import numpy as np
import scipy

from r_compat._random.normal import fine_uniform
from r_compat._typing import Floats, Ints


def seed_words(seed: int) -> Iterator[int]:
    """Yield the 32-bit words from which R builds a generator's state."""
    for _ in range(50):
        seed = (69069 * seed + 1) % 2**32
    while True:
        seed = (69069 * seed + 1) % 2**32
        yield seed


_KEY_LENGTH = 624
_INSTEAD_OF_ZERO = 0.5 * 2.328306437080797e-10


class Twister:
    """The Mersenne Twister, seeded as in R. Its state is a position, and then the key."""

    name, code, state_length = "Mersenne-Twister", 10403, 1 + _KEY_LENGTH

    def __init__(self, state: Ints) -> None:
        if not 1 <= state[0] <= _KEY_LENGTH or not state[1:].any():
            raise ValueError("this is not a valid state of the Mersenne Twister")
        self._bits = np.random.MT19937(0)
        self._bits.state = {
            "bit_generator": "MT19937",
            "state": {"key": state[1:].astype(np.uint32), "pos": int(state[0])},
        }

    @classmethod
    def seeded(cls, seed: int) -> Self:
        """Return the generator as ``set.seed(seed)`` leaves it."""
        return cls(np.array([_KEY_LENGTH, *islice(seed_words(seed), 1, _KEY_LENGTH + 1)]))

    @property
    def state(self) -> Ints:
        """The words that R stores."""
        stored = self._bits.state["state"]
        return np.concatenate(([stored["pos"]], stored["key"]), dtype=np.int64)

    def uniforms(self, count: int) -> Floats:
        """Draw uniforms in (0, 1)."""
        drawn = self._bits.random_raw(count).view(np.int64).astype(float)
        drawn *= 2.0**-32
        np.maximum(drawn, _INSTEAD_OF_ZERO, out=drawn)
        return drawn

    def skip(self, count: int) -> None:
        """Pass over uniforms."""
        self._bits.random_raw(count, output=False)


_M1, _M2 = 4294967087, 4294944443
_MODULI = np.array([_M1, _M2], float).reshape(2, 1, 1)
# A state is a row, oldest value first; a step is `state @ _STEP`.
_STEP = np.array(
    [
        [[0, 0, _M1 - 810728], [1, 0, 1403580], [0, 1, 0]],
        [[0, 0, _M2 - 1370589], [1, 0, 0], [0, 1, 527612]],
    ],
    float,
)
_TO_UNIT_INTERVAL = 2.328306549295727688e-10
_LOG2_STREAM_LENGTH, _LOG2_SUBSTREAM_LENGTH = 127, 76
# A run of this many uniforms stays in the processor's cache.
_LOG2_LONGEST_RUN = 14


class Lecuyer:
    """L'Ecuyer's generator. Its state is the last three values of each recurrence."""

    name, code, state_length = "L'Ecuyer-CMRG", 10407, 6

    def __init__(self, state: Ints) -> None:
        self.values = state.astype(float).reshape(2, 1, 3)
        if (self.values >= _MODULI).any() or not self.values.any(axis=-1).all():
            raise ValueError("this is not a valid state of L'Ecuyer's generator")

    @classmethod
    def seeded(cls, seed: int) -> Self:
        """Return the generator as ``set.seed(seed)`` leaves it."""
        words = (word for word in seed_words(seed) if word < _M2)
        return cls(np.fromiter(islice(words, 6), np.int64))

    @property
    def state(self) -> Ints:
        """The words that R stores."""
        return self.values.ravel().astype(np.int64)

    def uniforms(self, count: int) -> Floats:
        """Draw uniforms in (0, 1)."""
        drawn = np.empty(count)
        for start in range(0, count, 2**_LOG2_LONGEST_RUN):
            part = drawn[start : start + 2**_LOG2_LONGEST_RUN]
            (part[:],), self.values = _run(self.values, len(part))
        return drawn

    def skip(self, count: int) -> None:
        """Pass over uniforms."""
        self.values = _after(self.values, count)

    def streams_later(self, count: int) -> "Lecuyer":
        """Return the start of a later stream."""
        return Lecuyer(_after(self.values, count << _LOG2_STREAM_LENGTH).astype(np.int64))

    def next_substream(self) -> "Lecuyer":
        """Return the start of the next substream."""
        return Lecuyer(_after(self.values, 1 << _LOG2_SUBSTREAM_LENGTH).astype(np.int64))

    def stream_states(self, count: int) -> Ints:
        """Return a row for the state of this stream and of each of the next, `count` in all."""
        states = _orbit(self.values, _LOG2_STREAM_LENGTH, count)
        return np.hstack(list(states)).astype(np.int64)


class LoopStreams:
    """The streams ``start`` to ``start + count - 1`` of a loop, which are drawn from together."""

    def __init__(self, first: Lecuyer, start: int, count: int) -> None:
        self._count = count
        self._states = _orbit(first.streams_later(start).values, _LOG2_STREAM_LENGTH, count)
        # Runs stay within the cache, and even, so that no normal or index straddles two.
        self._run = max(4, 2**_LOG2_LONGEST_RUN // count // 2 * 2)

    def normals(self, count: int) -> Floats:
        """Draw a row of standard normals from each stream."""
        drawn = np.empty((self._count, count))
        for start in range(0, count, self._run // 2):
            part = drawn[:, start : start + self._run // 2]
            uniforms = self._uniforms(2 * part.shape[1])
            # Quicker than R's quantile, and equal to it but for the last bits.
            part[:] = scipy.special.ndtri(fine_uniform(uniforms[:, ::2], uniforms[:, 1::2]))
        return drawn

    def final_indices(self, n: int, count: int) -> Ints:
        """Draw a row of indices below `n` ≤ 2³¹ from each stream. No draw may follow this one."""
        width, chance = index_cost(n)
        runs, found = [], np.zeros(self._count, np.int64)
        while (missing := count - found.min()) > 0:
            ample = math.ceil((missing + 4 * math.sqrt(missing * (1 - chance))) / chance)
            runs.append(index_tries(self._uniforms(min(ample * width, self._run)), n))
            found += (runs[-1] < n).sum(axis=1)
        tries = np.concatenate(runs, axis=1)
        row_starts = np.cumsum(found) - found
        return tries[tries < n][row_starts[:, None] + np.arange(count)]

    def _uniforms(self, count: int) -> Floats:
        drawn, self._states = _run(self._states, count)
        return drawn


def _run(states: Floats, count: int) -> tuple[Floats, Floats]:
    """Return a row of uniforms for each state, and the states after them."""
    values = _times_split(states, _run_coefficients()[..., :count])
    combined: Floats = values[0] - values[1]
    combined += (combined <= 0) * float(_M1)
    combined *= _TO_UNIT_INTERVAL
    return combined, np.concatenate([states, values[..., -3:]], axis=-1)[..., -3:]


def _after(states: Floats, steps: int) -> Floats:
    for bit in range(steps.bit_length()):
        if steps >> bit & 1:
            states = _times(states, _jump(bit))
    return states


def _reduce(values: Floats) -> Floats:
    """Take whole numbers below 2⁵² modulo m, in place. It is exact, and far faster than %."""
    multiples = values / _MODULI
    np.floor(multiples, out=multiples)
    multiples *= _MODULI
    values -= multiples
    return values


def _split(matrix: Floats) -> Floats:
    """Stack 2¹⁶ times a matrix on top of it, to multiply the high and low halves of a state."""
    return np.concatenate([_reduce(matrix * 2**16), matrix], axis=1)


def _times_split(rows: Floats, split_matrix: Floats) -> Floats:
    # With 16-bit factors on one side, every sum stays exact in a double.
    return _reduce(np.concatenate(np.divmod(rows, 2**16), axis=-1) @ split_matrix)


def _times(rows: Floats, matrix: Floats) -> Floats:
    return _times_split(rows, _split(matrix))


@cache
def _jump(log2_steps: int) -> Floats:
    """Return the matrix that takes 2 ** `log2_steps` steps."""
    if log2_steps == 0:
        return _STEP
    half = _jump(log2_steps - 1)
    return _times(half, half)


def _orbit(states: Floats, log2_stride: int, count: int) -> Floats:
    """Extend `states` to `count` rows, by repeatedly appending a copy that has been advanced."""
    while states.shape[1] < count:
        states = np.concatenate([states, _times(states, _jump(log2_stride))], axis=1)
        log2_stride += 1
    return states[:, :count]


@cache
def _run_coefficients() -> Floats:
    """Return the matrix whose columns each give one later value from a state, already `_split`."""
    unit_states_after_each_step = _orbit(_STEP, 0, 3 * 2**_LOG2_LONGEST_RUN)
    newest = unit_states_after_each_step[..., -1].reshape(2, -1, 3)
    return np.ascontiguousarray(_split(newest.mT))


def index_cost(n: int) -> tuple[int, float]:
    """Return how many uniforms one try at an index below `n` takes, and its chance of success."""
    bits = (n - 1).bit_length()
    return bits // 16 + 1, n / 2**bits


def index_tries(uniforms: Floats, n: int) -> Ints:
    """Turn uniforms into tries at an index below `n`. The caller rejects those ≥ `n`."""
    width, _ = index_cost(n)
    pieces = (uniforms * 65536).astype(np.int64)
    tries = pieces[..., ::width]
    for offset in range(1, width):
        tries = tries << 16 | pieces[..., offset::width]
    return tries & ((1 << (n - 1).bit_length()) - 1)
