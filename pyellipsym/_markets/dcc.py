"""Removing changing correlation with Engle's DCC(1,1) model, targeted at the sample correlation.

The exact likelihood and the symmetric roots each cost d³ for every day. So a table of many columns
is fitted by the composite likelihood of pairs of columns, and whitened by Cholesky factors, which
cost far less than symmetric roots.
"""

from collections.abc import Callable, Iterator

import numpy as np
import scipy

from pyellipsym._errors import DataError
from pyellipsym._messages.dialects import dialect
from pyellipsym._progress import Progress
from r_compat.support import Floats

# This limits the memory that the daily correlation matrices take.
_VALUES_AT_ONCE = 2**18
# The fit starts from the best of these weights of the last shock and of the past.
_STARTS = ((0.003, 0.98), (0.02, 0.95), (0.05, 0.8))
# The two weights add up to at most this, which keeps the model stationary.
_MOST_PERSISTENT = 0.9995
# A correlation matrix whose smallest eigenvalue is below this cannot be inverted reliably.
_SINGULAR = 1e-10
# Up to this many columns, the exact likelihood takes a few seconds on ten years of days.
_MOST_FOR_EXACT = 30
# Beyond that, each column is paired with this many others, or fewer at the ends of the order.
_PARTNERS = 4

STEPS = 100
"""How far a call advances the progress bar. The fit takes the first half."""


def remove_dynamic_correlation(residuals: Floats, bar: Progress) -> Floats:
    """Replace each day's correlation by the mean one. `residuals` has a row for each day.

    Each row is whitened by a root of its own day's correlation matrix, and multiplied by the same
    kind of root of the mean matrix, so each column still stands for the same series. With many
    columns, the sample correlation is used as that mean. There must be at least two columns.
    """
    n, d = residuals.shape
    target = np.asarray(np.corrcoef(residuals.T), dtype=float)
    if n < d + 2 or np.linalg.eigvalsh(target)[0] < _SINGULAR:
        raise DataError(
            f"a dynamic correlation of {d} columns needs at least {d + 2} rows, and no column "
            "that follows from the others. Use fewer columns, or "
            f"{dialect().option('correlation', 'constant')} in place of "
            f"{dialect().option('correlation', 'dynamic')}"
        )
    if d <= _MOST_FOR_EXACT:
        weights = _fit(_exact_deviance(residuals, target), bar)
        return _by_symmetric_roots(residuals, target, *weights, bar)
    weights = _fit(_composite_deviance(residuals, target), bar)
    return _by_cholesky_factors(residuals, target, *weights, bar)


def expected_seconds(n: int, d: int) -> float:
    """Estimate how long the filter takes, from times that were measured."""
    if d <= _MOST_FOR_EXACT:
        return 1.5e-6 * n * d**2
    return n * (5e-6 * d + 2e-11 * d**3)


def _by_symmetric_roots(
    residuals: Floats, target: Floats, shock: float, past: float, bar: Progress
) -> Floats:
    whitened, total = [], np.zeros_like(target)
    for rows, correlations in _correlations(residuals, target, shock, past):
        whitened.append((_power(correlations, -0.5) @ rows[..., None])[..., 0])
        total += correlations.sum(axis=0)
    bar.advance(STEPS // 2)
    filtered: Floats = np.concatenate(whitened) @ _power(total / len(residuals), 0.5)
    return filtered


def _by_cholesky_factors(
    residuals: Floats, target: Floats, shock: float, past: float, bar: Progress
) -> Floats:
    """Whiten in the coordinates of the target's principal components, the largest first.

    A Cholesky factor changes its first coordinates least. So this keeps each column close to the
    series that it stands for, and does not depend on the columns' order.
    """
    from threadpoolctl import threadpool_limits

    spreads, axes = (each[..., ::-1] for each in np.linalg.eigh(target))
    to_components, d = axes / np.sqrt(spreads), len(target)
    variances = _moments(residuals.T**2, np.ones(d), shock, past).T
    # A day's correlation matrix is that of its moments, rescaled. So the row is rescaled instead.
    rows, shocks = (residuals * np.sqrt(variances)) @ to_components, residuals @ to_components
    moments, linalg = np.eye(d), scipy.linalg
    with threadpool_limits(1):  # on matrices of this size, threads mostly wait for each other
        for days in np.array_split(range(len(rows)), STEPS // 2):
            for day in days:
                factor = linalg.cholesky(moments.T, lower=True, check_finite=False)
                rows[day] = linalg.solve_triangular(
                    factor, rows[day], lower=True, check_finite=False
                )
                moments *= past
                moments += np.multiply.outer(shock * shocks[day], shocks[day])
                moments.flat[:: d + 1] += 1 - shock - past
            bar.advance(1)
    filtered: Floats = rows @ (axes * np.sqrt(spreads)).T
    return filtered


def _fit(deviance: Callable[[float, float], float], bar: Progress) -> tuple[float, float]:
    """Return the weights of the last shock and of the past that minimise a deviance."""
    steps_left = STEPS // 2

    def weights(free: Floats) -> tuple[float, float]:
        share, persistence = scipy.special.expit(free) * (1, _MOST_PERSISTENT)
        return share * persistence, (1 - share) * persistence

    def cost(free: Floats) -> float:
        nonlocal steps_left
        bar.advance(min(1, steps_left))
        steps_left -= min(1, steps_left)
        return deviance(*weights(free))

    starts = [
        scipy.special.logit([shock / (shock + past), shock + past]) for shock, past in _STARTS
    ]
    start = min(starts, key=cost)
    simplex = start + np.array([[0, 0], [0.7, 0], [0, 0.7]])
    # The tolerances are loose, because the likelihood's sampling error is larger still.
    fit = scipy.optimize.minimize(
        cost,
        start,
        method="Nelder-Mead",
        options={"xatol": 1.0, "fatol": 0.02, "maxfev": 80, "initial_simplex": simplex},
    )
    bar.advance(steps_left)
    return weights(fit.x)


def _exact_deviance(residuals: Floats, target: Floats) -> Callable[[float, float], float]:
    """Return −2 times the log likelihood, as a function of the two weights."""

    def deviance(shock: float, past: float) -> float:
        total = 0.0
        for rows, correlations in _correlations(residuals, target, shock, past):
            total += np.linalg.slogdet(correlations)[1].sum()
            total += np.vecdot(rows, np.linalg.solve(correlations, rows[..., None])[..., 0]).sum()
        return total

    return deviance


def _composite_deviance(residuals: Floats, target: Floats) -> Callable[[float, float], float]:
    """Return the same for pairs of columns, added up as if they were independent."""
    # Neighbours are paired, in an order that the data decides and not the user.
    order = np.argsort(-np.abs(target).sum(axis=0))
    columns, target = residuals.T[order], target[np.ix_(order, order)]
    squares = columns**2

    def deviance(shock: float, past: float) -> float:
        scales, total = _moments(squares, np.ones(len(columns)), shock, past) ** -0.5, 0.0
        for lag in range(1, _PARTNERS // 2 + 1):
            products = columns[:-lag] * columns[lag:]
            rho = _moments(products, target.diagonal(lag), shock, past)
            rho *= scales[:-lag] * scales[lag:]
            distances = (squares[:-lag] + squares[lag:] - 2 * rho * products) / (1 - rho**2)
            total += float(np.log(1 - rho**2).sum() + distances.sum())
        return total / _PARTNERS  # each column has been counted that many times

    return deviance


def _moments(products: Floats, targets: Floats, shock: float, past: float) -> Floats:
    """Run the model's recursion on some entries. `products` has a row of days for each."""
    surprises = products - targets[:, None]
    moments: Floats = scipy.signal.lfilter([0, shock], [1, -past], surprises) + targets[:, None]
    return moments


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
