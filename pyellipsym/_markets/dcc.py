"""Removing changing correlation with Engle's DCC(1,1) model, targeted at the sample correlation."""

from collections.abc import Iterator

import numpy as np
import scipy

from pyellipsym._errors import DataError
from r_compat.support import Floats

# This limits the memory that the daily correlation matrices take.
_VALUES_AT_ONCE = 2**18
# The fit starts from the best of these weights of the last shock and of the past.
_STARTS = ((0.003, 0.98), (0.02, 0.95), (0.05, 0.8))
# The two weights add up to at most this, which keeps the model stationary.
_MOST_PERSISTENT = 0.9995
# A correlation matrix whose smallest eigenvalue is below this cannot be inverted reliably.
_SINGULAR = 1e-10


def remove_dynamic_correlation(residuals: Floats) -> Floats:
    """Replace each day's correlation by the mean one. `residuals` has a row for each day.

    Each row is whitened by its own day's correlation matrix, and multiplied by the root of the mean
    matrix. Both roots are symmetric, so each column still stands for the same series.
    """
    n, d = residuals.shape
    if d < 2:
        return residuals
    target = np.asarray(np.corrcoef(residuals.T), dtype=float)
    if n < d + 2 or np.linalg.eigvalsh(target)[0] < _SINGULAR:
        raise DataError(
            f"a dynamic correlation of {d} columns needs at least {d + 2} rows, and no column "
            'that follows from the others. Use fewer columns, or correlation="constant"'
        )
    whitened, total = [], np.zeros((d, d))
    for rows, correlations in _correlations(residuals, target, *_fit(residuals, target)):
        whitened.append((_power(correlations, -0.5) @ rows[..., None])[..., 0])
        total += correlations.sum(axis=0)
    filtered: Floats = np.concatenate(whitened) @ _power(total / n, 0.5)
    return filtered


def _fit(residuals: Floats, target: Floats) -> tuple[float, float]:
    """Return the weights of the last shock and of the past that maximise the normal likelihood."""

    def weights(free: Floats) -> tuple[float, float]:
        share, persistence = scipy.special.expit(free) * (1, _MOST_PERSISTENT)
        return share * persistence, (1 - share) * persistence

    def cost(free: Floats) -> float:
        total = 0.0
        for rows, correlations in _correlations(residuals, target, *weights(free)):
            total += np.linalg.slogdet(correlations)[1].sum()
            total += np.vecdot(rows, np.linalg.solve(correlations, rows[..., None])[..., 0]).sum()
        return total

    starts = [
        scipy.special.logit([shock / (shock + past), shock + past]) for shock, past in _STARTS
    ]
    start = min(starts, key=cost)
    simplex = start + np.array([[0, 0], [0.7, 0], [0, 0.7]])
    fit = scipy.optimize.minimize(
        cost,
        start,
        method="Nelder-Mead",
        # The tolerances are loose, because the likelihood's sampling error is larger still.
        options={"xatol": 1.0, "fatol": 0.02, "maxfev": 80, "initial_simplex": simplex},
    )
    return weights(fit.x)


def _correlations(
    residuals: Floats, target: Floats, shock: float, past: float
) -> Iterator[tuple[Floats, Floats]]:
    """Yield the rows a block at a time, each with its day's correlation matrix."""
    n, d = residuals.shape
    state, step = np.zeros((1, d, d)), max(1, _VALUES_AT_ONCE // d**2)
    for start in range(0, n, step):
        rows = residuals[start : start + step]
        surprises = rows[:, :, None] * rows[:, None] - target
        # The model's recursion is a linear filter of each entry, so SciPy can run it.
        moments, state = scipy.signal.lfilter([0, shock], [1, -past], surprises, axis=0, zi=state)
        moments += target
        scales = moments.diagonal(axis1=1, axis2=2) ** -0.5
        yield rows, moments * scales[:, :, None] * scales[:, None]


def _power(matrices: Floats, exponent: float) -> Floats:
    spreads, axes = np.linalg.eigh(matrices)
    powers: Floats = axes * spreads[..., None, :] ** exponent @ axes.mT
    return powers
