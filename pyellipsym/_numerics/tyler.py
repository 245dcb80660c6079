"""Tyler's estimator of scatter, by R's iteration or to its fixed point.

The iteration is affine equivariant, so it runs on whitened rows, where it is accurate whatever the
units. It updates the *precision*: the inverse of the scatter, up to a factor. Only R's rule for
stopping depends on the data's units, and the sample's whitener converts to those.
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
    to_symmetric_root,
)
from r_compat.support import Floats

R_STEPS, _R_TOLERANCE = 100, 1e-6
# If this many steps do not halve the defect, the scatter is collapsing and has no fixed point.
_STEPS_TO_HALVE = 250
# A defect that is this small, and has stopped falling, is rounding error.
_ROUNDING_FLOOR = 1e-7


@dataclass(frozen=True)
class Fit:
    """A stack of precisions, and whether the iteration met its rule for stopping."""

    precision: Floats
    stopped: bool


def fit_as_r_does(stack: Floats, whitener: Floats, unit: float) -> Fit:
    """Iterate until the precision, in the data's units and with trace 1, moves by under 1e-6.

    The samples of a stack stop together, when the norm of all their moves is that small.
    """
    count, d, _ = stack.shape
    start = invert(outer_sum(stack, stack))
    # R's start is not normalised. Far from trace 1 its size is immaterial, and could overflow.
    previous = (whitener.T @ start @ whitener).ravel() / min(max(unit, 1e-50), 1e50) ** 2
    is_small = count == 1 and d <= 3 and has_few_products(stack)
    steps = (_steps_of_small_sample if is_small else _steps)(stack, start, whitener)
    for precision, current in itertools.islice(steps, R_STEPS):
        move, previous = current - previous, current
        if move.dot(move) < _R_TOLERANCE**2:
            return Fit(precision.reshape(count, d, d), True)
    return Fit(precision.reshape(count, d, d), False)


def _steps(stack: Floats, precision: Floats, whitener: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Yield each step's precision, and its entries in the data's units, where its trace is 1."""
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
        yield precision, (whitener.T @ precision @ whitener).ravel()


def _steps_of_small_sample(
    stack: Floats, start: Floats, whitener: Floats
) -> Iterator[tuple[Floats, Floats]]:
    """Do as `_steps` does for one sample with two or three columns, twice as fast.

    At this size the time goes to calling NumPy. So matrices are flat, and are inverted by formula.
    """
    rows, precision = stack[0], start.ravel()
    if np.count_nonzero(rows) < rows.size:
        rows = rows[:, rows.any(axis=0)]
    products, trace_weights = outer_products(rows), (whitener @ whitener.T).ravel()
    to_data_units = (whitener[:, None, :, None] * whitener[:, None]).reshape(start.size, -1)
    while True:
        scatter = products.dot(np.reciprocal(precision.dot(products)))
        precision = np.array(_adjugate(scatter.tolist()))
        precision /= precision.dot(trace_weights)
        yield precision, precision.dot(to_data_units)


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
    last_distance = milestone = math.inf
    for step in itertools.count():
        scatter = _weighted_scatter(stack, precision)
        distance = _defect(scatter, precision)
        if distance < tolerance or last_distance <= distance < _ROUNDING_FLOOR:
            return Fit(precision, True)
        if step % _STEPS_TO_HALVE == 0:
            if not distance < milestone / 2:
                break
            milestone = distance
        precision, last_distance = invert(scatter), distance
        precision /= precision.trace(axis1=1, axis2=2)[:, None, None]
    return Fit(precision, False)


def defect(stack: Floats, precision: Floats) -> float:
    """Measure, whatever the units, how far `precision` is from solving Tyler's equation."""
    return _defect(_weighted_scatter(stack, precision), precision)


def standardise(stack: Floats, precision: Floats, whitener: Floats) -> Floats:
    """Whiten by the symmetric root of Tyler's scatter, and scale so that r² averages d."""
    root = np.linalg.cholesky(precision).mT
    rows: Floats = to_symmetric_root(root @ whitener) @ root @ stack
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
    """Return the distance from the identity of the directions' scaled second moments."""
    moments = scatter @ precision  # similar to those moments, so it has their eigenvalues
    d = moments.shape[-1]
    excess = moments * (d / moments.trace(axis1=1, axis2=2))[:, None, None] - np.eye(d)
    return math.sqrt(np.abs(np.einsum("kij,kji->k", excess, excess)).max())
