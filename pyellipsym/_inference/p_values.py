"""R's bootstrap p-value, and our calibrated one."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Literal, Self, TypeVar

import numpy as np

from pyellipsym._errors import ArgumentWarning, warn
from pyellipsym._inference.calibration import calibration_replicates, calibration_rows
from pyellipsym._inference.replicates import (
    Batch,
    BatchStatistic,
    RandomSource,
    Replicates,
    Rng,
    bootstrap_source,
    numpy_source,
    replicate_statistics,
)
from pyellipsym._inference.sample import Sample
from pyellipsym._numerics.chi_squared import chi_squared_tail
from pyellipsym._numerics.whitening import squared_norms
from pyellipsym._progress import Progress
from r_compat.support import Floats

Value = TypeVar("Value", float, Floats)

_NEAR_TIE = 1e-9


@dataclass(frozen=True, kw_only=True)
class Resampling:
    """How a call wants its replicates made. `location` is a centre that is not estimated."""

    kind: Literal["bootstrap", "calibrated"]
    count: int
    rng: Rng
    progress: bool | None
    jobs: int = -1
    location: Floats | None = field(default=None, compare=False)

    @classmethod
    def chosen(
        cls, replicates: int, calibration: int, rng: Rng, progress: bool | None, jobs: int
    ) -> Self:
        """Return calibration if it has any replicates, and otherwise R's bootstrap."""
        if calibration:
            return cls(kind="calibrated", count=calibration, rng=rng, progress=progress, jobs=jobs)
        return cls(kind="bootstrap", count=replicates, rng=rng, progress=progress, jobs=jobs)

    def sharing_key(self) -> Hashable:
        """Return a value that calls have in common if they can use the same replicates."""
        if self.kind == "bootstrap":  # R's are each their own
            return object()
        centre = None if self.location is None else self.location.tobytes()
        return self.count, id(self.rng), self.jobs, centre

    def take_source(self) -> RandomSource:
        """Fix the random numbers, which moves the stream or generator that they come from."""
        if self.kind == "bootstrap":
            return bootstrap_source(self.rng, self.count)
        return numpy_source(self.rng)

    def run(
        self, sample: Sample, source: RandomSource, uses: Sequence[tuple[BatchStatistic, "Tally"]]
    ) -> None:
        """Measure the replicates, and hand each measure's values to its tally."""
        measures, tallies = zip(*uses, strict=True)
        with Progress(self.count, "replicates", self.progress) as bar:
            replicates = self._replicates(sample, source)
            for run in replicate_statistics(measures, replicates, self.count, self.jobs, bar):
                for tally, values in zip(tallies, run, strict=True):
                    tally.add(values)

    def _replicates(self, sample: Sample, source: RandomSource) -> Replicates:
        if self.kind == "calibrated":
            return calibration_replicates(sample, self.location, source)
        radii = np.sqrt(squared_norms(sample.whitened))
        return Replicates(radii=radii, root=np.eye(sample.d), resample=True, source=source)

    def value_to_rank(self, sample: Sample, measure: BatchStatistic, observed: float) -> float:
        """Return what the replicates are compared with. They are not rounded, so nor is it."""
        if self.kind == "bootstrap" or not sample.steps.any():
            return observed
        batch = Batch(calibration_rows(sample, self.location)[None], np.eye(sample.d), np.float64)
        value = float(measure(batch)[0])
        return value if np.isfinite(value) else observed


class Tally:
    """Counts the replicates that exceed the data. They are not kept."""

    def __init__(self, observed: float, resampling: Resampling) -> None:
        self._count, self._is_calibrated = resampling.count, resampling.kind == "calibrated"
        self._threshold = lowest_tie(observed) if self._is_calibrated else observed
        self._above = 0

    def add(self, values: Floats) -> None:
        """Take in more values."""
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


@dataclass
class LimitingDistribution:
    """A law's upper tail, and its degrees of freedom if it is a χ² law."""

    tail: Callable[[float], float]
    df: int | None = None


def chi_squared_null(df: int, scale: float = 1.0) -> LimitingDistribution:
    """Return the law of `scale` times χ²(df)."""
    return LimitingDistribution(lambda statistic: chi_squared_tail(statistic / scale, df), df)


def calibrated_or(
    law: LimitingDistribution,
    count: int,
    rng: Rng,
    progress: bool | None,
    location: Floats | None = None,
) -> LimitingDistribution | Resampling:
    """Return calibration by `count` replicates, or with none, R's law."""
    if not count:
        return law
    return Resampling(kind="calibrated", count=count, rng=rng, progress=progress, location=location)
