"""From a table to whitened rows, refusing what no test can use."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from pyellipsym._data.table import Table, as_table
from pyellipsym._dates.text import is_date_or_period
from pyellipsym._errors import DataError, DataWarning, warn
from pyellipsym._numerics.unrounding import unrounded
from pyellipsym._numerics.whitening import excess_kurtosis, squared_norms
from pyellipsym._screening.screen import screen
from pyellipsym._screening.ties import RepeatedRows, find_repeated_rows, grid_steps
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
    def repeats(self) -> RepeatedRows | None:
        """The rows that are identical, if there are more than rounding explains."""
        return find_repeated_rows(self.table.columns)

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


_FEWEST_ROWS_TO_PAIR = 10
_MANY_COLUMNS, _ROWS_PER_COLUMN = 20, 20


def can_be_paired(table: Table) -> bool:
    """Tell a table that is too wide to whiten, but can be diagnosed by pairs of columns."""
    d, n = table.columns.shape
    return bool(_FEWEST_ROWS_TO_PAIR <= n < d + 2)


def pairs_are_better(table: Table) -> bool:
    """Tell a table in which pairs find more than all the columns at once do, by simulation."""
    d, n = table.columns.shape
    return bool(d >= _MANY_COLUMNS and _FEWEST_ROWS_TO_PAIR <= n < min(d / 4, _ROWS_PER_COLUMN) * d)


def check_shape(table: Table) -> None:
    """Refuse a table with too few columns or rows to be whitened."""
    d, n = table.columns.shape
    if d < 2:
        raise DataError(f"X has {counted(d, 'column')}; at least two columns are needed")
    if n >= d + 2:
        return
    said = [f"X has {counted(n, 'row')}, and {d} columns need at least {d + 2} rows"]
    if can_be_paired(table):
        command = "`pyellipsym diagnose`" if table.container == "file" else "diagnose(X)"
        said.append(f"R's tests cannot take so wide a table, but {command} can")
    if d > n >= 2 and table.has_dated_rows:
        said.append("With more columns than rows, use fewer of them, or a longer period")
    elif d > n >= 2:
        opening = "Or X is transposed" if can_be_paired(table) else "X looks transposed"
        said.append(f"{opening}: observations go in rows, so {how_to_transpose(table)}")
    raise DataError(". ".join(said))


def how_to_transpose(table: Table) -> str:
    """Say how to turn the table."""
    return "save it that way round" if table.container == "file" else "try X.T"


# A table too wide to be whitened. Only `diagnose` can take it.


_COLUMNS_PER_ROW, _FEW_ROWS = 30, 20
# Rows that are variables have levels or units of their own.
_LEVELS_APART, _UNITS_APART = 5, 300


@dataclass(frozen=True)
class WideSample:
    """Finite numbers, in columns that vary, and what the results call them."""

    table: Table
    name: str


def as_any_sample(data: object, name: str, *, screened: bool = True) -> Sample | WideSample:
    """Check the caller's data, and whiten it if it has rows enough."""
    if isinstance(data, Sample | WideSample):
        return data
    table = as_table(data)
    if not can_be_paired(table):
        try:
            return as_sample(table, name, screened=screened)
        except DataError:
            # Pairs do not mind collinear columns. Any other fault is found again below.
            if not pairs_are_better(table):
                raise
    span, _ = checked_spans(table)
    if screened:
        if reason := _why_transposed(table):
            warn(
                DataWarning(
                    f"X looks transposed: {reason}. It is diagnosed as given. Observations go in "
                    f"rows, so if those are its columns, {how_to_transpose(table)}"
                ),
                topic="transposed",
            )
        else:
            scaled = table.columns / span[:, None]
            screen(table, scaled - scaled.mean(axis=1, keepdims=True))
    return WideSample(table, name)


def _why_transposed(table: Table) -> str | None:
    d, n = table.columns.shape
    if table.has_dated_rows:
        return None
    first = None if table.labels is None else table.labels[0]
    if hasattr(first, "year") or is_date_or_period(str(first)):
        return "its columns are named by dates"
    if d >= _COLUMNS_PER_ROW * n or (n < _FEW_ROWS and d >= 5 * n):
        return f"it has {d:,} columns and only {n} rows"
    low, middle, high = np.quantile(table.columns, [0.25, 0.5, 0.75], axis=0)
    spreads = (high - low)[high > low]
    if not len(spreads):
        return None
    if np.subtract(*np.quantile(middle, [0.75, 0.25])) > _LEVELS_APART * np.median(spreads):
        return "its rows differ in level far more than its columns"
    if spreads.max() > _UNITS_APART * spreads.min():
        return "its rows seem to have units of their own"
    return None
