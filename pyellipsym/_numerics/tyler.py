"""Tyler's estimator of scatter.

The iteration is affine equivariant, so it runs on whitened rows, where it is accurate
whatever the units. Its state is the *inverse* shape of those rows, the precision. Only
R's rule for stopping depends on the units, and it sees them through the whitener.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from pyellipsym._numerics.whitening import TINY, invert, outer_sum, to_symmetric_root
from r_compat.support import Floats

R_STEPS = 100
_R_TOLERANCE = 1e-6
_STEPS_TO_HALVE = 250
_FEW_COLUMNS = 4
_MOST_VALUES_TO_EXPAND = 2**15


@dataclass(frozen=True)
class Fit:
    """A stack of precisions, and whether the iteration met its rule for stopping."""

    precision: Floats
    stopped: bool


def fit_as_r_does(stack: Floats, whitener: Floats, unit: float) -> Fit:
    """Iterate until the inverse shape, in the data's units and of trace 1, moves by under 1e-6.

    A stack stops as one, when its moves are that small together.
    """
    precision, weighted_scatter = invert(outer_sum(stack, stack)), _scatter_of(stack)
    # R's start is not normalised. Far from trace 1 its size is immaterial, and could overflow.
    previous = whitener.T @ precision @ whitener / min(max(unit, 1e-50), 1e50) ** 2
    trace_weights = (whitener @ whitener.T).reshape(-1, 1)  # tr(A′ V A) is linear in V
    for _ in range(R_STEPS):
        precision = invert(weighted_scatter(precision))
        precision /= precision.reshape(len(stack), 1, -1) @ trace_weights
        current = whitener.T @ precision @ whitener
        move = current - previous
        if np.vdot(move, move) < _R_TOLERANCE**2:
            return Fit(precision, True)
        previous = current
    return Fit(precision, False)


def fit_fixed_point(stack: Floats, precision: Floats, tolerance: float = 1e-12) -> Fit:
    """Iterate from `precision` until it solves Tyler's equation, which may have no solution."""
    last_distance = milestone = math.inf
    for step in itertools.count():
        scatter = _weighted_scatter(stack, precision)
        distance = _defect(scatter, precision)
        if distance < tolerance or last_distance <= distance < 1e-7:  # or at rounding's floor
            return Fit(precision, True)
        if step % _STEPS_TO_HALVE == 0:
            if not distance < milestone / 2:  # stalled: the shape is collapsing
                break
            milestone = distance
        precision, last_distance = invert(scatter), distance
        precision /= precision.trace(axis1=1, axis2=2)[:, None, None]
    return Fit(precision, False)


def defect(stack: Floats, precision: Floats) -> float:
    """Measure, whatever the units, how far `precision` is from solving Tyler's equation."""
    return _defect(_weighted_scatter(stack, precision), precision)


def standardise(stack: Floats, precision: Floats, whitener: Floats) -> Floats:
    """Whiten by the symmetric root of Tyler's scatter, scaled so that r² averages d."""
    root = np.linalg.cholesky(precision).mT
    rows: Floats = to_symmetric_root(root @ whitener) @ root @ stack
    flat = rows.reshape(len(rows), -1)
    rows *= np.sqrt(flat.shape[1] / np.vecdot(flat, flat))[:, None, None]
    return rows


def _scatter_of(stack: Floats) -> Callable[[Floats], Floats]:
    """Return `_weighted_scatter` of a stack, made ready for many steps."""
    count, d, n = stack.shape
    if d > _FEW_COLUMNS or stack.size > _MOST_VALUES_TO_EXPAND:
        return partial(_weighted_scatter, stack)
    # Both the distances and the scatter are linear in each row's x x′.
    products = (stack[:, :, None] * stack[:, None]).reshape(count, d * d, n)
    has_zero_row = np.count_nonzero(stack) < stack.size

    def weighted_scatter(precision: Floats) -> Floats:
        distances = precision.reshape(count, 1, -1) @ products
        if has_zero_row:
            np.maximum(distances, TINY, out=distances)
        scatter: Floats = products @ np.reciprocal(distances, out=distances).mT
        return scatter.reshape(count, d, d)

    return weighted_scatter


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
