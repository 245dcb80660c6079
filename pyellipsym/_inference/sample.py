"""The input checks, which turn the user's table into a `Sample` that the tests can use.

A table passes through `_check` once. That function checks its shape, its values and its rank, in
this order, and then screens it. All later code relies on those checks and does not repeat them.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from pyellipsym._data.conversion import as_table
from pyellipsym._errors import DataError
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.warning import collected_warnings, warn
from pyellipsym._messages.wording import counted
from pyellipsym._numerics.canonical_order import canonical_order, generator_for
from pyellipsym._numerics.unrounding import unrounded
from pyellipsym._numerics.whitening import excess_kurtosis
from pyellipsym._screening.missing_values import check_finite
from pyellipsym._screening.screen import screen
from pyellipsym._screening.ties import RepeatedRows, find_repeated_rows, grid_steps
from pyellipsym._table import Table
from r_compat.support import Floats, Ints

_EPSILON = float(np.finfo(float).eps)
# Larger values could overflow when the columns are centred.
_LARGEST_VALUE = 1e300
# Bounds on the smallest singular value of the standardised columns. Below the first, whitening
# would lose over half of the digits. Below the second, the result rests on the data's last digits.
_COLLINEAR, _NEARLY_COLLINEAR = 1e-7, 1e-5
# However few digits the data has, columns above this singular value are not called collinear.
_NEVER_COLLINEAR = 0.01
# A message about collinearity names the columns that have this share of the largest coefficient.
_INVOLVED_SHARE = 1e-4
# In standard deviations. Seen from farther off, the rows are collinear to working precision.
_FARTHEST_LOCATION = 1e7


@dataclass(frozen=True)
class Sample:
    """A table that has passed the input checks, with its whitened rows."""

    table: Table  # the numbers as the user gave them
    name: str  # what the results call the data
    # The centred rows, of shape (d, n), times the inverse of the lower Cholesky factor of their
    # covariance. The covariance has the divisor n.
    whitened: Floats
    whitener: Floats  # whitened is whitener @ (centred / unit)
    unit: float  # the smallest range of a column, which is kept apart to avoid overflow
    is_screened: bool  # whether the screen, and HufferPark's warning of rounding, apply

    @property
    def d(self) -> int:
        """The number of columns."""
        return len(self.whitened)

    @property
    def n(self) -> int:
        """The number of rows."""
        return len(self.whitened[0])

    @cached_property
    def excess_kurtosis(self) -> tuple[float, float]:
        """The excess kurtosis and its standard error, as `excess_kurtosis` defines them."""
        excess, error = excess_kurtosis(self.whitened)
        return float(excess), error

    @cached_property
    def repeats(self) -> RepeatedRows | None:
        """The repeated rows, or None if there are none or harmless rounding explains them."""
        return find_repeated_rows(self.table.columns)

    @cached_property
    def copy_of(self) -> Ints | None:
        """For each row, the first row that equals it. None if rounding explains every repeat."""
        if self.repeats is None or self.repeats.is_from_rounding:
            return None
        return self.repeats.first_of_each()

    @cached_property
    def steps(self) -> Floats:
        """The step to which each column is rounded, or 0 if it is too fine to matter."""
        columns = self.table.columns
        steps = grid_steps(columns)
        # A column that spans a single step is an indicator, and was not rounded.
        return np.where(np.ptp(columns, axis=1) > 1.5 * steps, steps, 0)

    @cached_property
    def unrounded(self) -> Floats:
        """The columns, with simulated digits in place of those that coarse rounding removed."""
        if not self.steps.any():
            return self.table.columns
        columns = unrounded(self.table.columns, self.steps)
        return columns if self.copy_of is None else columns[:, self.copy_of]

    def whitened_about(self, location: Floats | None) -> tuple[Floats, Floats]:
        """Return the rows whitened about `location`, or about their mean, and their whitener."""
        if location is None:
            return self.whitened, self.whitener
        with np.errstate(all="ignore"):
            rows = self.whitener @ ((self.table.columns - location[:, None]) / self.unit)
        if not np.abs(rows[:, 0]).max() < _FARTHEST_LOCATION:
            raise DataError(
                f"location is over {_FARTHEST_LOCATION:.0e} standard deviations from the data, "
                "too far to compute with. Check its units"
            )
        # Seen from a distant location, the rows lie nearly on one line. Whitening them a second
        # time keeps the later arithmetic accurate.
        again = np.linalg.inv(np.linalg.qr(rows.T, mode="r")).T * self.n**0.5
        return again @ rows, again @ self.whitener


@dataclass(frozen=True)
class WideSample:
    """A checked table with too many columns to be whitened. Only `diagnose` can take it.

    `refusal` is the error that the six tests raise when they are given this table.
    """

    table: Table
    name: str
    refusal: DataError

    @cached_property
    def unrounded(self) -> Floats:
        """As for a `Sample`. With no shape to fit, the simulated digits are uniform."""
        columns, order = self.table.columns, canonical_order(self.table.columns)
        noise = generator_for(order.apply(columns)).uniform(-0.5, 0.5, columns.shape)
        return columns + grid_steps(columns)[:, None] * order.undo(noise)


def as_sample(data: object, name: str, *, screened: bool = True) -> Sample:
    """Check and whiten the user's data. If `screened`, also warn of doubtful columns and rows."""
    sample = _check(data, name, screened, may_be_wide=False)
    if isinstance(sample, WideSample):
        raise sample.refusal
    return sample


def as_any_sample(data: object, name: str, *, screened: bool = True) -> Sample | WideSample:
    """Do as `as_sample` does, but also accept a wide table that can be diagnosed by pairs."""
    return _check(data, name, screened, may_be_wide=True)


def sample_or_none(table: Table) -> Sample | None:
    """Check a table that we derived from the user's, without any warning or error."""
    with collected_warnings(), suppress(DataError):
        return as_sample(table, "X", screened=False)
    return None


def _check(data: object, name: str, screened: bool, may_be_wide: bool) -> Sample | WideSample:
    if isinstance(data, Sample | WideSample):  # a workflow or the command has checked it already
        return data
    table = as_table(data)
    may_be_wide = may_be_wide and suits_pairs(table)

    refusal = shape_error(table)
    if refusal and not may_be_wide:
        raise refusal
    ranges, resolution = _checked_ranges(table)
    centred = _centred(table.columns, resolution)
    centred /= ranges[:, None]
    if not refusal:
        factor = _cholesky_factor(centred)
        refusal = _rank_error(table, factor, resolution / ranges)
    if refusal and not may_be_wide:
        raise refusal

    if screened:
        screen(table, centred, is_wide=refusal is not None)
    if refusal:
        return WideSample(table, name, refusal)
    inverse, unit = np.linalg.inv(factor).T, min(ranges.tolist())
    return Sample(table, name, inverse @ centred, inverse * (unit / ranges), unit, screened)


# The diagnosis by pairs of columns needs this many rows to standardise a pair.
_FEWEST_ROWS_FOR_PAIRS = 10
# From this many columns, and with fewer rows than this many times d², pairs have more power than
# the whole table in `scripts/simulate_diagnosis.py rivals`.
_MANY_COLUMNS, _ROWS_PER_SQUARE = 20, 1.5


def suits_pairs(table: Table) -> bool:
    """Return whether `diagnose` should work on pairs of columns, and not on all at once."""
    d, n = table.columns.shape
    have_more_power = d >= _MANY_COLUMNS and n < _ROWS_PER_SQUARE * d**2
    return bool(n >= _FEWEST_ROWS_FOR_PAIRS and (n < d + 2 or have_more_power))


def shape_error(table: Table) -> DataError | None:
    """Return the error for a table with too few columns or rows to be whitened, or else None."""
    d, n = table.columns.shape
    if d < 2:
        return DataError(f"X has {counted(d, 'column')}; at least two columns are needed")
    if n >= d + 2:
        return None
    said = [f"X has {counted(n, 'row')}, but the tests need at least {d + 2} rows for {d} columns"]
    command = dialect().diagnose
    if suits_pairs(table):
        said.append(f"R's tests cannot take so wide a table, but {command} can")
    elif d + 2 > _FEWEST_ROWS_FOR_PAIRS:
        said.append(f"{command} needs at least {_FEWEST_ROWS_FOR_PAIRS} rows")
    if d > n >= 2 and table.is_dated:
        said.append("Use fewer columns, or a longer period")
    elif d > n >= 2 and table.kept_rows is None:  # a small group or window is no sign of that
        opening = "Or X is transposed" if suits_pairs(table) else "X looks transposed"
        said.append(f"{opening}: observations go in rows, so {dialect().transpose(table)}")
    return DataError(". ".join(said))


def _checked_ranges(table: Table) -> tuple[Floats, Floats]:
    """Return each column's range, and its resolution: the size of one rounding error in it.

    A missing, infinite or huge value is an error, and so is a constant column.
    """
    lowest, highest = table.columns.min(axis=1), table.columns.max(axis=1)
    magnitude = np.maximum(highest, -lowest)
    if not magnitude.max() <= _LARGEST_VALUE:
        check_finite(table)
        raise DataError(
            f"X has values beyond {_LARGEST_VALUE:g} in "
            f"{dialect().columns(table, np.flatnonzero(magnitude > _LARGEST_VALUE))}. Rescale it"
        )
    ranges, resolution = highest - lowest, _EPSILON * magnitude
    constant = ranges <= 2 * resolution
    if np.count_nonzero(constant):
        raise DataError(
            f"X is constant in {dialect().columns(table, np.flatnonzero(constant))}. Leave out "
            "every constant column"
        )
    return ranges, resolution


def _centred(columns: Floats, resolution: Floats) -> Floats:
    # R sums in extended precision too, so a value that equals the mean in R equals it here.
    mean = (columns.sum(axis=1, dtype=np.longdouble) / columns.shape[1]).astype(float)
    centred: Floats = columns - mean[:, None]
    # A row within rounding error of the mean would get a meaningless direction, so it becomes 0.
    # Looking at the first column alone rules that out quickly for most tables.
    if np.count_nonzero(np.abs(centred[0]) <= resolution[0]):
        centred[:, (np.abs(centred) <= resolution[:, None]).all(axis=0)] = 0
    return centred


def _cholesky_factor(centred: Floats) -> Floats:
    """Return the upper Cholesky factor of the covariance, with the divisor n."""
    d, n = centred.shape
    # QR gives the factor without forming the covariance, which would square the condition number.
    packed, _ = np.linalg.qr(centred.T, mode="raw")
    upper: Floats = packed[:, :d].T * _upper_triangle(d)
    upper *= np.copysign(n**-0.5, upper.diagonal())[:, None]
    return upper


@lru_cache(maxsize=8)
def _upper_triangle(d: int) -> Floats:
    return np.tri(d).T


def _rank_error(table: Table, factor: Floats, resolution: Floats) -> DataError | None:
    """Return the error for collinear columns, or else None. Nearly collinear ones get a warning.

    The columns are standardised first, so that their units do not matter.
    """
    deviations = np.sqrt(np.vecdot(factor.T, factor.T))
    standardised, noise = factor / deviations, 2 * resolution / deviations
    # The determinant over √e is a lower bound on the smallest singular value, and is much quicker.
    if math.prod(standardised.diagonal().tolist()) > 2 * max(_NEARLY_COLLINEAR, *noise.tolist()):
        return None
    _, singular_values, combinations = np.linalg.svd(standardised)
    smallest, weights = singular_values[-1], np.abs(combinations[-1])
    involved = dialect().columns(table, np.flatnonzero(weights > _INVOLVED_SHARE * weights.max()))
    if smallest < _NEARLY_COLLINEAR and _is_single_precision(table.columns):
        noise *= np.finfo(np.float32).eps / _EPSILON
    if smallest < max(_COLLINEAR, min(float(np.linalg.norm(weights * noise)), _NEVER_COLLINEAR)):
        return DataError(
            f"{involved} of X are collinear: one follows from the others, as a total does "
            "from its parts. Leave one of them out"
        )
    if smallest < _NEARLY_COLLINEAR:
        warn(
            "nearly-collinear",
            f"{involved} of X are nearly collinear, so the result depends on their last "
            "digits. Leave one of them out",
        )
    return None


def _is_single_precision(columns: Floats) -> bool:
    """Return whether the data was once stored as float32. Whole numbers do not show that."""
    with np.errstate(over="ignore"):
        return bool((columns.astype(np.float32) == columns).all() and (columns % 1).any())
