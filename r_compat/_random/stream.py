"""One of R's random streams, and the draws that are made from its uniforms."""

import math
import secrets
from typing import Self

import numpy as np

from r_compat._random.generators import Lecuyer, Twister, index_cost, index_tries
from r_compat._random.normal import normal_from
from r_compat._random.rejection import Parameter, Sampler, Try, some
from r_compat._typing import Floats, Ints

Generator = Twister | Lecuyer
KINDS: tuple[type[Generator], ...] = (Twister, Lecuyer)
BINOMIAL_PLACE = 100_000

# These affect only speed and memory. A stream generates uniforms ahead of its draws, and more of
# them the longer it has been in use. Samplers run on blocks of at most `_BLOCK` uniforms.
_FEWEST_AHEAD, _MOST_AHEAD, _BLOCK = 624, 2**13, 2**17
# Up to this many normals are taken from `peek_normals`.
_FEW_NORMALS = 1000
# `_draw_varying` tries this many positions on either side of a draw's likely start.
_WIDEST_BAND = 24
# `_follow_chain` takes 2 to this power steps at a time.
_LOG2_LEAP = 5


class Stream:
    """The uniforms that R yields after ``set.seed(seed)``, and the draws made from them.

    With no seed, the state comes from the operating system.

    Attributes
    ----------
    drawn : int
        How many uniforms have been taken since it was seeded.
    binomial_kind : int
        The digit of ``.Random.seed[1]`` that chooses the method of ``rbinom``. R 4.5 has only 0.
        A coming R is reported to use 1, as in 110403. Only `rbinom` refuses such a state.
    """

    binomial_kind = 0

    def __init__(self, seed: int | None, kind: type[Generator] = Twister) -> None:
        if seed is None:
            key = np.frombuffer(secrets.token_bytes(4 * (Twister.state_length - 1)), np.uint32)
            self._start_from(Twister(np.concatenate(([len(key)], key))))
        else:
            self._start_from(kind.seeded(seed))

    @classmethod
    def of(cls, generator: Generator) -> Self:
        """Return the stream that goes on from a generator's state."""
        stream = cls.__new__(cls)
        stream._start_from(generator)
        return stream

    def _start_from(self, generator: Generator) -> None:
        self.kind, self.drawn = type(generator), 0
        self._generator, self._origin = generator, generator.state
        self._last_known = self._origin, 0
        self._ahead: Floats = np.empty(0)
        self._normals_ahead: Floats = np.empty(0)

    def restarted(self) -> "Stream":
        """Return a copy as it was when it was seeded."""
        return Stream.of(self.kind(self._origin))

    def here(self) -> Generator:
        """Return a generator at this stream's position. The stream's own one has run ahead."""
        state, drawn = self._last_known
        generator = self.kind(state)
        generator.skip(self.drawn - drawn)
        self._last_known = generator.state, self.drawn
        return generator

    def random_seed(self) -> Ints:
        """Return the stream's position as the integers of R's ``.Random.seed``."""
        signed = self.here().state.astype(np.uint32).view(np.int32)
        code = self.kind.code + BINOMIAL_PLACE * self.binomial_kind
        return np.concatenate(([code], signed), dtype=np.int64)

    def deal(self, count: int) -> Lecuyer:
        """Return the first of `count` streams for a loop, and advance as R's doRNG does."""
        if self.kind is Twister:
            return Lecuyer.seeded(int(self.uniforms(1)[0] * (2**32 - 1)))
        first = Lecuyer(self.here().state)
        self._start_from(first.streams_later(count))
        return first

    def uniforms(self, count: int) -> Floats:
        """Draw uniforms in (0, 1)."""
        drawn = self.peek(count)
        self.skip(count)
        return drawn

    def normals(self, count: int) -> Floats:
        """Draw standard normals."""
        if count <= _FEW_NORMALS:
            drawn = self.peek_normals(2 * count)[::2].copy()
            self.skip(2 * count)
            return drawn
        drawn = np.empty(count)
        for start in range(0, count, _BLOCK // 8):
            part = drawn[start : start + _BLOCK // 8]
            uniforms = self.uniforms(2 * len(part))
            part[:] = normal_from(uniforms[::2], uniforms[1::2])
        return drawn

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

    @np.errstate(all="ignore")
    def draw_by_tries(self, attempt: Try, width: int, count: int, *given: float) -> Floats:
        """Draw by tries that each take `width` uniforms."""
        found = [np.empty(0)]
        while count:
            tries = min(2 * count + 8, _BLOCK // 8)
            values, ends, accepted = attempt(
                self.peek(tries * width), width * np.arange(tries), *given
            )
            kept = np.flatnonzero(accepted)[:count]
            found.append(values[kept])
            count -= len(kept)
            self.skip(tries * width if count else int(ends[kept[-1]]))
        return np.concatenate(found)

    @np.errstate(all="ignore")
    def draw(self, sampler: Sampler, count: int, *given: Parameter) -> Floats:
        """Draw from a sampler that takes a varying number of uniforms.

        The sampler runs from every position of a block at once. The draws that R makes
        are those on the chain that starts at 0 and goes on from where each one ended.
        """
        if any(map(np.ndim, given)):
            return self._draw_varying(sampler, count, given)
        drawn = np.empty(count)
        done, size = 0, min(_BLOCK, 4 * count)
        while done < count:
            values, ends = sampler(self.peek(size), np.arange(size), *given)
            starts = _follow_chain(ends)[: count - done]
            if len(starts) == 0:
                size *= 2
                continue
            drawn[done : done + len(starts)] = values[starts]
            done += len(starts)
            self.skip(int(ends[starts[-1]]))
        return drawn

    def _draw_varying(self, sampler: Sampler, count: int, given: tuple[Parameter, ...]) -> Floats:
        """Draw with parameters of each draw's own.

        Each of the next draws is run from a band of positions about where it is likely to start.
        The chain is followed until it leaves the band, and the guess is then made afresh.
        """
        drawn: list[float] = []
        used, ahead, reach, slack = 0, 16, _WIDEST_BAND, 64
        while len(drawn) < count:
            ahead, band = min(ahead, count - len(drawn)), 2 * reach + 1
            pace = used / len(drawn) if drawn else 2
            firsts = np.maximum((np.arange(ahead) * pace).astype(np.int64) - reach, 0)
            which = np.repeat(len(drawn) + np.arange(ahead), band)
            block = self.peek(int(firsts[-1]) + band + slack)
            at = (firsts[:, None] + np.arange(band)).ravel()
            values, ends = sampler(block, at, *(some(parameter, which) for parameter in given))

            position, places = 0, []
            for row, first in enumerate(firsts.tolist()):
                place = row * band + position - first
                if not 0 <= position - first < band or ends.item(place) > len(block):
                    break
                places.append(place)
                position = ends.item(place)
            drawn += values[places].tolist()
            used += position
            self.skip(position)
            # Where every draw takes the same number of uniforms, there is nothing to guess.
            is_steady = len(places) == ahead and position == ahead * math.floor(pace)
            reach = 0 if is_steady else _WIDEST_BAND
            ahead = min(4 * ahead, _BLOCK // 16) if is_steady else 128
            slack *= 1 if places else 2
        return np.array(drawn)

    def peek(self, count: int) -> Floats:
        """Return the next uniforms, and leave them to be drawn."""
        if len(self._ahead) < count:
            ahead = min(max(self.drawn, _FEWEST_AHEAD), _MOST_AHEAD)
            fresh = self._generator.uniforms(max(count - len(self._ahead), ahead))
            self._ahead = np.concatenate([self._ahead, fresh]) if len(self._ahead) else fresh
        return self._ahead[:count]

    def peek_normals(self, count: int) -> Floats:
        """Return the normal that would be drawn from each of the next positions.

        They are computed for all the uniforms at hand, so that many small draws share that work.
        """
        if len(self._normals_ahead) < count:
            self.peek(count + 1)
            self._normals_ahead = normal_from(self._ahead[:-1], self._ahead[1:])
        return self._normals_ahead[:count]

    def skip(self, count: int) -> None:
        """Pass over uniforms that have been peeked at."""
        self._ahead, self._normals_ahead = self._ahead[count:], self._normals_ahead[count:]
        self.drawn += count


def _follow_chain(ends: Ints) -> Ints:
    """Return the positions 0, ends[0], ends[ends[0]], ... whose draws end within the block."""
    size = len(ends)
    following = np.append(np.minimum(ends, size), size)
    # Python walks the chain in leaps, and NumPy fills in the positions between.
    leap = following
    for _ in range(_LOG2_LEAP):
        leap = leap.take(leap)
    landings = [0]
    while (position := leap.item(landings[-1])) < size:
        landings.append(position)
    steps = [np.array(landings)]
    for _ in range(2**_LOG2_LEAP - 1):
        steps.append(following.take(steps[-1]))
    starts = np.stack(steps, axis=1).ravel()
    starts = starts[starts < size]
    return starts if ends[starts[-1]] <= size else starts[:-1]
