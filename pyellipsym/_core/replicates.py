"""Drawing replicates and computing their statistics. This is the only resampling loop.

The random numbers are fixed before any work is sent to workers, and those of a batch depend only on
its position. So a result never depends on the number of workers.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np

from pyellipsym._core.power_sums import Precision, working_precision
from pyellipsym._core.whitening import squared_norms, whiten
from r_compat.support import (
    Floats,
    Ints,
    Lecuyer,
    LoopStreams,
)


@dataclass(frozen=True)
class NumpySource:
    """Draws from NumPy, with an independent generator for each batch."""

    entropy: int

    def draw(
        self, batch: range, d: int, n: int, with_replacement: bool
    ) -> tuple[Floats, Ints | None]:
        """Return normals of shape (replicates, d, n), and row indices if `with_replacement`."""
        seed = np.random.SeedSequence(self.entropy, spawn_key=(batch.start,))
        generator = np.random.Generator(np.random.SFC64(seed))
        normals = generator.standard_normal((len(batch), d, n))
        return normals, generator.integers(n, size=(len(batch), n)) if with_replacement else None


@dataclass(frozen=True)
class RSource:
    """Draws the numbers that R does, from one L'Ecuyer stream for each replicate."""

    first: Lecuyer

    def draw(
        self, batch: range, d: int, n: int, with_replacement: bool
    ) -> tuple[Floats, Ints | None]:
        """Return what `NumpySource.draw` does."""
        streams = LoopStreams(self.first, batch.start, len(batch))
        normals = streams.normals(d * n).reshape(len(batch), d, n)
        return normals, streams.final_indices(n, n) if with_replacement else None


RandomSource = NumpySource | RSource


Statistic = Callable[[Floats], Floats]
"""Maps a stack of samples to a value or a row of values for each."""

# A batch holds about this many values, so that it stays in the processor's cache.
_BATCH_VALUES = 2**15
# Where single precision is used. On smaller tables it saves no time, and on taller ones its
# rounding error becomes noticeable.
_SINGLE_FROM_COLUMNS, _SINGLE_ROWS = 6, range(100, 10_001)


@dataclass
class Batch:
    """A stack of spherical replicates, with a cache for work that several statistics share.

    `root` maps the replicates to the shape that was fitted to the data's whitened rows. Inner
    products of rows are taken in `float_type`.
    """

    spherical: Floats
    root: Floats
    float_type: Precision
    _computed: dict[Hashable, Floats] = field(default_factory=dict)

    def shared(self, key: Hashable, compute: Callable[[], Floats]) -> Floats:
        """Return what `compute` gives, computing it only the first time that `key` is asked for."""
        if key not in self._computed:
            self._computed[key] = compute()
        return self._computed[key]


BatchStatistic = Callable[[Batch], Floats]
"""Maps a `Batch` to the statistic of each of its replicates."""


def after_whitening(statistic: Statistic) -> BatchStatistic:
    """Apply a statistic to replicates after whitening each one, as the data was whitened."""
    return partial(_of_whitened, statistic)


@dataclass(frozen=True)
class Replicates:
    """The distribution of the replicates: each row is a radius times a uniform direction.

    If `with_replacement` is true, as in R's bootstrap, each replicate resamples the `radii`.
    Otherwise it uses each once. If there is a `copy_of`, row i takes the direction of row
    ``copy_of[i]``. `root` is as in `Batch`.
    """

    radii: Floats
    root: Floats
    with_replacement: bool
    source: RandomSource
    copy_of: Ints | None = None

    def draw(self, batch: range) -> Batch:
        """Return the replicates at the given positions."""
        rows, indices = self.source.draw(
            batch, len(self.root), len(self.radii), self.with_replacement
        )
        if self.copy_of is not None:
            rows = rows.take(self.copy_of, axis=-1)
        radii = self.radii if indices is None else self.radii.take(indices)
        rows *= (radii / np.sqrt(squared_norms(rows)))[:, None]
        _, d, n = rows.shape
        is_ours = isinstance(self.source, NumpySource)  # R's own replicates need all their digits
        is_single = is_ours and d >= _SINGLE_FROM_COLUMNS and n in _SINGLE_ROWS
        return Batch(rows, self.root, np.float32 if is_single else np.float64)


Work = Callable[[range], list[Floats]]
Schedule = Callable[[Work, int, int], Iterable[list[Floats]]]
"""Takes work, a total and a grain, and yields the work's results on pieces of ``range(total)``.

The pieces are in order, and start at multiples of the grain. A schedule may use several processes.
"""


def one_by_one(work: Work, total: int, grain: int) -> Iterator[list[Floats]]:
    """Do the work in this process. This is the plainest `Schedule`."""
    return (work(range(start, min(start + grain, total))) for start in range(0, total, grain))


def replicate_statistics(
    statistics: Sequence[BatchStatistic],
    replicates: Replicates,
    count: int,
    schedule: Schedule = one_by_one,
) -> Iterable[list[Floats]]:
    """Compute statistics on `count` replicates, and yield their values a piece at a time.

    Each piece is a list with an array for each statistic. The size of a batch depends only on the
    data's shape, so a statistic has the same values whichever others share the loop.
    """
    batch_size = max(1, _BATCH_VALUES // (len(replicates.root) * len(replicates.radii)))
    work = partial(_statistics_of, statistics, replicates, batch_size)
    return schedule(work, count, batch_size)


def _statistics_of(
    statistics: Sequence[BatchStatistic], replicates: Replicates, batch_size: int, piece: range
) -> list[Floats]:
    keep_freed_memory()
    batches = (replicates.draw(piece[k : k + batch_size]) for k in range(0, len(piece), batch_size))
    found = [[statistic(batch) for statistic in statistics] for batch in batches]
    return [np.concatenate(values) for values in zip(*found, strict=True)]


def _of_whitened(statistic: Statistic, batch: Batch) -> Floats:
    with working_precision(batch.float_type):
        return statistic(batch.shared("whitened", partial(whiten, batch.spherical)))


@cache
def keep_freed_memory() -> None:
    """Stop glibc from returning each batch's memory to the system, which costs 40% of the time.

    glibc keeps freed memory up to twice the size of the largest block freed so far. So we allocate
    and free one large block. It is never written to, and so takes no real memory.
    """
    np.empty(2**24, np.uint8)
