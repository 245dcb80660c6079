"""Removing volatility clustering before testing."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from pyellipsym._errors import ConvergenceWarning, DataError, entry_point, require, warn
from pyellipsym._input.containers import is_polars
from pyellipsym._input.screen import screen_complete_rows
from pyellipsym._input.table import Table
from pyellipsym._study.timeline import Timeline, as_timeline
from pyellipsym._wording import counted
from r_compat.support import Floats

_FEWEST_ROWS = 30


@entry_point
def garch_filter(returns: Any) -> Any:
    """Return the standardised residuals of a GARCH(1,1) fitted to each column.

    The model has a constant mean and a Gaussian likelihood, and is fitted by ``arch`` in
    time order. The returns' units do not matter. It needs the extra ``study``.

    Parameters
    ----------
    returns : data frame, series or array_like
        At least 30 rows of returns, none of them missing.

    Returns
    -------
    data frame, series or ndarray
        The residuals, with the index, labels, dates and row order of `returns`.

    Warns
    -----
    ConvergenceWarning
        If a column's fit does not converge.
    DataWarning
        If the rows are strongly dependent, as prices are.

    See Also
    --------
    rolling : Test the residuals window by window.

    Notes
    -----
    Each column's variance is ω + α e² + β σ², from the previous row's shock e and variance σ².
    Each is filtered alone, so changes in correlation remain in the residuals.

    Examples
    --------
    >>> from pyellipsym import datasets, garch_filter
    >>> garch_filter(datasets.eustock()).std(axis=0).round(1)
    array([1., 1., 1., 1.])
    """
    timeline = as_timeline(returns)
    table = timeline.table
    d, n = table.columns.shape
    if n < _FEWEST_ROWS or d == 0:
        raise DataError(
            f"a GARCH fit needs a column of at least {_FEWEST_ROWS} rows; the returns have "
            f"{counted(n, 'row')} and {counted(d, 'column')}"
        )
    table.check_finite()
    screen_complete_rows(table)
    residuals = np.empty((n, d))
    for column in range(d):
        residuals[timeline.order, column] = _residuals(table, column)
    return _like(returns, residuals, timeline)


def _residuals(table: Table, column: int) -> Floats:
    arch = require("arch", "study")
    values, name = table.columns[column], table.name_columns([column])
    if np.ptp(values) == 0:
        raise DataError(f"{name} is constant, so it has no volatility to fit. Leave it out")
    # The optimiser's tolerances are absolute, so every column is fitted at unit variance.
    scaled = (values - values.mean()) / np.ptp(values)
    model = arch.arch_model(scaled / scaled.std(), mean="Constant", p=1, q=1, rescale=False)
    with warnings.catch_warnings():  # arch changes the global filters
        fit = model.fit(disp="off", show_warning=False, tol=1e-9, options={"maxiter": 500})
    if fit.convergence_flag:
        warn(
            ConvergenceWarning(
                f"the GARCH fit of {name} did not converge ({fit.optimization_result.message}), "
                "so its residuals are doubtful. Check that it holds returns and not prices, and "
                "look for long flat stretches or wild values"
            )
        )
    return np.asarray(fit.std_resid)


def _like(returns: Any, residuals: Floats, timeline: Timeline) -> Any:
    """Put the residuals in the kind of container that the returns came in."""
    pd = require("pandas", "study")
    table, given = timeline.table, timeline.given
    if isinstance(returns, pd.Series):
        return pd.Series(residuals[:, 0], returns.index, name=returns.name)
    if isinstance(given, pd.DataFrame):
        places = np.delete(np.arange(given.shape[1]), timeline.date_columns).tolist()
        if is_polars(returns):
            return returns.with_columns(
                **dict(zip(given.columns[places], residuals.T, strict=True))
            )
        frame = given.copy()
        for place, values in zip(places, residuals.T, strict=True):
            frame.isetitem(place, values)
        return frame
    if isinstance(returns, Table):
        return replace(returns, columns=residuals.T)
    if table.labels is not None:
        return pd.DataFrame(residuals, columns=table.labels)
    return residuals.reshape(np.shape(returns))
