"""R's bootstrap p-value, and our calibrated one."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Literal, Protocol, TypeVar

import numpy as np

from pyellipsym._errors import ArgumentWarning, DataWarning, warn
from pyellipsym._input.sample import Sample
from pyellipsym._numerics.elliptical_fit import fit_null
from pyellipsym._numerics.whitening import squared_norms
from pyellipsym._progress import Progress
from pyellipsym._resampling.loop import Measure, Replicates, measure_replicates
from pyellipsym._resampling.sources import Rng, Source, bootstrap_source, numpy_source
from r_compat.support import Floats

Value = TypeVar("Value", float, Floats)

_NEAR_TIE = 1e-9


class Collector(Protocol):
    """Takes in a statistic's values on the replicates, a run at a time."""

    def add(self, values: Floats) -> None:
        """Take in more values."""


@dataclass(frozen=True)
class Resampling:
    """How a call wants its replicates made. `location` is a centre that is not estimated."""

    kind: Literal["bootstrap", "calibrated"]
    count: int
    rng: Rng
    progress: bool | None
    jobs: int = -1
    location: Floats | None = field(default=None, compare=False)

    def sharing_key(self) -> Hashable:
        """Return a value that calls have in common if they can use the same replicates."""
        if self.kind == "bootstrap":  # R's are each their own
            return object()
        centre = None if self.location is None else self.location.tobytes()
        return self.count, id(self.rng), self.jobs, centre

    def take_source(self) -> Source:
        """Fix the random numbers, which moves the stream or generator that they come from."""
        return (bootstrap_source if self.kind == "bootstrap" else numpy_source)(self.rng)

    def run(
        self, sample: Sample, source: Source, uses: Sequence[tuple[Measure, Collector]]
    ) -> None:
        """Measure the replicates, and hand each measure's values to its collector."""
        measures, collectors = zip(*uses, strict=True)
        with Progress(self.count, "replicates", self.progress) as bar:
            replicates = self._replicates(sample, source)
            for run in measure_replicates(measures, replicates, self.count, self.jobs, bar):
                for collector, values in zip(collectors, run, strict=True):
                    collector.add(values)

    def _replicates(self, sample: Sample, source: Source) -> Replicates:
        rows, _ = sample.about(self.location)
        radii, root = np.sqrt(squared_norms(rows)), np.eye(sample.d)
        if self.kind == "bootstrap":
            return Replicates(radii, root, True, source)
        # Rows that are identical in the data stay identical in each replicate.
        leaders = None if sample.repeats is None else sample.repeats.first_of_each()
        fit = fit_null(rows, leaders, estimate_centre=self.location is None)
        if fit is not None:
            radii, root = fit
        else:
            warn(
                DataWarning(
                    "so many rows of X share a point, line or plane that it has no robust shape. "
                    "The calibration uses the covariance, and may not hold its level. Check for "
                    "filled-in or repeated values"
                )
            )
        return Replicates(radii, root, False, source, leaders)


class Tally:
    """Counts the replicates that exceed the data. They are not kept."""

    def __init__(self, observed: float, resampling: Resampling) -> None:
        self._count, self._is_calibrated = resampling.count, resampling.kind == "calibrated"
        self._threshold = lowest_tie(observed) if self._is_calibrated else observed
        self._above = 0

    def add(self, values: Floats) -> None:
        """See `Collector`."""
        # Counted this way round, an undefined statistic weighs against rejecting.
        self._above += len(values) - int(np.count_nonzero(values <= self._threshold))

    @property
    def p_value(self) -> float:
        """R's share of replicates, or for calibration, the data's rank among them."""
        if self._is_calibrated:
            return (1 + self._above) / (1 + self._count)
        return 1 - (self._count - self._above) / self._count


def lowest_tie(observed: Value) -> Value:
    """Return the value above which a calibration replicate counts as reaching the data."""
    return observed - _NEAR_TIE * np.maximum(np.abs(observed), 1)  # type: ignore[no-any-return]


def warn_that_calibration_replaces(replicates: int) -> None:
    """Say that an explicit `R` is not used."""
    warn(
        ArgumentWarning(
            f"R={replicates} is ignored: calibration replaces the bootstrap. To set the number "
            f"of calibration replicates, pass calibrate={replicates} and leave R out"
        )
    )
