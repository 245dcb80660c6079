"""The argument `location` of PseudoGaussian and SkewOptimal."""

import math

import numpy as np

from pyellipsym._core.sample import FARTHEST_LOCATION, Flaw, Sample
from pyellipsym._data.conversion import in_column_order
from pyellipsym._errors import ArgumentError, DataError, InputTypeError
from pyellipsym._messages.dialects import dialect
from pyellipsym._screening.checks import CheckedTable
from pyellipsym._table import Table
from r_compat import c
from r_compat.support import Floats, is_na


def about_location(checked: CheckedTable, location: object) -> Sample:
    """Return a table's sample whitened about the user's `location`, or else about its mean."""
    if (centre := _as_location(location, checked.table)) is None:
        return checked.sample
    sample = checked.sample.about(centre)
    if Flaw.FAR_FROM_LOCATION in sample.flaws:
        raise DataError(
            f"location is over {FARTHEST_LOCATION:.0e} standard deviations from the data, too far "
            "to compute with. Check its units"
        )
    return sample


def _as_location(location: object, table: Table) -> Floats | None:
    """Return the centre that the user gave, or None if it has an NA and must be estimated."""
    if is_na(location):
        return None
    d = len(table.columns)
    location = in_column_order(location, table)
    if isinstance(location, np.ma.MaskedArray):
        location = location.tolist()
    values = c(location)
    if values.dtype.kind not in "iuf":
        raise InputTypeError(
            f"location must be NA, one number or {d} numbers, not {dialect().value(location)}"
        )
    if any(map(math.isnan, values)):
        return None
    if len(values) not in (1, d):
        raise ArgumentError(
            f"location must have 1 value or {d}, one for each column of X, and has {len(values)}"
        )
    if not np.isfinite(values).all():
        raise ArgumentError(f"location must be finite, not {dialect().value(location)}")
    return np.broadcast_to(np.asarray(values, dtype=float), d)
