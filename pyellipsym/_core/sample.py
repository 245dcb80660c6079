"""`Sample`: columns of floats with their whitened rows, and any flaws that prevent a test."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from pyellipsym._core.linalg import invert, qr_factor
from pyellipsym._core.ties import RepeatedRows, find_repeated_rows, grid_steps
from pyellipsym._core.unrounding import unrounded
from pyellipsym._core.whitening import squared_norms
from r_compat.support import Floats, Ints

_EPSILON = float(np.finfo(float).eps)
# Larger values could overflow when the columns are centred.
LARGEST_VALUE = 1e300
# In standard deviations. Seen from farther off, the rows are collinear to working precision.
FARTHEST_LOCATION = 1e7
# Bounds on the smallest singular value of the standardised columns. Below the first, whitening
# would lose over half of the digits. Below the second, the result rests on the data's last digits.
_COLLINEAR, _NEARLY_COLLINEAR = 1e-7, 1e-5
# However few digits the data has, columns above this singular value are not called collinear.
_NEVER_COLLINEAR = 0.01
# A column takes part in a collinearity if it has this share of the largest coefficient.
_INVOLVED_SHARE = 1e-4


class Flaw:
    """What can be wrong with a column. From `COLLINEAR` on, its sample cannot be tested.

    A column is `OUT_OF_RANGE` if it has a value that is NaN, or beyond `LARGEST_VALUE`.
    """

    NONE, NEARLY_COLLINEAR, COLLINEAR, CONSTANT, OUT_OF_RANGE, FAR_FROM_LOCATION = range(6)


class Rescaled(NamedTuple):
    """Columns that are centred and divided by their ranges. This is the step before whitening."""

    given: Floats
    centred: Floats
    ranges: Floats
    resolution: Floats  # the size of one rounding error in each column of `centred`
    flaws: Ints  # those that a column has by itself


@np.errstate(all="ignore")
def rescale(columns: Floats) -> Rescaled:
    """Centre and scale columns of shape (..., d, n)."""
    lowest, highest = columns.min(axis=-1), columns.max(axis=-1)
    magnitude = np.maximum(highest, -lowest)
    ranges, resolution = highest - lowest, _EPSILON * magnitude
    flaws = np.zeros(ranges.shape, int)
    flaws[ranges <= 2 * resolution] = Flaw.CONSTANT
    flaws[~(magnitude <= LARGEST_VALUE)] = Flaw.OUT_OF_RANGE

    # R sums in extended precision too, so a value that equals the mean in R equals it here.
    mean = (columns.sum(axis=-1, dtype=np.longdouble) / columns.shape[-1]).astype(float)
    centred = columns - mean[..., None]
    # A row within rounding error of the mean would get a meaningless direction, so it becomes 0.
    # Looking at the first column alone rules that out quickly for most tables.
    if np.count_nonzero(np.abs(centred[..., 0, :]) <= resolution[..., :1]):
        centred *= (np.abs(centred) > resolution[..., None]).any(axis=-2, keepdims=True)
    centred /= ranges[..., None]
    return Rescaled(columns, centred, ranges, resolution / ranges, flaws)


@dataclass
class Sample:
    """One sample, or a stack of them, with at least d + 2 rows each."""

    columns: Floats  # as they were given, of shape (..., d, n)
    # The centred rows times the inverse of the lower Cholesky factor of their covariance. The
    # covariance has the divisor n.
    whitened: Floats
    # whitened is inverse_root @ ((columns - their centre) / ranges). The columns' ranges are kept
    # apart, so that nothing overflows.
    inverse_root: Floats
    ranges: Floats
    flaws: Ints  # each column's `Flaw`
    # A lower bound on the standard deviation of any combination of the standardised columns, whose
    # weights have the norm 1.
    narrowest: Floats
    location: Floats | None = None  # the centre, if that is not the mean

    @classmethod
    def of(cls, columns: Floats) -> Self:
        """Whiten columns of shape (..., d, n)."""
        return cls.of_rescaled(rescale(columns))

    @classmethod
    @np.errstate(all="ignore")
    def of_rescaled(cls, rescaled: Rescaled) -> Self:
        """Whiten columns that have been rescaled already."""
        factor = _cholesky_factor(rescaled.centred)
        inverse = invert(factor).mT
        variances = np.vecdot(factor.mT, factor.mT)
        narrowest = np.vecdot(np.vecdot(inverse.mT, inverse.mT), variances) ** -0.5
        flaws = _with_collinearity(rescaled, factor, np.sqrt(variances), narrowest)
        whitened = inverse @ rescaled.centred
        return cls(rescaled.given, whitened, inverse, rescaled.ranges, flaws, narrowest)

    @np.errstate(all="ignore")
    def about(self, location: Floats) -> "Sample":
        """Return the sample whitened about a given centre of d values, and not about its mean."""
        rows = self.inverse_root @ ((self.columns - location[:, None]) / self.ranges[..., None])
        is_near = np.abs(rows[..., 0]).max(axis=-1, keepdims=True) < FARTHEST_LOCATION
        flaws = np.where(is_near, self.flaws, Flaw.FAR_FROM_LOCATION)
        # Seen from a distant location, the rows lie nearly on one line. Whitening them a second
        # time keeps the later arithmetic accurate.
        again = invert(qr_factor(rows)).mT * self.n**0.5
        rows, inverse = again @ rows, again @ self.inverse_root
        return replace(self, whitened=rows, inverse_root=inverse, flaws=flaws, location=location)

    def __getitem__(self, index: Any) -> "Sample":
        arrays = "columns", "whitened", "inverse_root", "ranges", "flaws", "narrowest"
        return replace(self, **{name: getattr(self, name)[index] for name in arrays})

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the stack, which is () for one sample."""
        return self.columns.shape[:-2]

    @property
    def d(self) -> int:
        """The number of columns."""
        return int(self.columns.shape[-2])

    @property
    def n(self) -> int:
        """The number of rows."""
        return int(self.columns.shape[-1])

    @cached_property
    def unit(self) -> Floats:
        """The smallest range of a column."""
        return np.asarray(self.ranges.min(axis=-1))

    @cached_property
    @np.errstate(all="ignore")
    def whitener(self) -> Floats:
        """The matrix that whitens the centred columns when they are all divided by `unit`."""
        return self.inverse_root * (self.unit[..., None] / self.ranges)[..., None, :]

    @cached_property
    def squared_norms(self) -> Floats:
        """The squared norm of each whitened row."""
        return squared_norms(self.whitened)

    # The rest describes the ties of one sample, and not of a stack.

    @cached_property
    def repeats(self) -> RepeatedRows | None:
        """The repeated rows, or None if there are none or harmless rounding explains them."""
        return find_repeated_rows(self.columns)

    @cached_property
    def copy_of(self) -> Ints | None:
        """For each row, the first row that equals it. None if rounding explains every repeat."""
        if self.repeats is None or self.repeats.is_from_rounding:
            return None
        return self.repeats.first_of_each()

    @cached_property
    def steps(self) -> Floats:
        """The step to which each column is rounded, or 0 if it is too fine to matter."""
        steps = grid_steps(self.columns)
        # A column that spans a single step is an indicator, and was not rounded.
        return np.where(np.ptp(self.columns, axis=1) > 1.5 * steps, steps, 0)

    @cached_property
    def unrounded(self) -> Floats:
        """The columns, with simulated digits in place of those that coarse rounding removed."""
        if not self.steps.any():
            return self.columns
        columns = unrounded(self.columns, self.steps)
        return columns if self.copy_of is None else columns[:, self.copy_of]


def _cholesky_factor(centred: Floats) -> Floats:
    """Return the upper Cholesky factor of the covariance, with the divisor n."""
    upper = qr_factor(centred)
    upper *= np.copysign(centred.shape[-1] ** -0.5, upper.diagonal(0, -2, -1))[..., None]
    return upper


def _with_collinearity(
    rescaled: Rescaled, factor: Floats, deviations: Floats, narrowest: Floats
) -> Ints:
    """Return the flaws, with collinear columns marked. The units of the columns do not matter."""
    noise, flaws = 2 * rescaled.resolution / deviations, rescaled.flaws.copy()
    # The bound is NaN if the factor could not be inverted.
    is_suspect = ~(narrowest[..., None] > 2 * np.maximum(noise, _NEARLY_COLLINEAR))
    if np.count_nonzero(is_suspect):
        for k in map(tuple, np.argwhere(is_suspect.any(axis=-1) & ~flaws.any(axis=-1))):
            flaws[k] = _collinearity(factor[k] / deviations[k], noise[k], rescaled.given[k])
    return flaws


def _collinearity(standardised: Floats, noise: Floats, columns: Floats) -> Ints:
    """Return the flaws of one sample, from the factor of its correlation matrix."""
    _, singular_values, combinations = np.linalg.svd(standardised)
    smallest, weights = singular_values[-1], np.abs(combinations[-1])
    is_involved = weights > _INVOLVED_SHARE * weights.max()
    if smallest < _NEARLY_COLLINEAR and _is_single_precision(columns):
        noise = noise * (np.finfo(np.float32).eps / _EPSILON)
    flaw = Flaw.NEARLY_COLLINEAR if smallest < _NEARLY_COLLINEAR else Flaw.NONE
    if smallest < max(_COLLINEAR, min(float(np.linalg.norm(weights * noise)), _NEVER_COLLINEAR)):
        flaw = Flaw.COLLINEAR
    return np.where(is_involved, flaw, Flaw.NONE)


def _is_single_precision(columns: Floats) -> bool:
    """Return whether the data was once stored as float32. Whole numbers do not show that."""
    return bool((columns.astype(np.float32) == columns).all() and (columns % 1).any())
