"""From a table to whitened rows, refusing what no test can use."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from pyellipsym._data.shape import check_shape
from pyellipsym._data.table import Table, as_table
from pyellipsym._errors import DataError, DataWarning, warn
from pyellipsym._numerics.unrounding import unrounded
from pyellipsym._numerics.whitening import excess_kurtosis, squared_norms
from pyellipsym._screening.grid import grid_steps
from pyellipsym._screening.screen import screen
from pyellipsym._screening.ties import Repeats, find_repeats
from pyellipsym._wording import counted
from r_compat.support import Floats, Ints

_EPSILON = float(np.finfo(float).eps)
_LARGEST = 1e300
# Bounds on the standard deviation of a unit combination of standardised columns.
_COLLINEAR = 1e-7
_NEARLY_COLLINEAR = 1e-5
_FARTHEST_LOCATION = 1e7


@dataclass(frozen=True)
class Sample:
    """Data fit to be tested.

    Attributes
    ----------
    table : Table
        The numbers as they were given.
    name : str
        What the results call the data.
    whitened : ndarray of shape (d, n)
        The rows, centred at their mean, times the inverse of the lower Cholesky factor of
        their covariance over n.
    whitener, unit : ndarray of shape (d, d), and float
        That inverse is ``whitener / unit``. They are apart so that no scale overflows.
    is_screened : bool
        Whether to warn that the table may not be the one meant. Checks against R do not.
    """

    table: Table
    name: str
    whitened: Floats
    whitener: Floats
    unit: float
    is_screened: bool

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
        """Mardia's kurtosis over the normal's, less 1, and its standard error on normal data."""
        excess, error = excess_kurtosis(self.whitened)
        return float(excess), error

    @cached_property
    def repeats(self) -> Repeats | None:
        """The rows that are identical, if there are more than rounding explains."""
        return find_repeats(self.table.columns)

    @cached_property
    def copies(self) -> Ints | None:
        """For each row, the first that it is a copy of. None if rounding made all the repeats."""
        if self.repeats is None or self.repeats.is_from_rounding:
            return None
        return self.repeats.first_of_each()

    @cached_property
    def steps(self) -> Floats:
        """Each coarse column's step, and 0 for the others. Two values alone are no rounding."""
        columns = self.table.columns
        steps = grid_steps(columns)
        return np.where(np.ptp(columns, axis=1) > 1.5 * steps, steps, 0)

    @cached_property
    def unrounded(self) -> Floats | None:
        """The columns with digits given back to the coarse ones, or None if none is coarse."""
        if not self.steps.any():
            return None
        columns = unrounded(self.table.columns, self.steps)
        return columns if self.copies is None else columns[:, self.copies]

    def about(self, location: Floats | None) -> tuple[Floats, Floats]:
        """Return the rows whitened about `location`, or else their mean, and their whitener."""
        if location is None:
            return self.whitened, self.whitener
        with np.errstate(all="ignore"):
            rows = self.whitener @ ((self.table.columns - location[:, None]) / self.unit)
        if not np.abs(rows[:, 0]).max() < _FARTHEST_LOCATION:
            raise DataError(
                f"location is over {_FARTHEST_LOCATION:.0e} standard deviations from the data, "
                "too far to compute with. Check its units"
            )
        # Seen from far off, the rows lie nearly on one line, which would cost digits.
        again = np.linalg.inv(np.linalg.qr(rows.T, mode="r")).T * self.n**0.5
        return again @ rows, again @ self.whitener


def as_sample(data: object, name: str, *, screened: bool = True) -> Sample:
    """Check and whiten the caller's data. If `screened`, warn of doubtful columns and rows."""
    if isinstance(data, Sample):
        return data
    table = as_table(data)
    check_shape(table)
    columns = table.columns
    n = columns.shape[1]

    span, resolution = checked_spans(table)

    # R sums in extended precision too, so a value that equals the mean there does here.
    mean = (columns.sum(axis=1, dtype=np.longdouble) / n).astype(float)
    centred = columns - mean[:, None]
    _snap_to_centre(centred, resolution)
    centred /= span[:, None]

    upper = _cholesky_factor(table, centred, resolution / span)
    if screened:
        screen(table, centred)
    inverse = np.linalg.inv(upper).T
    unit = min(span.tolist())
    return Sample(table, name, inverse @ centred, inverse * (unit / span), unit, screened)


def checked_spans(table: Table) -> tuple[Floats, Floats]:
    """Return each column's range and its last digit, refusing gaps and constant columns."""
    lowest, highest = table.columns.min(axis=1), table.columns.max(axis=1)
    magnitude = np.maximum(highest, -lowest)
    if not magnitude.max() <= _LARGEST:
        table.check_finite()
        raise DataError(
            f"X has values beyond {_LARGEST:g} in "
            f"{table.name_columns(np.flatnonzero(magnitude > _LARGEST))}. Rescale it"
        )
    span, resolution = highest - lowest, _EPSILON * magnitude
    constant = span <= 2 * resolution
    if np.count_nonzero(constant):
        raise DataError(
            f"X is constant in {table.name_columns(np.flatnonzero(constant))}. "
            "Leave out what does not vary"
        )
    return span, resolution


def warn_of_central_rows(rows: Floats, consequence: str) -> None:
    """Warn if any of the centred `rows` is zero."""
    norms = squared_norms(rows)
    if np.count_nonzero(norms) < len(norms):
        central = np.flatnonzero(norms == 0)
        warn(
            DataWarning(
                f"X has {counted(len(central), 'row')} exactly at the centre (first: row "
                f"{central[0]}, counting from 0). Such a row has no direction, and {consequence}. "
                "If it is a placeholder, such as a holiday's zero returns, drop it"
            ),
            topic="centre",
        )


def _snap_to_centre(centred: Floats, resolution: Floats) -> None:
    """Zero the rows that only rounding keeps from the mean: their direction would be noise."""
    candidates = np.abs(centred[0]) <= resolution[0]
    if np.count_nonzero(candidates):
        centred[:, (np.abs(centred) <= resolution[:, None]).all(axis=0)] = 0


def _cholesky_factor(table: Table, centred: Floats, resolution: Floats) -> Floats:
    """Return the upper factor of the covariance over n, having checked that it has full rank."""
    d, n = centred.shape
    # QR gives the factor without squaring the condition number.
    packed, _ = np.linalg.qr(centred.T, mode="raw")
    upper: Floats = packed[:, :d].T * _upper_triangle(d)
    upper *= np.copysign(n**-0.5, upper.diagonal())[:, None]
    _check_rank(table, upper, resolution)
    return upper


@lru_cache(maxsize=8)
def _upper_triangle(d: int) -> Floats:
    return np.tri(d).T


def _check_rank(table: Table, upper: Floats, resolution: Floats) -> None:
    """Refuse collinear columns, whatever their units. `upper` is their Cholesky factor."""
    deviations = np.sqrt(np.vecdot(upper.T, upper.T))
    standardised, noise = upper / deviations, 2 * resolution / deviations
    # The determinant over √e is a lower bound on the smallest singular value.
    if math.prod(standardised.diagonal().tolist()) > 2 * max(_NEARLY_COLLINEAR, *noise.tolist()):
        return
    _, spreads, combinations = np.linalg.svd(standardised)
    spread, weights = spreads[-1], np.abs(combinations[-1])
    involved = table.name_columns(np.flatnonzero(weights > 1e-4 * weights.max()))
    if spread < _NEARLY_COLLINEAR and _is_single_precision(table.columns):
        noise *= np.finfo(np.float32).eps / _EPSILON
    if spread < max(_COLLINEAR, min(float(np.linalg.norm(weights * noise)), 0.01)):
        raise DataError(
            f"{involved} of X are collinear: one follows from the others, as a total does "
            "from its parts. Leave one of them out"
        )
    if spread < _NEARLY_COLLINEAR:
        warn(
            DataWarning(
                f"{involved} of X are nearly collinear, so the result rests on their last "
                "digits. Leave one of them out"
            )
        )


def _is_single_precision(columns: Floats) -> bool:
    with np.errstate(over="ignore"):
        return bool((columns.astype(np.float32) == columns).all() and (columns % 1).any())
