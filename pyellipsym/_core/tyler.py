"""Tyler's estimator of scatter, by R's iteration or to its fixed point.

The iteration is affine equivariant, so it runs on whitened rows, where it is accurate whatever the
units. It updates the *precision*: the inverse of the scatter, up to a factor. Only R's rule for
stopping depends on the data's units, and the sample's whitener converts to those.

At the fixed point, the directions u of the standardised rows satisfy d · mean(u u′) = I. The
*defect* of a precision is the norm of the difference between those two sides.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pyellipsym._core.linalg import cholesky, identity, invert, to_symmetric_root
from pyellipsym._core.whitening import (
    TINY,
    has_few_products,
    outer_products,
    outer_sum,
    squared_norms,
)
from r_compat.support import Bools, Floats

R_STEPS, _R_TOLERANCE = 100, 1e-6  # R's limit on the steps, and the move at which it stops
# R's start is not normalised. In units beyond these, its size is immaterial, and could overflow.
_UNITS = 1e-50, 1e50
# If this many steps do not halve the defect, the scatter is collapsing and has no fixed point.
_STEPS_TO_HALVE = 250
# A defect that is this small, and has stopped falling, is rounding error.
_ROUNDING_FLOOR = 1e-7


class Fit(NamedTuple):
    """Each sample's precision, and whether it met the rule for stopping. A collapse gives NaN."""

    precision: Floats
    converged: Bools | np.bool_


def fit_as_r_does(
    rows: Floats, start: Floats, whitener: Floats, unit: Floats, *, together: bool = False
) -> Fit:
    """Iterate until the precision, in the data's units and with trace 1, moves by under 1e-6.

    R's `start` is the inverse of Σ x x′. Each sample stops at its own step. With `together`, which
    saves time on replicates, they all stop when the norm of all their moves is that small.
    """
    if rows.ndim == 2 and len(rows) <= 3 and has_few_products(rows):
        return _fit_small(rows, start, whitener, float(unit))
    start = np.broadcast_to(start, (*rows.shape[:-1], rows.shape[-2]))
    squared_unit = np.clip(unit, *_UNITS)[..., None, None] ** 2
    steps = _steps(rows, start, whitener.mT @ start @ whitener / squared_unit, whitener)
    if together or rows.ndim == 2:
        for precision, move in itertools.islice(steps, R_STEPS):
            if math.sqrt(np.vdot(move, move)) < _R_TOLERANCE:
                return Fit(precision, np.ones(rows.shape[:-2], bool))
        return Fit(precision, np.zeros(rows.shape[:-2], bool))
    fitted, is_moving = np.empty(start.shape), np.ones(rows.shape[:-2], bool)
    for precision, move in itertools.islice(steps, R_STEPS):
        fitted[is_moving] = precision[is_moving]
        is_moving &= np.sqrt(np.square(move).sum(axis=(-2, -1))) >= _R_TOLERANCE
        if not is_moving.any():
            break
    return Fit(fitted, ~is_moving)


def _steps(
    rows: Floats, precision: Floats, in_data_units: Floats, whitener: Floats
) -> Iterator[tuple[Floats, Floats]]:
    """Yield each step's precision, and its move in the data's units, without end."""
    square, flat = precision.shape, (*rows.shape[:-2], 1, -1)
    # tr(A′ V A) is linear in V.
    trace_weights = (whitener @ whitener.mT).reshape(*whitener.shape[:-2], -1, 1)
    products = outer_products(rows) if has_few_products(rows) else None
    has_zero_row = np.count_nonzero(rows) < rows.size
    while True:
        if products is None:
            scatter = _weighted_scatter(rows, precision)
        else:  # both the distances and the scatter are linear in each row's x x′
            distances = precision.reshape(flat) @ products
            if has_zero_row:
                np.maximum(distances, TINY, out=distances)
            scatter = (products @ np.reciprocal(distances, out=distances).mT).reshape(square)
        precision = invert(scatter)
        precision /= precision.reshape(flat) @ trace_weights
        previous, in_data_units = in_data_units, whitener.mT @ precision @ whitener
        yield precision, in_data_units - previous


def _fit_small(rows: Floats, start: Floats, whitener: Floats, unit: float) -> Fit:
    """Do as `fit_as_r_does` does for one sample of two or three columns, in half the time.

    At this size the time goes to calling NumPy. So matrices are flat, and are inverted by formula.
    """
    if np.count_nonzero(rows) < rows.size:
        rows = rows[:, rows.any(axis=0)]
    products, diagonal = outer_products(rows), slice(None, None, len(rows) + 1)
    to_data_units = (whitener[:, None, :, None] * whitener[:, None]).reshape(start.size, -1)
    precision = start.ravel()
    now, scale = precision.dot(to_data_units).tolist(), min(max(unit, _UNITS[0]), _UNITS[1]) ** 2
    for _ in range(R_STEPS):
        scatter = products.dot(np.reciprocal(precision.dot(products)))
        precision = np.array(_inverse_up_to_scale(scatter.tolist()))
        before, old_scale, now = now, scale, precision.dot(to_data_units).tolist()
        scale = sum(now[diagonal]) or math.nan
        if abs(now[0] / scale - before[0] / old_scale) < _R_TOLERANCE:  # which is quick to rule out
            move = math.dist([x / scale for x in now], [x / old_scale for x in before])
            if move < _R_TOLERANCE:
                return Fit(precision.reshape(start.shape) / scale, np.True_)
    return Fit(precision.reshape(start.shape) / scale, np.False_)


def _inverse_up_to_scale(entries: list[float]) -> list[float]:
    """Invert a flat symmetric 2 × 2 or 3 × 3 matrix, and scale the result to have trace 1."""
    if len(entries) == 4:
        xx, xy, _, yy = entries
        trace = xx + yy or math.nan
        return [yy / trace, -xy / trace, -xy / trace, xx / trace]
    xx, xy, xz, _, yy, yz, _, _, zz = entries
    a, d, f = yy * zz - yz * yz, xx * zz - xz * xz, xx * yy - xy * xy
    trace = a + d + f or math.nan
    b, c, e = (xz * yz - xy * zz) / trace, (xy * yz - xz * yy) / trace, (xy * xz - xx * yz) / trace
    return [a / trace, b, c, b, d / trace, e, c, e, f / trace]


def fit_fixed_point(rows: Floats, start: Floats, tolerance: float = 1e-12) -> Fit:
    """Iterate from `start` until the precision solves Tyler's equation, which it may never do."""
    precision, last, milestone = start, math.inf, math.inf
    for step in itertools.count():
        scatter = _weighted_scatter(rows, precision)
        current = _largest_defect(scatter, precision)
        if current < tolerance or last <= current < _ROUNDING_FLOOR:
            return Fit(precision, np.ones(rows.shape[:-2], bool))
        if step % _STEPS_TO_HALVE == 0:
            if not current < milestone / 2:
                break
            milestone = current
        precision, last = invert(scatter), current
        precision /= precision.trace(0, -2, -1)[..., None, None]
    if rows.ndim == 2:
        return Fit(precision, np.array(False))
    # Some sample of the stack has no solution, so each is fitted by itself.
    fits = [fit_fixed_point(*each, tolerance) for each in zip(rows, start, strict=True)]
    return Fit(*map(np.array, zip(*fits, strict=True)))


def defect(standardised: Floats) -> Floats:
    """Return each sample's defect from its standardised rows: quickly, but only to 1e-7."""
    d, r2 = standardised.shape[-2], squared_norms(standardised)
    weighted = standardised / (r2 + TINY)[..., None, :]
    moments = (weighted @ standardised.mT).reshape(*standardised.shape[:-2], -1)
    excess = d**2 * np.vecdot(moments, moments) / moments.dot(identity(d).ravel()) ** 2 - d
    defects: Floats = np.sqrt(abs(excess) + _ROUNDING_FLOOR**2)
    return defects


def standardise(rows: Floats, precision: Floats, whitener: Floats | None) -> Floats:
    """Whiten by Tyler's scatter, and scale the rows so that r² averages d. A collapse gives NaN.

    With the sample's `whitener`, this uses the symmetric root, as R does. Without it, the result is
    a rotation of R's, which is quicker to find.
    """
    root = cholesky(precision).mT
    if whitener is not None:
        root = to_symmetric_root(root @ whitener) @ root
    standardised: Floats = root @ rows
    flat = standardised.reshape(*rows.shape[:-2], -1)
    standardised *= np.sqrt(flat.shape[-1] / np.vecdot(flat, flat))[..., None, None]
    return standardised


def _weighted_scatter(rows: Floats, precision: Floats) -> Floats:
    """Return Σ x x′ / (x′ V x), to which a zero row adds nothing."""
    distances = np.einsum("...dn,...dn->...n", rows, precision @ rows)
    # BLAS takes a matrix times its own transpose in half the operations.
    scaled = rows * (1 / np.sqrt(np.maximum(distances, TINY)))[..., None, :]
    return outer_sum(scaled, scaled)


def _largest_defect(scatter: Floats, precision: Floats) -> float:
    """Return the largest defect in a stack, to full accuracy."""
    moments = scatter @ precision  # this has the eigenvalues of Σ u u′
    d = moments.shape[-1]
    excess = moments * (d / moments.trace(0, -2, -1))[..., None, None] - identity(d)
    return math.sqrt(np.abs(np.einsum("...ij,...ji->...", excess, excess)).max())
