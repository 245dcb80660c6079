"""Columns that are nearly collinear, or collinear to within their rounding, as percentages are.

The data then has almost no spread in one direction, and what it has there is rounding error. The
tests standardise that error, and reject because it is not elliptical.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyellipsym._core.sample import Sample
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.wording import plain_number
from pyellipsym._table import Table
from r_compat.support import Bools, Floats

# A combination of standardised columns with a larger standard deviation is not called collinear.
# Nor is one whose rounding error is larger, as that of ratings or of an indicator is.
_WIDEST = 0.1
# Rounding explains a variance between these multiples of its own. With less, a column is exact and
# not rounded, as years are.
_LEAST_SHARE, _MOST_SHARE = 1 / 3, 2
# With fewer rows than this beyond the columns, a fitted combination may be that narrow by chance.
_SPARE_ROWS = 8
# A value is on a grid if it is within this share of a step. A step is at least this share of the
# range, since floating-point error would hide a finer one.
_SLACK, _FINEST = 0.01, 1e-7


class Collinearity(NamedTuple):
    """The positions of some collinear columns, and a message that ends with the remedy."""

    columns: tuple[int, ...]
    message: str


def find_collinearity(table: Table, sample: Sample) -> Collinearity | None:
    """Describe the collinearity of a table that can still be tested, if it has any."""
    if found := _within_rounding(table, sample):
        return found
    if not np.count_nonzero(sample.flaws):
        return None
    involved = tuple(np.flatnonzero(sample.flaws).tolist())
    return Collinearity(
        involved,
        f"{dialect().columns(table, involved)} of X are nearly collinear, so the result depends on "
        "their last digits. Leave one of them out",
    )


def are_flawed(tables: Sequence[Table], stack: Sample) -> Bools:
    """Mark the samples of a stack that have a `Flaw`, or are collinear within their rounding."""
    marks = np.asarray(stack.flaws.any(axis=-1))
    for k in np.flatnonzero(~marks & (stack.narrowest <= _WIDEST)).tolist():
        marks[k] = _within_rounding(tables[k], stack[k]) is not None
    return marks


def _within_rounding(table: Table, sample: Sample) -> Collinearity | None:
    d, n = table.columns.shape
    if sample.narrowest > _WIDEST:
        return None
    ranges = np.ptp(table.columns, axis=1, keepdims=True)
    scores = (table.columns - table.columns[:, :1]) / ranges
    deviations = scores.std(axis=1)
    variances, combinations = np.linalg.eigh(np.corrcoef(scores))
    variance, weights = max(variances[0], 0) * n / (n - d), combinations[:, 0]
    if variance > _WIDEST**2:
        return None
    # A column is involved if it adds more to the combination than the combination's own spread.
    involved = np.flatnonzero(np.abs(weights) > math.sqrt(variance) + _FINEST)
    columns, scales = table.columns[involved], (ranges[:, 0] * deviations)[involved]
    errors = np.array([_rounding_error(column) for column in columns])
    from_rounding = np.square(weights[involved] * errors / scales).sum()
    if not 0 < from_rounding <= _WIDEST**2:
        return None
    totals, how = columns.sum(axis=0), "one follows from the others"
    if np.ptp(totals) <= 4 * errors.sum():  # a step is √12 times its error
        total = round(float(totals.mean()), -math.ceil(math.log10(errors.sum())))
        how = f"they add up to {plain_number(total, 12)}"
    elif n < d + _SPARE_ROWS or not _LEAST_SHARE <= variance / from_rounding <= _MOST_SHARE:
        return None
    return Collinearity(
        tuple(involved.tolist()),
        f"{dialect().columns(table, involved)} of X are collinear to within their rounding: {how}. "
        "The p-value then reflects the rounding, and not the data. Leave one of them out",
    )


def _rounding_error(column: Floats) -> float:
    """Return the standard deviation of rounding to a column's grid, or to significant digits."""
    sizes = np.abs(column[column != 0])
    units = 10 ** np.floor(np.log10(sizes))
    steps = np.maximum(_common_step(column), _common_step(sizes / units) * units)
    return float(steps.max() * np.sqrt(np.mean(np.square(steps / (steps.max() or 1))) / 12))


def _common_step(values: Floats) -> float:
    """Return the step of the grid that the values lie on, by Euclid's algorithm, or else 0."""
    finest, gaps = _FINEST * np.ptp(values), np.diff(np.sort(values))
    step = (gaps := gaps[gaps > finest]).min(initial=np.inf)
    while finest < step < np.inf:
        remainders = np.abs(gaps - step * np.rint(gaps / step))
        if remainders.max() <= _SLACK * step:
            return float(step)
        step = remainders[remainders > _SLACK * step].min()
    return 0.0
