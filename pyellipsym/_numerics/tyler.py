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
from dataclasses import dataclass

import numpy as np

from pyellipsym._numerics.whitening import (
    TINY,
    has_few_products,
    invert,
    outer_products,
    outer_sum,
    squared_norms,
    to_symmetric_root,
)
from r_compat.support import Floats

R_STEPS, _R_TOLERANCE = 100, 1e-6  # R's limit on the steps, and the move at which it stops
# If this many steps do not halve the defect, the scatter is collapsing and has no fixed point.
_STEPS_TO_HALVE = 250
# A defect that is this small, and has stopped falling, is rounding error.
_ROUNDING_FLOOR = 1e-7

Steps = Iterator[tuple[Floats, float]]


@dataclass(frozen=True)
class Fit:
    """A stack of precisions, and whether the iteration met its rule for stopping."""

    precision: Floats
    converged: bool


def fit_as_r_does(stack: Floats, start: Floats, whitener: Floats, unit: float) -> Fit:
    """Iterate until the precision, in the data's units and with trace 1, moves by under 1e-6.

    R's `start` is the inverse of Σ x x′. The samples of a stack stop together, when the norm of all
    their moves is that small.
    """
    count, d, _ = stack.shape
    # R's start is not normalised. Far from trace 1 its size is immaterial, and could overflow.
    in_data_units = whitener.T @ start @ whitener / min(max(unit, 1e-50), 1e50) ** 2
    is_small = count == 1 and d <= 3 and has_few_products(stack)
    steps = (_small_steps if is_small else _steps)(stack, start, in_data_units, whitener)
    for precision, move in itertools.islice(steps, R_STEPS):
        if move < _R_TOLERANCE:
            return Fit(precision.reshape(count, d, d), True)
    return Fit(precision.reshape(count, d, d), False)


def _steps(stack: Floats, precision: Floats, in_data_units: Floats, whitener: Floats) -> Steps:
    """Yield each step's precision, and how far it moved in the data's units, without end."""
    count, d, _ = stack.shape
    trace_weights = (whitener @ whitener.T).reshape(-1, 1)  # tr(A′ V A) is linear in V
    products = outer_products(stack) if has_few_products(stack) else None
    has_zero_row = np.count_nonzero(stack) < stack.size
    while True:
        if products is None:
            scatter = _weighted_scatter(stack, precision)
        else:  # both the distances and the scatter are linear in each row's x x′
            distances = precision.reshape(count, 1, -1) @ products
            if has_zero_row:
                np.maximum(distances, TINY, out=distances)
            scatter = (products @ np.reciprocal(distances, out=distances).mT).reshape(count, d, d)
        precision = invert(scatter)
        precision /= precision.reshape(count, 1, -1) @ trace_weights
        previous, in_data_units = in_data_units, whitener.T @ precision @ whitener
        move = in_data_units - previous
        yield precision, math.sqrt(np.vdot(move, move))


def _small_steps(stack: Floats, start: Floats, in_data_units: Floats, whitener: Floats) -> Steps:
    """Do as `_steps` does for one sample with two or three columns, in under half the time.

    At this size the time goes to calling NumPy. So matrices are flat, and are inverted by formula.
    """
    rows, precision, current = stack[0], start.ravel(), in_data_units.ravel().tolist()
    if np.count_nonzero(rows) < rows.size:
        rows = rows[:, rows.any(axis=0)]
    products, trace_weights = outer_products(rows), whitener.dot(whitener.T).ravel()
    to_data_units = (whitener[:, None, :, None] * whitener[:, None]).reshape(start.size, -1)
    while True:
        scatter = products.dot(np.reciprocal(precision.dot(products)))
        precision = np.array(_adjugate(scatter.tolist()))
        precision /= precision.dot(trace_weights)
        previous, current = current, precision.dot(to_data_units).tolist()
        yield precision, math.dist(current, previous)


def _adjugate(entries: list[float]) -> list[float]:
    """Return the inverse, times the determinant, of a flat symmetric 2 × 2 or 3 × 3 matrix."""
    if len(entries) == 4:
        xx, xy, _, yy = entries
        return [yy, -xy, -xy, xx]
    xx, xy, xz, _, yy, yz, _, _, zz = entries
    a, b, c = yy * zz - yz * yz, xz * yz - xy * zz, xy * yz - xz * yy
    d, e, f = xx * zz - xz * xz, xy * xz - xx * yz, xx * yy - xy * xy
    return [a, b, c, b, d, e, c, e, f]


def fit_fixed_point(stack: Floats, precision: Floats, tolerance: float = 1e-12) -> Fit:
    """Iterate from `precision` until it solves Tyler's equation, which may have no solution."""
    last = milestone = math.inf
    for step in itertools.count():
        scatter = _weighted_scatter(stack, precision)
        current = _defect(scatter, precision)
        if current < tolerance or last <= current < _ROUNDING_FLOOR:
            return Fit(precision, True)
        if step % _STEPS_TO_HALVE == 0:
            if not current < milestone / 2:
                break
            milestone = current
        precision, last = invert(scatter), current
        precision /= precision.trace(axis1=1, axis2=2)[:, None, None]
    return Fit(precision, False)


def defect(standardised: Floats) -> float:
    """Return the defect from one sample's standardised rows: quickly, but only to 1e-7."""
    moments = (standardised / np.maximum(squared_norms(standardised), TINY)).dot(standardised.T)
    d, trace = len(moments), sum(moments.diagonal().tolist())
    return math.sqrt(max(d**2 * np.vdot(moments, moments) / trace**2 - d, _ROUNDING_FLOOR**2))


def standardise(stack: Floats, precision: Floats, whitener: Floats | None) -> Floats:
    """Whiten by Tyler's scatter, and scale the rows so that r² averages d.

    With the sample's `whitener`, this uses the symmetric root, as R does. Without it, the result is
    a rotation of R's, which is quicker to find.
    """
    root = np.linalg.cholesky(precision).mT
    if whitener is not None:
        root = to_symmetric_root(root @ whitener) @ root
    rows: Floats = root @ stack
    flat = rows.reshape(len(rows), -1)
    rows *= np.sqrt(flat.shape[1] / np.vecdot(flat, flat))[:, None, None]
    return rows


def _weighted_scatter(stack: Floats, precision: Floats) -> Floats:
    """Return Σ x x′ / (x′ V x), to which a zero row adds nothing."""
    distances = np.einsum("...dn,...dn->...n", stack, precision @ stack)
    # BLAS takes a matrix times its own transpose in half the operations.
    scaled = stack * (1 / np.sqrt(np.maximum(distances, TINY)))[:, None]
    return outer_sum(scaled, scaled)


def _defect(scatter: Floats, precision: Floats) -> float:
    """Return the largest defect in a stack, to full accuracy."""
    moments = scatter @ precision  # this has the eigenvalues of Σ u u′
    d = moments.shape[-1]
    excess = moments * (d / moments.trace(axis1=1, axis2=2))[:, None, None] - np.eye(d)
    return math.sqrt(np.abs(np.einsum("kij,kji->k", excess, excess)).max())
