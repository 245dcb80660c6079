"""`Simulation`: the user's choices for a simulated p-value, and its random numbers."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np

from pyellipsym._arguments import as_generator
from pyellipsym._core.replicates import NumpySource, RandomSource, RSource, Schedule
from pyellipsym._core.resampling import Kind
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.warning import warn
from pyellipsym._parallel import run_in_pieces
from pyellipsym._progress import Progress
from r_compat.support import Number, Stream, is_na, seeded_stream

Rng = Number | np.random.Generator | np.random.BitGenerator | np.random.SeedSequence | Stream | None
"""What the argument `rng` can be. The command and the checks against R pass a `Stream`."""


@dataclass(frozen=True)
class Simulation:
    """A p-value from `count` replicates. The rest are the user's `rng`, `progress` and `nJobs`."""

    kind: Kind
    count: int
    rng: Rng
    progress: bool | None
    jobs: int = -1

    def take_source(self) -> RandomSource:
        """Fix the replicates' random numbers. This advances the user's generator or R's stream."""
        if self.kind == "bootstrap" and (stream := r_stream(self.rng)):
            return RSource(stream.deal(self.count))
        return numpy_source(self.rng)

    @contextmanager
    def schedule(self) -> Iterator[Schedule]:
        """Give the core a schedule that can use workers, and show a progress bar for the block."""
        with Progress(self.count, "replicates", self.progress) as bar:
            yield partial(run_in_pieces, jobs=self.jobs, progress=bar)


def chosen_simulation(
    calibration: int, rng: Rng, progress: bool | None, *, bootstrap: int = 0, jobs: int = -1
) -> Simulation | None:
    """Return calibration if it has any replicates, or else a bootstrap if that has, or None."""
    if calibration:
        return Simulation("calibrated", calibration, rng, progress, jobs)
    return Simulation("bootstrap", bootstrap, rng, progress, jobs) if bootstrap else None


def warn_that_calibration_replaces(replicates: int) -> None:
    """Warn that the user's `R` is ignored, because `calibrate` was given too."""
    warn(
        "bootstrap-ignored",
        f"{dialect().option('R', replicates)} is ignored: calibration replaces the bootstrap. "
        "To set the number of calibration replicates, "
        f"{dialect().passing('calibrate', replicates).lower()} and leave R out",
    )


def r_stream(rng: Rng) -> Stream | None:
    """Return R's stream if the call should use it, which is after `set_seed` and without `rng`."""
    if isinstance(rng, Stream):
        return rng
    if is_na(rng):
        return seeded_stream()
    as_generator(rng)  # this raises an error for a bad `rng`
    return None


def numpy_source(rng: Rng) -> NumpySource:
    """Return random numbers from NumPy. After `set_seed`, one of R's uniforms seeds them."""
    if stream := r_stream(rng):
        return NumpySource(int(stream.uniforms(1)[0] * 2**32))
    return NumpySource(int.from_bytes(as_generator(rng).bytes(16)))
