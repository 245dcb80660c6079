"""The loop over replicates."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from pyellipsym._numerics.whitening import squared_norms
from pyellipsym._parallel import spread
from pyellipsym._progress import Progress
from pyellipsym._resampling.sources import Source
from r_compat.support import Floats

Statistic = Callable[[Floats], Floats]
"""Maps a stack of samples, of shape (count, d, n), to one value each."""

_BATCH_VALUES = 2**15


@dataclass(frozen=True)
class Replicates:
    """Samples of uniform directions times `radii`, which are drawn afresh if `resample`."""

    radii: Floats
    d: int
    resample: bool
    source: Source

    def draw(self, batch: range) -> Floats:
        """Return the stack of the replicates at the given positions."""
        rows, indices = self.source.draw(batch, self.d, len(self.radii), self.resample)
        radii = self.radii if indices is None else self.radii.take(indices)
        rows *= (radii / np.sqrt(squared_norms(rows)))[:, None]
        return rows


@dataclass(frozen=True)
class _Tally:
    """The work that is sent out: small, and the same wherever it runs."""

    statistic: Statistic
    threshold: float
    replicates: Replicates
    batch_size: int

    def __call__(self, piece: range) -> int:
        _keep_freed_memory()
        above = 0
        for start in range(0, len(piece), self.batch_size):
            stack = self.replicates.draw(piece[start : start + self.batch_size])
            # Counted this way round, an undefined statistic weighs against rejecting.
            above += len(stack) - int(np.count_nonzero(self.statistic(stack) <= self.threshold))
        return above


def count_above(
    statistic: Statistic,
    threshold: float,
    replicates: Replicates,
    count: int,
    *,
    jobs: int,
    progress: bool | None,
    footprint: int = 0,
) -> int:
    """Count how many of `count` replicates have a statistic above `threshold`.

    Batches are sized to stay in the cache. `footprint` is the number of values that the
    statistic holds for each sample, where that can dwarf the sample itself.
    """
    batch_size = max(1, _BATCH_VALUES // max(replicates.d * len(replicates.radii), footprint))
    tally = _Tally(statistic, threshold, replicates, batch_size)
    with Progress(count, "replicates", progress) as bar:
        return sum(spread(tally, count, batch_size, jobs, bar))


@cache
def _keep_freed_memory() -> None:
    """Stop glibc from returning each batch's arrays to the system, which costs 40% of the time.

    It keeps freed memory up to twice the largest block yet freed. This one is never touched.
    """
    np.empty(2**24, np.uint8)
