"""`garch_filter`, which removes changing volatility from returns before they are tested."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from pyellipsym._arguments import as_choice
from pyellipsym._data.dated_frames import joined_by_date
from pyellipsym._diagnosis.causes.time import warn_of_change
from pyellipsym._errors import DataError, entry_point, require
from pyellipsym._markets import dcc
from pyellipsym._markets.returns import warn_of_jumps
from pyellipsym._markets.split_days import refuse_split_days
from pyellipsym._markets.timeline import as_timeline
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.warning import collected_warnings, warn, warn_once_each
from pyellipsym._messages.wording import counted
from pyellipsym._progress import Progress, announce_if_long
from pyellipsym._screening.missing_values import check_finite
from pyellipsym._screening.screen import screen_complete_rows
from pyellipsym._table import Table
from r_compat.support import Floats

STARTS = ("arch", "fGarch")
# The model has four parameters, which fewer rows cannot estimate at all.
_FEWEST_ROWS = 30
# The measured time to fit a GARCH model, for each of its returns.
_SECONDS_PER_VALUE = 1.3e-5


@entry_point
def garch_filter(
    returns: Any,
    *,
    correlation: str = "constant",
    start: str = "arch",
    progress: bool | None = None,
) -> Any:
    """Remove changing volatility from returns, by fitting a GARCH(1,1) model to each column.

    The model has a constant mean and a Gaussian likelihood. The units of the returns do not matter.
    This function needs the extra ``study``.

    Parameters
    ----------
    returns : data frame, series or array_like
        At least 30 rows of returns, with no missing values.
    correlation : {"constant", "dynamic"}, default "constant"
        "dynamic" also removes changing correlation, with a DCC(1,1) model. For d columns, that
        needs at least d + 2 rows.
    start : {"arch", "fGarch"}, default "arch"
        The starting value of the variance. "arch" takes it from the first rows, as the Python
        package ``arch`` does. "fGarch" takes it from all the rows, and also uses the bounds on the
        parameters of R's ``fGarch::garchFit``, which comes close to that function's residuals.
    progress : bool, optional
        Always or never show a progress bar. By default, only a long job shows one.

    Returns
    -------
    data frame, series or ndarray
        The standardised residuals, with the same labels, dates and order of rows as `returns`.

    Warns
    -----
    ConvergenceWarning
        If the fit for a column does not converge.
    DataWarning
        If the data looks like prices and not returns, if a return looks like a stock split, or if
        the residuals still change over time.

    See Also
    --------
    rolling : Test the residuals on a moving window.

    Notes
    -----
    A column's variance on each row is ω + α e² + β σ², where e is the previous row's deviation from
    the mean, and σ² is the previous row's variance. :doc:`/reference/time_series` describes the
    model of the correlation.

    Examples
    --------
    >>> from pyellipsym import datasets, garch_filter
    >>> garch_filter(datasets.eustock(), correlation="dynamic").std(axis=0).round(1)
    array([1., 1., 1., 1.])
    """
    correlation = as_choice(correlation, "correlation", ("constant", "dynamic"))
    returns = joined_by_date(returns)
    timeline = as_timeline(returns)
    residuals = filtered(timeline.table, correlation, as_choice(start, "start", STARTS), progress)
    return timeline.like(returns, residuals.take_rows(np.argsort(residuals.original_rows)))


def filtered(table: Table, correlation: str, start: str, progress: bool | None) -> Table:
    """Return the standardised residuals of a table that is in time order."""
    d, n = table.columns.shape
    if n < _FEWEST_ROWS or d == 0:
        raise DataError(
            f"a GARCH fit needs a column of at least {_FEWEST_ROWS} rows; the returns have "
            f"{counted(n, 'row')} and {counted(d, 'column')}"
        )
    refuse_split_days(table)
    check_finite(table)
    screen_complete_rows(table)
    warn_of_jumps(table)
    is_dynamic = correlation == "dynamic" and d > 1
    announce_if_long(d * n * _SECONDS_PER_VALUE + is_dynamic * dcc.expected_seconds(n, d), progress)
    residuals = np.empty((d, n))
    with Progress(d + is_dynamic * dcc.STEPS, "steps", progress) as bar:
        with collected_warnings() as of_columns:
            for column in range(d):
                residuals[column] = _residuals(table, column, start)
                bar.advance(1)
        warn_once_each(of_columns)
        if is_dynamic:
            residuals = np.ascontiguousarray(dcc.remove_dynamic_correlation(residuals.T, bar).T)
    result = replace(table, columns=residuals, is_returns=True)
    remedy = (
        f"To remove changing correlation too, pass {dialect().option('correlation', 'dynamic')}"
    )
    if correlation == "dynamic":
        remedy = f"Test {dialect().shorten_period}"
    warn_of_change(result, "change over time remains in the residuals", remedy=remedy)
    return result


def _residuals(table: Table, column: int, start: str) -> Floats:
    arch = require("arch", "study")
    values, name = table.columns[column], dialect().columns(table, [column])
    if np.ptp(values) == 0:
        raise DataError(f"{name} is constant, so it has no volatility to fit. Leave it out")
    # The optimiser's tolerances are absolute, so every column is fitted at unit variance.
    scaled = (values - values.mean()) / np.ptp(values)
    model = arch.arch_model(scaled / scaled.std(), mean="Constant", p=1, q=1, rescale=False)
    if start == "fGarch":
        # The last constraint is α + β ≤ 1, which fGarch does not ask for.
        weights, bounds = model.volatility.constraints()
        model.volatility.constraints = lambda: (weights[:-1], bounds[:-1])
        # fGarch keeps the fitted mean within ±10 times the sample mean. We fit centred values, so
        # the sample mean is subtracted from both bounds.
        mean = values.mean() / values.std()
        model.bounds = lambda: [(-10 * abs(mean) - mean, 10 * abs(mean) - mean)]
    with warnings.catch_warnings():  # arch changes the global filters
        fit = model.fit(
            disp="off",
            show_warning=False,
            tol=1e-9,
            options={"maxiter": 500},
            backcast=1.0 if start == "fGarch" else None,
        )
    if fit.convergence_flag:
        warn(
            "garch-not-converged",
            f"the GARCH fit of {name} did not converge ({fit.optimization_result.message}), "
            "so its residuals are doubtful. Check that it holds returns and not prices, and "
            "look for long flat stretches or wild values",
        )
    return np.asarray(fit.std_resid)
