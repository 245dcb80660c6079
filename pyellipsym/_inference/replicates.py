"""The loop over replicates."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import ClassVar, Protocol, Self

import numpy as np

from pyellipsym._arguments import as_generator
from pyellipsym._numerics.power_sums import Precision, working_precision
from pyellipsym._numerics.whitening import squared_norms, whiten
from pyellipsym._parallel import run_in_pieces
from pyellipsym._progress import Progress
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

# Where replicates get their random numbers.
#
# A source is fixed before any work is sent out, and a batch's numbers depend only on the
# batch's position. So no result depends on the workers.


Rng = Number | np.random.Generator | np.random.BitGenerator | np.random.SeedSequence | Stream | None


class RandomSource(Protocol):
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
        """See `RandomSource`."""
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
        """See `RandomSource`."""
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


def bootstrap_source(rng: Rng, count: int) -> RandomSource:
    """Return the source for one of R's bootstraps."""
    if stream := r_stream(rng):
        return RSource(stream.deal(count))
    return numpy_source(rng)


def numpy_source(rng: Rng) -> NumpySource:
    """Return NumPy's draws. After `set_seed`, one uniform of R's stream seeds them."""
    if stream := r_stream(rng):
        return NumpySource(int(stream.uniforms(1)[0] * 2**32))
    return NumpySource(int.from_bytes(as_generator(rng).bytes(16)))


Statistic = Callable[[Floats], Floats]
"""Maps a stack of samples, of shape (count, d, n), to a value or a row of values for each."""

_BATCH_VALUES = 2**15
# Below these sizes single precision saves nothing, and above, its error grows with the rows.
_SINGLE_FROM_COLUMNS, _SINGLE_ROWS = 6, range(100, 10_001)


@dataclass
class Batch:
    """A stack of spherical replicates. What several statistics need of it is computed once.

    `root` maps them to the shape that was fitted to the data's whitened rows.
    `precision` is the type in which to take the products of pairs of rows.
    """

    spherical: Floats
    root: Floats
    precision: Precision
    _computed: dict[Hashable, Floats] = field(default_factory=dict)

    def shared(self, key: Hashable, compute: Callable[[], Floats]) -> Floats:
        """Return what `compute` gives, computing it only the first time that `key` is asked for."""
        if key not in self._computed:
            self._computed[key] = compute()
        return self._computed[key]


BatchStatistic = Callable[[Batch], Floats]
"""Maps a batch to its statistics."""


def after_whitening(statistic: Statistic) -> BatchStatistic:
    """Measure replicates as the data was: whitened, which undoes any centre and shape."""
    return partial(_of_whitened, statistic)


@dataclass(frozen=True)
class Replicates:
    """Samples of uniform directions times `radii`, which are drawn afresh if `resample`.

    Row i takes the direction that was drawn for row ``copy_of[i]``, if there are `copy_of`.
    """

    radii: Floats
    root: Floats
    resample: bool
    source: RandomSource
    copy_of: Ints | None = None

    def with_rows(self, n: int) -> Self:
        """Return replicates of fewer rows, whose radii are evenly spaced among these."""
        ranks = ((np.arange(n) + 0.5) * len(self.radii) / n).astype(int)
        return replace(self, radii=np.sort(self.radii)[ranks], copy_of=None)

    def draw(self, batch: range) -> Batch:
        """Return the replicates at the given positions."""
        rows, indices = self.source.draw(batch, len(self.root), len(self.radii), self.resample)
        if self.copy_of is not None:
            rows = rows.take(self.copy_of, axis=-1)
        radii = self.radii if indices is None else self.radii.take(indices)
        rows *= (radii / np.sqrt(squared_norms(rows)))[:, None]
        _, d, n = rows.shape
        is_single = not self.source.is_r and d >= _SINGLE_FROM_COLUMNS and n in _SINGLE_ROWS
        return Batch(rows, self.root, np.float32 if is_single else np.float64)


@dataclass(frozen=True)
class _Work:
    """The work that is sent out: small, and the same wherever it runs."""

    measures: Sequence[BatchStatistic]
    replicates: Replicates
    batch_size: int

    def __call__(self, piece: range) -> list[Floats]:
        _keep_freed_memory()
        found: list[list[Floats]] = [[] for _ in self.measures]
        for start in range(0, len(piece), self.batch_size):
            batch = self.replicates.draw(piece[start : start + self.batch_size])
            for values, measure in zip(found, self.measures, strict=True):
                values.append(measure(batch))
        return [np.concatenate(values) for values in found]


def replicate_statistics(
    measures: Sequence[BatchStatistic], replicates: Replicates, count: int, jobs: int, bar: Progress
) -> Iterator[list[Floats]]:
    """Yield each measure's values for one run of replicates after another, `count` in all.

    Batches are sized to stay in the cache. They depend on the data's shape alone, so a
    measure has the same values whichever others share the loop.
    """
    batch_size = max(1, _BATCH_VALUES // (len(replicates.root) * len(replicates.radii)))
    return run_in_pieces(_Work(measures, replicates, batch_size), count, batch_size, jobs, bar)


def _of_whitened(statistic: Statistic, batch: Batch) -> Floats:
    with working_precision(batch.precision):
        return statistic(batch.shared("whitened", partial(whiten, batch.spherical)))


@cache
def _keep_freed_memory() -> None:
    """Stop glibc from returning each batch's arrays to the system, which costs 40% of the time.

    It keeps freed memory up to twice the largest block yet freed. This one is never touched.
    """
    np.empty(2**24, np.uint8)
