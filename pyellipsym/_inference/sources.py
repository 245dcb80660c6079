"""Where replicates get their random numbers.

A source is fixed before any work is sent out, and a batch's numbers depend only on the
batch's position. So no result depends on the workers.
"""

from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from pyellipsym._arguments import as_generator
from r_compat.support import (
    Floats,
    Ints,
    Lecuyer,
    LoopStreams,
    Number,
    Stream,
    is_na,
    seeded_stream,
)

Rng = Number | np.random.Generator | np.random.BitGenerator | np.random.SeedSequence | Stream | None


class Source(Protocol):
    """Supplies the random numbers of a batch of replicates."""

    is_r: ClassVar[bool]

    def draw(self, batch: range, d: int, n: int, resample: bool) -> tuple[Floats, Ints | None]:
        """Return normals (replicates, d, n), and if asked, row indices (replicates, n)."""


@dataclass(frozen=True)
class NumpySource:
    """An independent NumPy generator for each batch."""

    is_r: ClassVar[bool] = False
    entropy: int

    def draw(self, batch: range, d: int, n: int, resample: bool) -> tuple[Floats, Ints | None]:
        """See `Source`."""
        seed = np.random.SeedSequence(self.entropy, spawn_key=(batch.start,))
        generator = np.random.Generator(np.random.SFC64(seed))
        normals = generator.standard_normal((len(batch), d, n))
        return normals, generator.integers(n, size=(len(batch), n)) if resample else None


@dataclass(frozen=True)
class RSource:
    """R's L'Ecuyer stream for each replicate."""

    is_r: ClassVar[bool] = True
    first: Lecuyer

    def draw(self, batch: range, d: int, n: int, resample: bool) -> tuple[Floats, Ints | None]:
        """See `Source`."""
        streams = LoopStreams(self.first, batch.start, len(batch))
        normals = streams.normals(d * n).reshape(len(batch), d, n)
        return normals, streams.final_indices(n, n) if resample else None


def r_stream(rng: Rng) -> Stream | None:
    """Return R's stream if the call is to use it: after `set_seed`, unless `rng` overrides."""
    if isinstance(rng, Stream):
        return rng
    if is_na(rng):
        return seeded_stream()
    as_generator(rng)  # refuse a bad `rng` even where it would go unused
    return None


def bootstrap_source(rng: Rng, count: int) -> Source:
    """Return the source for one of R's bootstraps."""
    if stream := r_stream(rng):
        return RSource(stream.deal(count))
    return numpy_source(rng)


def numpy_source(rng: Rng) -> NumpySource:
    """Return NumPy's draws. After `set_seed`, one uniform of R's stream seeds them."""
    if stream := r_stream(rng):
        return NumpySource(int(stream.uniforms(1)[0] * 2**32))
    return NumpySource(int.from_bytes(as_generator(rng).bytes(16)))
