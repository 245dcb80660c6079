"""The elliptical law that calibration draws from: a shape, and each row's radius under it.

Error in the centre and shape blurs the radii, and then replicates differ from the data.
So the estimator has to suit the tails.
"""

import math

import numpy as np

from pyellipsym._errors import DataWarning, warn
from pyellipsym._inference.replicates import RandomSource, Replicates
from pyellipsym._inference.sample import Sample
from pyellipsym._numerics.whitening import (
    excess_kurtosis,
    invert,
    polar,
    squared_norms,
    t_weights,
    whiten,
)
from r_compat.support import Floats, Ints


def calibration_rows(sample: Sample, location: Floats | None) -> Floats:
    """Return the whitened rows, with their coarse columns unrounded."""
    rows, whitener = sample.whitened_about(location)
    if not sample.steps.any():
        return rows
    moves = whitener @ ((sample.unrounded - sample.table.columns) / sample.unit)
    return rows + moves


def calibration_replicates(
    sample: Sample, location: Floats | None, source: RandomSource
) -> Replicates:
    """Return replicates with the data's radii. Rows that are copies stay so in each."""
    rows = calibration_rows(sample, location)
    return replicates_like(rows, source, sample.copy_of, estimate_centre=location is None)


def replicates_like(
    rows: Floats, source: RandomSource, copy_of: Ints | None = None, *, estimate_centre: bool = True
) -> Replicates:
    """Fit an elliptical law to whitened rows."""
    fit = fit_null(rows, copy_of, estimate_centre=estimate_centre)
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
    return Replicates(radii=radii, root=root, resample=False, source=source, copy_of=copy_of)


_MOST_STEPS = 500
_TOLERANCE = 1e-6
_WORST_CONDITION = 1e7
_REWEIGHTING_DF = 8
_PILOT_VALUES = 2**17
_MOST_PILOTS = 8
_FARTHEST_POWER = 0.7
# The whole correction overshoots: Schott then rejects 1% of wide, heavy-tailed samples.
_SHARE_IF_NARROWING, _SHARE_IF_WIDENING = 0.75, 0.3


def fit_null(
    rows: Floats, copy_of: Ints | None, *, estimate_centre: bool
) -> tuple[Floats, Floats] | None:
    """Return the radii for replicates of whitened rows, and a root of their shape.

    ``copy_of[i]`` is the first row that is identical to row i. Each distinct row counts once
    in the fit, since a heap of them would collapse it. None if it collapses even so.
    """
    if copy_of is None:
        fit = fit_radii(rows, estimate_centre=estimate_centre)
    else:
        distinct, group = np.unique(copy_of, return_inverse=True)
        fit = fit_radii(rows[:, distinct], estimate_centre=estimate_centre)
        fit = fit and (fit[0][group], fit[1])
    if fit is None or not estimate_centre:
        return fit
    return _deblurred(fit[0], rows, copy_of), fit[1]


def fit_radii(rows: Floats, *, estimate_centre: bool) -> tuple[Floats, Floats] | None:
    """Return the radii of whitened rows and a root of their shape; None if that collapses."""
    # Without its repeats, a sample is no longer quite white.
    excess, error = excess_kurtosis(whiten(rows[None])[0] if estimate_centre else rows)
    if excess < -error:
        # Light tails are best located by their edge: this is the likelihood of exp(−r⁴).
        fit = _m_estimate(rows, 3, 4, estimate_centre)
    else:
        # Hettmansperger and Randles's estimate: the spatial median with Tyler's shape.
        fit = _m_estimate(rows, 0, 0, estimate_centre)
        if fit and estimate_centre:
            fit = _reweighted(*fit)
    return None if fit is None else (np.sqrt(squared_norms(fit[0])), fit[1])


def _deblurred(radii: Floats, rows: Floats, copy_of: Ints | None) -> Floats:
    """Undo what error in the fit does to the spread of the radii, by raising them to a power.

    At the right power, pilot replicates have the data's kurtosis. The error is of the order of
    d / n, and so the power stays that near to 1.
    """
    count = min(max(_PILOT_VALUES // rows.size, 1), _MOST_PILOTS)
    # The pilots are part of the estimator, so they are the same in every call.
    directions = polar(np.random.default_rng(0).standard_normal((count, *rows.shape)))[1]
    if copy_of is not None:
        directions = directions.take(copy_of, axis=-1)
    target = float(squared_norms(rows).std())

    def surplus(power: float) -> float:
        return math.sqrt(squared_norms(whiten(directions * radii**power)).var()) - target

    reach = _FARTHEST_POWER * len(rows) / len(radii)
    previous, at_previous = 1.0, surplus(1.0)
    power = 1 - math.copysign(reach / 2, at_previous)
    for _ in range(2):  # the secant method
        at_power = surplus(power)
        if not (at_power - at_previous) * (power - previous) > 0:
            break
        step = at_power * (power - previous) / (at_power - at_previous)
        previous, at_previous = power, at_power
        power = min(max(power - step, 1 - reach), 1 + reach)
    share = _SHARE_IF_NARROWING if power < 1 else _SHARE_IF_WIDENING
    return radii ** (1 + share * (power - 1))


def _reweighted(rows: Floats, root: Floats) -> tuple[Floats, Floats]:
    """Take one step with a t law's weights.

    The spatial median leans on the innermost rows. Alone, it leaves KoltchinskiiSakhanenko
    rejecting about 3.5% of heavy-tailed samples at the 5% level.
    """
    weights = t_weights(rows, _REWEIGHTING_DF)
    rows = rows - (rows @ weights)[:, None]
    step = np.asarray(np.linalg.cholesky(rows * weights @ rows.T), dtype=float)
    return invert(step) @ rows, root @ step


def _m_estimate(
    rows: Floats, centre_power: int, shape_power: int, estimate_centre: bool
) -> tuple[Floats, Floats] | None:
    """Map the rows so that Σ r^centre_power u = 0 and Σ r^shape_power u u′ ∝ I.

    It returns them, and the root that maps them back.
    """
    d = len(rows)
    root = identity = np.eye(d)
    damping = d / (d + shape_power / 2)  # full steps overshoot when weights grow with r
    for _ in range(_MOST_STEPS):
        radii, directions = polar(rows)
        moments = directions * radii**shape_power @ directions.T
        excess = moments * (d / moments.trace()) - identity
        floored = np.maximum(radii, 1e-9 * radii.mean())
        shift = directions @ floored**centre_power / np.sum(floored ** (centre_power - 1))
        shift *= estimate_centre
        if max(np.abs(shift).max() / np.median(floored), np.abs(excess).max()) < _TOLERANCE:
            break
        if np.linalg.cond(moments) > _WORST_CONDITION**2:
            return None
        step = np.linalg.cholesky(identity + damping * excess)
        rows = invert(step) @ (rows - damping * shift[:, None])
        root = root @ step
        if np.linalg.cond(root) > _WORST_CONDITION:
            return None
    return rows, root
