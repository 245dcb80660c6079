"""Calibration: fitting the elliptical distribution from which replicates are drawn.

The fit estimates a centre and a shape, and takes each row's radius under them. A replicate keeps
those radii and gives them new, uniform directions. Error in the fit distorts the radii, which would
make the replicates differ from the data, so the estimator is chosen to suit the tails.
"""

import math

import numpy as np

from pyellipsym._core.linalg import invert
from pyellipsym._core.replicates import RandomSource, Replicates
from pyellipsym._core.sample import Sample
from pyellipsym._core.whitening import excess_kurtosis, polar, squared_norms, t_weights, whiten
from r_compat.support import Floats, Ints

# An M-estimate stops after this many steps, or once a step is this small.
_MOST_STEPS, _TOLERANCE = 500, 1e-6
# A shape whose root has a larger condition number is collapsing onto a line or a plane.
_WORST_CONDITION = 1e7
# The degrees of freedom of the t weights in `_reweighted`. Fewer would lean on the inner rows
# again, and more would let outliers move the fit.
_REWEIGHTING_DF = 8
# Pilot replicates hold about this many values in all, which trades their noise against time.
_PILOT_VALUES, _MOST_PILOTS = 2**17, 8
# The power in `_corrected_radii` stays within this multiple of d / n from 1.
_FARTHEST_POWER = 0.7
# Only this share of the correction is applied. With all of it, Schott rejected only 1% of wide,
# heavy-tailed samples at the 5% level.
_SHARE_IF_NARROWING, _SHARE_IF_WIDENING = 0.75, 0.3


def calibration_rows(sample: Sample) -> Floats:
    """Return one sample's whitened rows, after unrounding its coarsely rounded columns."""
    if not sample.steps.any():
        return sample.whitened
    shifts = (sample.unrounded - sample.columns) / sample.ranges[:, None]
    return sample.whitened + sample.inverse_root @ shifts


def replicates_like(
    rows: Floats, source: RandomSource, copy_of: Ints | None = None, *, estimate_centre: bool = True
) -> tuple[Replicates, bool]:
    """Return replicates of an elliptical fit to whitened rows, and whether that fit is robust.

    If a robust shape collapses, the fit is the mean and the covariance. ``copy_of[i]`` is the first
    row that equals row i. Such rows stay equal in every replicate.
    """
    fit = _fit_null(rows, copy_of, estimate_centre=estimate_centre)
    radii, root = fit or (np.sqrt(squared_norms(rows)), np.eye(len(rows)))
    replicates = Replicates(radii, root, with_replacement=False, source=source, copy_of=copy_of)
    return replicates, fit is not None


def _fit_null(
    rows: Floats, copy_of: Ints | None, *, estimate_centre: bool
) -> tuple[Floats, Floats] | None:
    """Return the radii that the replicates get, and a square root of their shape matrix.

    Each distinct row counts once in the fit, because many equal rows would collapse a robust shape.
    The result is None if the shape collapses all the same.
    """
    if copy_of is None:
        fit = fit_radii(rows, estimate_centre=estimate_centre)
    else:
        distinct, group = np.unique(copy_of, return_inverse=True)
        fit = fit_radii(rows[:, distinct], estimate_centre=estimate_centre)
        fit = fit and (fit[0][group], fit[1])
    if fit is None or not estimate_centre:
        return fit
    return _corrected_radii(fit[0], rows, copy_of), fit[1]


def fit_radii(rows: Floats, *, estimate_centre: bool) -> tuple[Floats, Floats] | None:
    """Fit a centre and a shape. Return the rows' radii and the shape's root, or None on failure."""
    # The caller may have left out repeated rows, so whiten again.
    excess, error = excess_kurtosis(whiten(rows[None])[0] if estimate_centre else rows)
    if excess < -error:
        # Under light tails the outer rows say most about the centre. This is the maximum likelihood
        # fit for the density exp(−r⁴).
        fit = _m_estimate(rows, estimate_centre, centre_power=3, shape_power=4)
    else:
        # Hettmansperger and Randles's estimate: the spatial median with Tyler's shape.
        fit = _m_estimate(rows, estimate_centre, centre_power=0, shape_power=0)
        if fit and estimate_centre:
            fit = _reweighted(*fit)
    return None if fit is None else (np.sqrt(squared_norms(fit[0])), fit[1])


def _corrected_radii(radii: Floats, rows: Floats, copy_of: Ints | None) -> Floats:
    """Raise the radii to a power that undoes the effect of error in the fit on their spread.

    At the right power, pilot replicates have the data's kurtosis. The error is of the order of d /
    n, so the power stays that close to 1.
    """
    count = min(max(_PILOT_VALUES // rows.size, 1), _MOST_PILOTS)
    target = float(squared_norms(rows).std())
    # The fit must be a function of the data alone. So the seed comes from the data, and a row's
    # direction goes by the rank of its radius, and not by its place in the table.
    generator = np.random.default_rng(int(1e4 * target))
    directions = polar(generator.standard_normal((count, *rows.shape)))[1]
    ranks = np.argsort(np.argsort(radii, kind="stable"))
    directions = directions.take(ranks if copy_of is None else ranks[copy_of], axis=-1)

    def surplus(power: float) -> float:
        return math.sqrt(squared_norms(whiten(directions * radii**power)).var()) - target

    d, n = rows.shape
    reach = _FARTHEST_POWER * d / n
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
    corrected: Floats = radii ** (1 + share * (power - 1))
    corrected *= radii.mean() / corrected.mean()  # the scale matters to a user's own statistic
    return corrected


def _reweighted(rows: Floats, root: Floats) -> tuple[Floats, Floats]:
    """Improve a fit by one step with the weights of a t distribution.

    The spatial median gives much weight to the innermost rows. Without this step,
    KoltchinskiiSakhanenko rejects about 3.5% of heavy-tailed samples at the 5% level.
    """
    weights = t_weights(rows, _REWEIGHTING_DF)
    rows = rows - (rows @ weights)[:, None]
    step = np.asarray(np.linalg.cholesky(rows * weights @ rows.T), dtype=float)
    return invert(step) @ rows, root @ step


def _m_estimate(
    rows: Floats, estimate_centre: bool, *, centre_power: int, shape_power: int
) -> tuple[Floats, Floats] | None:
    """Transform the rows until Σ r^centre_power u = 0 and Σ r^shape_power u u′ ∝ I.

    Here r is a row's radius and u is its direction. The result is the transformed rows and the
    matrix that maps them back, or None if the shape collapses.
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
