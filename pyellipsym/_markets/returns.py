"""From prices to returns."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from pyellipsym._arguments import as_choice
from pyellipsym._data.containers import is_arrow
from pyellipsym._data.table import Table
from pyellipsym._errors import DataError, entry_point
from pyellipsym._markets.holidays import CHOICES, without_blanks
from pyellipsym._markets.jumps import warn_of_jumps
from pyellipsym._markets.timeline import as_timeline
from pyellipsym._wording import counted
from r_compat.support import is_na


@entry_point
def returns(
    prices: Any,
    *,
    holidays: Literal["drop", "carry"] | None = None,
    kind: Literal["log", "difference"] = "log",
) -> Any:
    """Turn prices into returns, oldest first. It needs the extra ``study``.

    Parameters
    ----------
    prices : data frame, series or array_like
        Dates may be the index or a column, in any order. Without dates, rows are oldest first.
    holidays : {"drop", "carry"}, optional
        What to do about blanks, which are otherwise an error. "drop" leaves out a day on which
        any price is blank, so the next return spans it. "carry" repeats the last price, and
        leaves out only the days before a series' first price or after its last.
    kind : {"log", "difference"}, default "log"
        Differences suit yields and spreads, which may be negative.

    Returns
    -------
    data frame, series or ndarray
        In the container of `prices`, with its labels. Each return has the later of its two dates.

    Warns
    -----
    DataWarning
        If a price jumps as at a split, carrying makes a heap of zeros, or a few columns cost
        many rows.

    See Also
    --------
    garch_filter : Remove changing volatility from the returns.

    Examples
    --------
    >>> from pyellipsym import returns
    >>> returns([[100, 50], [110, None], [121, 55]], holidays="drop").round(3)
    array([[0.191, 0.095]])
    """
    choice = None if is_na(holidays) else as_choice(holidays, "holidays", CHOICES)
    timeline = as_timeline(prices)
    table = returns_of(timeline.table, choice, as_choice(kind, "kind", ("log", "difference")), [])
    result = timeline.like(prices, table)
    if is_arrow(prices):
        return type(prices).from_pandas(result, preserve_index=None if timeline.dated else False)
    return result


def returns_of(levels: Table, holidays: str | None, kind: str, notes: list[str]) -> Table:
    """Return the changes of a table in time order, and note what was done."""
    _check_levels(levels, kind)
    levels = without_blanks(levels, holidays, notes, are_levels=True)
    d, n = levels.columns.shape
    if n < 2 or d == 0:
        raise DataError(f"returns need two complete rows of prices, and there are {n if d else 0}")
    values = np.log(levels.columns) if kind == "log" else levels.columns
    changes = replace(levels.take_rows(slice(1, None)), columns=np.diff(values))
    notes.append(f"took {counted(n - 1, 'log return' if kind == 'log' else 'difference')}")
    warn_of_jumps(changes, are_logs=kind == "log")
    return changes


def _check_levels(levels: Table, kind: str) -> None:
    is_bad = np.isinf(levels.columns) | ((levels.columns <= 0) & (kind == "log"))
    if not is_bad.any():
        return
    row, column = map(int, np.argwhere(is_bad.T)[0])
    price, where = levels.columns[column, row], levels.locate(column, row)
    if np.isinf(price):
        raise DataError(f"{where}: the price is infinite. Correct it")
    differences, as_gap, as_returns = 'kind="difference"', "set it to NaN", "test them as they are"
    if levels.container == "file":
        differences, as_gap = "--differences", f"pass --na {price:.15g}"
        as_returns = "leave out --prices"
    advice = f"For yields or spreads, pass {differences}. If it marks a gap, {as_gap}"
    # Returns change sign all the time, and a yield seldom does.
    if np.mean(np.diff(levels.columns[column] > 0)) > 0.25:
        advice = f"If these are returns already, {as_returns}"
    raise DataError(f"{where}: the price {price:g} has no log return. {advice}")
