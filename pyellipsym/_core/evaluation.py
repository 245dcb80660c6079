"""Running a test on a `Sample`. `methods` makes each test's `Method`, and `evaluate` runs it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pyellipsym._core import tyler
from pyellipsym._core.linalg import identity, invert, to_symmetric_root
from pyellipsym._core.replicates import Batch, BatchStatistic, Statistic, after_whitening
from pyellipsym._core.sample import Flaw, Sample
from pyellipsym._core.whitening import outer_sum
from r_compat.support import Floats, Ints

# A statistic below this is the square of a sum that is 0 but for rounding error. That happens when
# the given location is the sample mean.
_ROUNDING_NOISE = 1e-24
# R's early stop is reported if it changes the statistic by this much, relatively.
_NOTICEABLE = 1e-3
# In simulation, the relative error of a statistic Q never exceeded 30 (1 + 1 / √Q) times
# `tyler.defect`. If that bound, with a margin, is not noticeable, the fixed point is not computed.
_SENSITIVITY = 40


class Trouble:
    """The bits of `Outcome.trouble`."""

    TYLER_OUT_OF_STEPS = 1  # R's iteration did not stop in time, so there is no statistic
    TYLER_STOPPED_EARLY = 2  # it stopped too soon: see `Outcome.converged_statistic`
    TYLER_NO_SOLUTION = 4  # there is no fixed point. There is a statistic if R would give one
    NO_ROBUST_FIT = 8  # the calibration had to use the covariance matrix


class Outcome(NamedTuple):
    """A test's results. Each array has the shape of the stack, and NaN where there is no number."""

    statistic: Floats
    p_value: Floats
    trouble: Ints
    converged_statistic: Floats  # differs from `statistic` only if Tyler's iteration stopped early

    @classmethod
    def missing(cls, shape: tuple[int, ...]) -> "Outcome":
        """Return the outcome of a stack in which no sample can be tested."""
        blank = np.full(shape, np.nan)
        return cls(blank, blank.copy(), np.zeros(shape, int), blank.copy())

    def at(self, index: Any) -> "Outcome":
        """Return the outcome of some samples of a stack."""
        return Outcome(*(values[index] for values in self))


@dataclass
class Method:
    """A test whose statistic takes rows that are whitened by their covariance."""

    statistic: Statistic
    seconds: float  # about how long the statistic takes for one sample
    tail: Callable[[Floats], Floats] | None = None  # maps statistics to p-values, for large n
    df: int | None = None  # of that distribution, if it is χ²
    # R standardises by the symmetric root. Any root will do if the statistic ignores rotations.
    needs_symmetric_root: bool = False

    def of_data(self, sample: Sample) -> tuple[Floats, Ints, Floats]:
        """Return the `statistic`, the `trouble` and the `converged_statistic` of an `Outcome`."""
        rows = sample.whitened
        if self.needs_symmetric_root:
            rows = to_symmetric_root(sample.whitener) @ rows
        values = self.statistic(rows)
        return values, np.zeros(sample.shape, int), values

    def of_replicates(self, sample: Sample) -> BatchStatistic:
        """Return the function that treats replicates of one sample as its data is treated."""
        return after_whitening(self.statistic)


@dataclass
class TylerMethod(Method):
    """A test whose statistic takes rows that are standardised by Tyler's scatter."""

    converge: bool = False  # whether to go on to the fixed point, from where R stops

    def of_data(self, sample: Sample) -> tuple[Floats, Ints, Floats]:
        """See `Method`."""
        start = identity(sample.d) / sample.n
        fit = tyler.fit_as_r_does(sample.whitened, start, sample.whitener, sample.unit)
        if self.converge:
            fit = tyler.fit_fixed_point(sample.whitened, fit.precision)
        rows = self._standardised(sample, fit.precision)
        values, trouble = self.statistic(rows), np.zeros(sample.shape, int)
        if np.count_nonzero(~(fit.converged & np.isfinite(values))):
            trouble[~fit.converged] = Trouble.TYLER_OUT_OF_STEPS
            has_collapsed = np.isnan(rows[..., 0, 0]) | (self.converge & ~fit.converged)
            trouble[has_collapsed] = Trouble.TYLER_NO_SOLUTION
            values = np.where(trouble, np.nan, values)
        if self.converge:
            return values, trouble, values

        # R's rule may have stopped too soon. Where that could show, go on to the fixed point.
        root_q = np.sqrt(values)
        is_doubtful = _SENSITIVITY * tyler.defect(rows) * (1 + root_q) >= _NOTICEABLE * root_q
        if not np.count_nonzero(is_doubtful):
            return values, trouble, values
        chosen = is_doubtful if sample.shape else ()  # a lone sample is quicker than a stack of one
        converged = np.array(values)
        converged[chosen] = self._at_fixed_point(sample[chosen], fit.precision[chosen])
        is_early = np.abs(values - converged) > _NOTICEABLE * converged + 1e-12
        trouble[is_early] = Trouble.TYLER_STOPPED_EARLY
        trouble[is_doubtful & np.isnan(converged)] = Trouble.TYLER_NO_SOLUTION
        return values, trouble, np.where(is_early, converged, values)

    def _standardised(self, sample: Sample, precision: Floats) -> Floats:
        whitener = sample.whitener if self.needs_symmetric_root else None
        return tyler.standardise(sample.whitened, precision, whitener)

    def _at_fixed_point(self, sample: Sample, start: Floats) -> Floats:
        fit = tyler.fit_fixed_point(sample.whitened, start, 1e-7)
        values = self.statistic(self._standardised(sample, fit.precision))
        return np.where(fit.converged, values, np.nan)

    def of_replicates(self, sample: Sample) -> BatchStatistic:
        """See `Method`. R's rule for stopping depends on units, so replicates get the data's."""
        return partial(self._of_batch, sample.whitener, sample.unit, sample.location is None)

    @np.errstate(all="ignore")
    def _of_batch(self, whitener: Floats, unit: Floats, recentre: bool, batch: Batch) -> Floats:
        def standardised(together: bool) -> Floats:
            stack = batch.root @ batch.spherical
            if recentre:
                stack -= stack.mean(axis=-1, keepdims=True)
            start = invert(outer_sum(stack, stack))
            fit = tyler.fit_as_r_does(stack, start, whitener, unit, together=together)
            if self.converge:
                fit = tyler.fit_fixed_point(stack, fit.precision)
            return tyler.standardise(stack, fit.precision, whitener)

        rows = batch.shared(("tyler", self.converge), partial(standardised, together=True))
        if np.isnan(rows[:, 0, 0]).any():  # a replicate that collapsed kept the rest going too long
            rows = standardised(together=False)
        return self.statistic(rows)


@np.errstate(all="ignore")  # such as the overflow of a scatter that collapses
def evaluate(method: Method, sample: Sample) -> Outcome:
    """Return the statistics, and their p-values for large n if the method has a `tail`."""
    if np.count_nonzero(sample.flaws) and sample.flaws.max() >= Flaw.COLLINEAR:
        return _of_the_testable(method, sample)
    values, trouble, converged = method.of_data(sample)
    values = np.where(abs(values) <= _ROUNDING_NOISE, 0.0, values)
    values[np.isinf(values)] = np.nan  # as when an estimated variance is zero
    p_values = method.tail(values) if method.tail else values * np.nan
    return Outcome(values, p_values, trouble, converged)


def _of_the_testable(method: Method, sample: Sample) -> Outcome:
    """Evaluate the samples that have no serious flaw, and give NaN for the others."""
    outcome = Outcome.missing(sample.shape)
    is_testable = (sample.flaws < Flaw.COLLINEAR).all(axis=-1)
    if is_testable.any():
        for whole, part in zip(outcome, evaluate(method, sample[is_testable]), strict=True):
            whole[is_testable] = part
    return outcome
