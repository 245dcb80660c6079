"""The law that calibration draws from, and the data as that law sees it."""

import numpy as np

from pyellipsym._errors import DataWarning, warn
from pyellipsym._inference.calibration import fit_null
from pyellipsym._inference.replicates import Replicates
from pyellipsym._inference.sample import Sample
from pyellipsym._inference.sources import Source
from pyellipsym._numerics.whitening import squared_norms
from r_compat.support import Floats, Ints


def calibration_rows(sample: Sample, location: Floats | None) -> Floats:
    """Return the whitened rows, with their coarse columns unrounded."""
    rows, whitener = sample.about(location)
    if sample.unrounded is None:
        return rows
    moves = whitener @ ((sample.unrounded - sample.table.columns) / sample.unit)
    return rows + moves


def calibration_replicates(sample: Sample, location: Floats | None, source: Source) -> Replicates:
    """Return replicates with the data's radii. Rows that are copies stay so in each."""
    rows = calibration_rows(sample, location)
    return replicates_like(rows, source, sample.copies, estimate_centre=location is None)


def replicates_like(
    rows: Floats, source: Source, leaders: Ints | None = None, *, estimate_centre: bool = True
) -> Replicates:
    """Fit an elliptical law to whitened rows."""
    fit = fit_null(rows, leaders, estimate_centre=estimate_centre)
    if fit is None:
        warn(
            DataWarning(
                "so many rows of X share a point, line or plane that it has no robust shape. "
                "The calibration uses the covariance, and may not hold its level. Check for "
                "filled-in or repeated values"
            )
        )
        fit = np.sqrt(squared_norms(rows)), np.eye(len(rows))
    radii, root = fit
    return Replicates(radii=radii, root=root, resample=False, source=source, leaders=leaders)
