"""What PseudoGaussian and SkewOptimal share: a `location`, Tyler's scatter and a χ²(d) limit."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from pyellipsym._arguments import as_calibration, as_flag
from pyellipsym._data.conversion import in_column_order
from pyellipsym._errors import ArgumentError, ConvergenceError, InputTypeError
from pyellipsym._inference.p_value_warnings import repeated_rows
from pyellipsym._inference.p_values import calibrated_or, chi_squared_null
from pyellipsym._inference.replicates import Batch, Rng, Statistic
from pyellipsym._inference.runner import PreparedTest, observed_value
from pyellipsym._inference.sample import Sample
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.warning import warn
from pyellipsym._numerics import tyler
from pyellipsym._numerics.whitening import invert, outer_sum
from pyellipsym._screening.screen import warn_of_central_rows
from pyellipsym._table import Table
from r_compat import c
from r_compat.support import Floats, is_na

# R's early stop draws a warning if it changes the statistic by this much, relatively.
_NOTICEABLE = 1e-3
# In simulation, the relative error of a statistic Q never exceeded 30 (1 + 1 / √Q) times
# `tyler.defect`. If that bound, with a margin, is not noticeable, the fixed point is not computed.
_SENSITIVITY = 40
_NO_FIXED_POINT = (
    "the iteration for Tyler's scatter has no solution on this data: too many rows lie on one "
    "line or plane through the centre"
)
# The measured time of about fifteen steps of the iteration, for each value of the sample.
_SECONDS_PER_VALUE = 5e-8


def _other_tests() -> str:
    return (
        f"Use a test that does not need it, such as MPQ with {dialect().option('calibrate', True)}"
    )


def as_location(location: object, table: Table) -> Floats | None:
    """Return the centre that the user gave, or None if it has an NA and must be estimated."""
    if is_na(location):
        return None
    d = len(table.columns)
    location = in_column_order(location, table)
    if isinstance(location, np.ma.MaskedArray):
        location = location.tolist()
    values = c(location)
    if values.dtype.kind not in "iuf":
        raise InputTypeError(f"location must be NA, one number or {d} numbers, not {location!r}")
    if any(map(math.isnan, values)):
        return None
    if len(values) not in (1, d):
        raise ArgumentError(
            f"location must have 1 value or {d}, one for each column of X, and has {len(values)}"
        )
    if not np.isfinite(values).all():
        raise ArgumentError(f"location must be finite, not {location!r}")
    return np.broadcast_to(np.asarray(values, dtype=float), d)


def prepare_tyler_test(
    *,
    name: str,
    title: str,
    arguments: Mapping[str, object],
    statistic: Statistic,
    is_rotation_invariant: bool,
    sample: Sample,
    location: Floats | None,
    rng: Rng,
    calibrate: object,
    converge: object,
    progress: bool | None,
) -> PreparedTest:
    """Check the arguments that both tests have, and bind one to a sample."""
    calibration, to_fixed_point = as_calibration(calibrate), as_flag(converge, "converge")
    rows, whitener = sample.whitened_about(location)
    warn_of_central_rows(sample.table, rows)
    bound = TylerTest(
        statistic, is_rotation_invariant, whitener, sample.unit, location is None, to_fixed_point
    )
    return PreparedTest(
        name=name,
        title=title,
        arguments={"location": location, **arguments, "converge": to_fixed_point},
        sample=sample,
        data_statistic=partial(bound.data_statistic, rows),
        replicate_statistic=bound.replicate_statistic,
        null=calibrated_or(
            chi_squared_null(sample.d), calibration, rng, progress, location=location
        ),
        seconds=_SECONDS_PER_VALUE * rows.size,
        # The χ² limit of these two tests holds well enough at every sample size and tail weight.
        warning_reasons=partial(repeated_rows, sample, sample.d, include_centre=False),
    )


@dataclass(frozen=True)
class TylerTest:
    """A statistic of rows that are standardised by Tyler's scatter.

    R's rule for stopping depends on the data's units, so this holds the sample's `whitener` and
    `unit`. The `statistic` takes a stack of samples or a single one, which is quicker.
    """

    statistic: Statistic
    is_rotation_invariant: bool
    whitener: Floats
    unit: float
    estimate_centre: bool
    converge: bool

    @np.errstate(all="ignore")  # a collapsing shape overflows, which we report ourselves
    def data_statistic(self, rows: Floats) -> Floats:
        """Return the statistic of whitened rows, with a warning if R's iteration stops early."""
        stack, (d, n) = rows[None], rows.shape
        try:
            fit = self._fit(stack, start=np.eye(d)[None] / n)
            standardised = self._standardised_data(stack, fit) if fit.converged else None
        except np.linalg.LinAlgError:
            raise ConvergenceError(f"{_NO_FIXED_POINT}. {_other_tests()}") from None
        if standardised is None:
            raise ConvergenceError(
                f"{_NO_FIXED_POINT}. {_other_tests()}"
                if self.converge
                else f"Tyler's scatter did not converge in R's {tyler.R_STEPS} steps. "
                f"{dialect().passing('converge', True)} to iterate further"
            )
        values = self.statistic(standardised)
        if not self.converge:
            root = math.sqrt(observed := observed_value(values))
            if _SENSITIVITY * tyler.defect(standardised) * (1 + root) >= _NOTICEABLE * root:
                self._warn_if_stopped_early(stack, fit, observed)
        return values

    @np.errstate(all="ignore")
    def replicate_statistic(self, batch: Batch) -> Floats:
        """Return the statistics of a batch of replicates. The two tests share its fit."""
        standardise = partial(self._standardised, batch.root, batch.spherical)
        return self.statistic(batch.shared(("tyler", self.converge), standardise))

    def _standardised(self, root: Floats, spherical: Floats) -> Floats:
        stack = root @ spherical
        if self.estimate_centre:
            stack -= stack.mean(axis=-1, keepdims=True)
        try:
            fit = self._fit(stack, start=invert(outer_sum(stack, stack)))
            return tyler.standardise(stack, fit.precision, self.whitener)
        except np.linalg.LinAlgError:
            if len(stack) == 1:
                return np.full_like(stack, np.nan)
            return np.concatenate([self._standardised(root, one[None]) for one in spherical])

    def _fit(self, stack: Floats, start: Floats) -> tyler.Fit:
        fit = tyler.fit_as_r_does(stack, start, self.whitener, self.unit)
        return tyler.fit_fixed_point(stack, fit.precision) if self.converge else fit

    def _standardised_data(self, stack: Floats, fit: tyler.Fit) -> Floats:
        whitener = None if self.is_rotation_invariant else self.whitener
        return tyler.standardise(stack, fit.precision, whitener).reshape(stack.shape[1:])

    def _warn_if_stopped_early(self, stack: Floats, fit: tyler.Fit, observed: float) -> None:
        limit = None
        with suppress(np.linalg.LinAlgError):
            if (fixed := tyler.fit_fixed_point(stack, fit.precision, 1e-7)).converged:
                limit = self.statistic(self._standardised_data(stack, fixed)).item()
        if limit is None:
            warn(
                "tyler-no-solution",
                f"{_NO_FIXED_POINT}, so R's number is doubtful. {_other_tests()}",
            )
        elif abs(observed - limit) > _NOTICEABLE * limit + 1e-12:
            warn(
                "tyler-stopped-early",
                "R's iteration for Tyler's scatter stops early on this data: the statistic is "
                f"{observed:.5g}, as in R, but {limit:.5g} once the iteration has converged. "
                f"{dialect().passing('converge', True)} for the converged value",
            )
