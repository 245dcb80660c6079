"""R's bootstrap p-value, and our calibrated one."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from pyellipsym._errors import ArgumentWarning, DataWarning, warn
from pyellipsym._numerics.elliptical_fit import fit_radii
from pyellipsym._numerics.whitening import squared_norms, whiten
from pyellipsym._resampling.loop import Replicates, Statistic, count_above
from pyellipsym._resampling.sources import Rng, bootstrap_source, numpy_source
from r_compat.support import Floats, format_number

_NEAR_TIE = 1e-9


@dataclass(frozen=True)
class PValue:
    """A p-value, and the words that `method` ends with to say how it was made."""

    value: float
    how: str = ""


@dataclass(frozen=True)
class Simulation:
    """How a call wants its replicates run. See `count_above` for `footprint`."""

    rng: Rng
    progress: bool | None
    jobs: int = -1
    footprint: int = 0

    def bootstrap(
        self, statistic: Statistic, observed: float, whitened: Floats, count: int
    ) -> PValue:
        """Return R's bootstrap p-value for a statistic of whitened rows."""
        radii = np.sqrt(squared_norms(whitened))
        replicates = Replicates(radii, len(whitened), True, bootstrap_source(self.rng))
        above = self._count(partial(_after_whitening, statistic), observed, replicates, count)
        return PValue(1 - (count - above) / count, _how("bootstrap", count))

    def calibrated(
        self, statistic: Statistic, observed: float, whitened: Floats, count: int
    ) -> PValue:
        """Return the calibrated p-value for a statistic of whitened rows.

        Whitening undoes the centre and shape, so the replicates are not mapped through them.
        """
        return self.calibrated_with_shape(
            lambda _: partial(_after_whitening, statistic), observed, whitened, count, True
        )

    def calibrated_with_shape(
        self,
        statistic_for: Callable[[Floats], Statistic],
        observed: float,
        rows: Floats,
        count: int,
        estimate_centre: bool,
    ) -> PValue:
        """Return the calibrated p-value, given the statistic for a root of the rows' shape."""
        radii, root = _fit_null(rows, estimate_centre)
        replicates = Replicates(radii, len(rows), False, numpy_source(self.rng))
        threshold = observed - _NEAR_TIE * max(abs(observed), 1)
        at_least = self._count(statistic_for(root), threshold, replicates, count)
        return PValue((1 + at_least) / (1 + count), _how("calibrated", count))

    def _count(
        self, statistic: Statistic, threshold: float, replicates: Replicates, count: int
    ) -> int:
        return count_above(
            statistic,
            threshold,
            replicates,
            count,
            jobs=self.jobs,
            progress=self.progress,
            footprint=self.footprint,
        )


def warn_that_calibration_replaces(replicates: int) -> None:
    """Say that an explicit `R` is not used."""
    warn(
        ArgumentWarning(
            f"R={replicates} is ignored: calibration replaces the bootstrap. To set the number "
            f"of calibration replicates, pass calibrate={replicates} and leave R out"
        )
    )


def _fit_null(rows: Floats, estimate_centre: bool) -> tuple[Floats, Floats]:
    if fit := fit_radii(rows, estimate_centre=estimate_centre):
        return fit
    warn(
        DataWarning(
            "so many rows of X share a point, line or plane that it has no robust shape. The "
            "calibration uses the covariance, and may not hold its level. Check for filled-in "
            "or repeated values"
        )
    )
    return np.sqrt(squared_norms(rows)), np.eye(len(rows))


def _after_whitening(statistic: Statistic, stack: Floats) -> Floats:
    return statistic(whiten(stack))


def _how(kind: str, count: int) -> str:
    return f" with {kind} p-value (based on {format_number(count)} replicates)"
