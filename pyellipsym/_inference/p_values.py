"""The three sources of a p-value: a limiting distribution, R's bootstrap, and calibration."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Literal, TypeVar

import numpy as np

from pyellipsym._inference.calibration import calibration_rows, replicates_like
from pyellipsym._inference.replicates import (
    Batch,
    BatchStatistic,
    RandomSource,
    Replicates,
    Rng,
    bootstrap_source,
    numpy_source,
)
from pyellipsym._inference.sample import Sample
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.warning import warn
from pyellipsym._numerics.chi_squared import chi_squared_tail
from pyellipsym._numerics.whitening import squared_norms
from r_compat.support import Floats

Value = TypeVar("Value", float, Floats)

# A replicate this close to the data's statistic, relatively, differs only by rounding error.
_NEAR_TIE = 1e-9


@dataclass
class LimitingDistribution:
    """The null distribution of a statistic for large n.

    `tail` maps a statistic to its p-value. `df` is set if the distribution is χ².
    """

    tail: Callable[[float], float]
    df: int | None = None


def chi_squared_null(df: int, scale: float = 1.0) -> LimitingDistribution:
    """Return the distribution of `scale` times χ²(df)."""
    return LimitingDistribution(lambda statistic: chi_squared_tail(statistic / scale, df), df)


@dataclass(frozen=True, kw_only=True)
class Resampling:
    """A null distribution that is simulated from `count` replicates.

    `location` is the centre, if the user gave one. `rng`, `progress` and `jobs` are the user's
    arguments `rng`, `progress` and `nJobs`.
    """

    kind: Literal["bootstrap", "calibrated"]
    count: int
    rng: Rng
    progress: bool | None
    jobs: int = -1
    location: Floats | None = field(default=None, compare=False)

    def sharing_key(self) -> Hashable:
        """Return a value that two tests have in common if they can use the same replicates."""
        if self.kind == "bootstrap":  # in R, each bootstrap draws replicates of its own
            return object()
        centre = None if self.location is None else self.location.tobytes()
        return self.count, id(self.rng), self.jobs, centre

    def take_source(self) -> RandomSource:
        """Fix the replicates' random numbers. This advances the user's generator or R's stream."""
        if self.kind == "bootstrap":
            return bootstrap_source(self.rng, self.count)
        return numpy_source(self.rng)

    def replicates(self, sample: Sample, source: RandomSource) -> Replicates:
        """Return the distribution that the replicates are drawn from."""
        if self.kind == "bootstrap":
            radii = np.sqrt(squared_norms(sample.whitened))
            return Replicates(radii=radii, root=np.eye(sample.d), resample=True, source=source)
        rows = calibration_rows(sample, self.location)
        return replicates_like(rows, source, sample.copy_of, estimate_centre=self.location is None)

    def threshold(self, sample: Sample, statistic: BatchStatistic, observed: float) -> float:
        """Return the value that a replicate must exceed to count as at least as extreme."""
        if self.kind == "bootstrap":
            return observed
        if sample.steps.any():
            # Replicates are continuous, so they are compared with the unrounded data.
            rows = calibration_rows(sample, self.location)
            value = float(statistic(Batch(rows[None], np.eye(sample.d), np.float64))[0])
            observed = value if np.isfinite(value) else observed
        return lowest_tie(observed)

    def p_value(self, exceeding: int) -> float:
        """Return the p-value, given how many replicates exceed the `threshold`."""
        if self.kind == "bootstrap":  # R's order of operations, so that the last bit is R's
            return 1 - (self.count - exceeding) / self.count
        return (1 + exceeding) / (1 + self.count)


Null = LimitingDistribution | Resampling
"""Where a test's p-value comes from."""


def calibrated_or(
    null_in_r: Null,
    count: int,
    rng: Rng,
    progress: bool | None,
    *,
    jobs: int = -1,
    location: Floats | None = None,
) -> Null:
    """Return calibration by `count` replicates. If `count` is 0, return what R uses."""
    if not count:
        return null_in_r
    return Resampling(
        kind="calibrated", count=count, rng=rng, progress=progress, jobs=jobs, location=location
    )


def lowest_tie(observed: Value) -> Value:
    """Return the lowest value that calibration still counts as equal to `observed`."""
    return observed - _NEAR_TIE * np.maximum(np.abs(observed), 1)  # type: ignore[no-any-return]


def warn_that_calibration_replaces(replicates: int) -> None:
    """Warn that the user's `R` is ignored, because `calibrate` was given too."""
    warn(
        "bootstrap-ignored",
        f"{dialect().option('R', replicates)} is ignored: calibration replaces the bootstrap. "
        "To set the number of calibration replicates, pass "
        f"{dialect().option('calibrate', replicates)} and leave R out",
    )
