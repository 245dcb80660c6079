"""From prices to returns: handling holidays, taking differences, and warning of stock splits."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from pyellipsym._arguments import as_choice
from pyellipsym._columns.roles import COUNTER, FEWEST_ROWS_TO_JUDGE, Column, roles_of
from pyellipsym._core.whitening import TINY
from pyellipsym._data.containers import is_arrow
from pyellipsym._data.dated_frames import joined_by_date
from pyellipsym._errors import DataError, entry_point
from pyellipsym._markets.split_days import describe_split_days
from pyellipsym._markets.timeline import as_timeline
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.warning import warn
from pyellipsym._messages.wording import counted, listed
from pyellipsym._screening.heaps import SMALLEST_HEAP
from pyellipsym._screening.missing_values import (
    describe_dropped,
    missing_values_error,
    warn_of_costly_columns,
)
from pyellipsym._screening.non_observations import warn_of_non_observations
from pyellipsym._screening.serial_dependence import autocorrelations, dependent_columns
from pyellipsym._table import Table
from r_compat.support import Bools, is_na

HOLIDAY_CHOICES = ("drop", "carry")
# A warning lists at most this many columns.
_MOST_NAMED = 5
# Returns change sign on about half of the days, and yields seldom do. A column that does so on over
# this share of the days is taken for returns.
_SIGN_CHANGES = 0.25
_VOLUME = re.compile(r"volume|turnover|\bvol\b", re.I)


@entry_point
def returns(
    prices: Any,
    *,
    holidays: Literal["drop", "carry"] | None = None,
    kind: Literal["log", "difference"] = "log",
) -> Any:
    """Compute returns from prices. This function needs the extra ``study``.

    Parameters
    ----------
    prices : data frame, series or array_like
        The prices, with a column for each asset. Dates may be in the index or in a column, in any
        order. If there are no dates, the oldest row must come first. If each asset has a date
        column of its own, the assets are joined by date.
    holidays : {"drop", "carry"}, optional
        What to do about missing prices, which are otherwise an error. "drop" leaves out every day
        on which any price is missing, so the next return covers that day too. "carry" repeats the
        last price. It still leaves out the days before an asset's first price and after its last.
    kind : {"log", "difference"}, default "log"
        Log returns, or plain differences. Differences suit yields and spreads, which can be
        negative.

    Returns
    -------
    data frame, series or ndarray
        The returns, oldest first, in the same kind of object as `prices`. Each return is labelled
        with the later of its two dates.

    Warns
    -----
    DataWarning
        If a price jumps as it would at a stock split, or a column does not look like a price. Also
        if carrying prices forward makes many returns exactly zero, if a few columns cause many rows
        to be dropped, or if joining the assets by date leaves out some dates.

    See Also
    --------
    garch_filter : Remove changing volatility from the returns.

    Examples
    --------
    >>> from pyellipsym import returns
    >>> returns([[100, 50], [110, None], [121, 55]], holidays="drop").round(3)
    array([[0.191, 0.095]])
    """
    choice = None if is_na(holidays) else as_choice(holidays, "holidays", HOLIDAY_CHOICES)
    prices = joined_by_date(prices, choice)
    timeline = as_timeline(prices)
    change = as_choice(kind, "kind", ("log", "difference"))
    table = returns_of(timeline.table, choice, change, note=lambda _: None)
    result = timeline.like(prices, table)
    if is_arrow(prices):
        return type(prices).from_pandas(result, preserve_index=None if timeline.dated else False)
    return result


def returns_of(
    levels: Table, holidays: str | None, kind: str, note: Callable[[str], None]
) -> Table:
    """Return the changes of a table that is in time order, and `note` what was done."""
    _check_levels(levels, kind)
    warn_of_non_observations(levels)
    levels = without_missing(levels, holidays, note, are_levels=True)
    d, n = levels.columns.shape
    if n < 2 or d == 0:
        raise DataError(f"returns need two complete rows of prices, and there are {n if d else 0}")
    _warn_of_counters(levels)
    values = np.log(levels.columns) if kind == "log" else levels.columns
    changes = replace(
        levels.take_rows(slice(1, None)),
        columns=np.diff(values),
        is_differenced=True,
        is_returns=True,
    )
    note(f"took {counted(n - 1, 'log return' if kind == 'log' else 'difference')}")
    warn_of_jumps(changes, are_logs=kind == "log")
    _warn_of_other_series(changes, kind)
    return changes


def _warn_of_counters(levels: Table) -> None:
    """Warn of a column of row numbers. No later check could recognise its returns."""
    roles = roles_of([Column(j, levels.name_of(j), each) for j, each in enumerate(levels.columns)])
    if counters := [j for j, role in roles.items() if role == COUNTER]:
        warn(
            "not-a-measurement",
            f"the values in {dialect().columns(levels, counters)} look like row numbers, and not "
            f"prices. To leave them out, use {dialect().without_columns(levels, counters)}",
        )


def _warn_of_other_series(changes: Table, kind: str) -> None:
    """Warn of columns whose changes undo each other, which those of a price do not."""
    d, n = changes.columns.shape
    if n < FEWEST_ROWS_TO_JUDGE:
        return
    with np.errstate(all="ignore"):  # a constant column gives NaN, which passes
        centred = changes.columns - changes.columns.mean(axis=1, keepdims=True)
        strong, correlations = dependent_columns(centred, is_dated=True), autocorrelations(centred)
    is_volume = [_VOLUME.search(changes.name_of(j)) is not None for j in range(d)]
    found = [j for j in range(d) if correlations[j] < 0 and (j in strong or is_volume[j])]
    if not found:
        return
    remedy = f"To leave such a column out, use {dialect().without_columns(changes, found)}"
    if len(found) == d:
        remedy = f"If these are returns already, {dialect().undo_returns(kind)}"
    warn(
        "dependent-rows",
        f"{dialect().columns(changes, found)} seem{'s' * (len(found) == 1)} not to be a price: the "
        "changes tend to reverse, as those of a volume or a return do, with a lag-one "
        f"autocorrelation of {correlations[found].min():.2f}. The tests assume independent "
        f"rows. {remedy}",
    )


def _check_levels(levels: Table, kind: str) -> None:
    """Raise an error for an infinite price, or for one that has no logarithm."""
    is_bad = np.isinf(levels.columns) | ((levels.columns <= 0) & (kind == "log"))
    if not is_bad.any():
        return
    row, column = map(int, np.argwhere(is_bad.T)[0])
    price, where = levels.columns[column, row], dialect().cell(levels, column, row)
    if np.isinf(price):
        raise DataError(f"{where}: the price is infinite. Correct it")
    advice = f"For yields or spreads, pass {dialect().option('kind', 'difference')}"
    if (levels.columns[is_bad] == price).all():
        how = dialect().as_missing(levels, price, np.flatnonzero(is_bad.any(axis=1)).tolist())
        advice += f". If it stands for a missing value, {how}"
    if np.mean(np.diff(levels.columns[column] > 0)) > _SIGN_CHANGES:
        advice = f"If these are returns already, {dialect().undo_returns(kind)}"
    elif _VOLUME.search(levels.name_of(column)):
        advice = (
            "A trading volume is not a price. To leave it out, use "
            f"{dialect().without_columns(levels, [column])}"
        )
    raise DataError(f"{where}: the price {price:g} has no log return. {advice}")


def without_missing(
    table: Table, holidays: str | None, note: Callable[[str], None], *, are_levels: bool
) -> Table:
    """Drop the incomplete rows of a table in time order, as `holidays` says.

    With "carry", a missing value within a series is first filled in. It gets the last price if the
    values `are_levels`, and a return of 0 if not.
    """
    missing = np.isnan(table.columns)
    if not missing.any():
        return table
    is_refused = holidays is None or (holidays == "drop" and not table.has_complete_row)
    if split_days := describe_split_days(table):
        if is_refused:
            raise DataError(split_days)
        warn("split-days", split_days)
    if is_refused:
        drop, carry = (dialect().option("holidays", choice) for choice in HOLIDAY_CHOICES)
        carrying = "carry the last price forward" if are_levels else "take those returns as 0"
        raise missing_values_error(
            table, f"Pass {drop} to drop those days, or {carry} to {carrying}"
        )
    filled = np.zeros_like(missing)
    if holidays == "carry":
        has_begun = np.logical_or.accumulate(~missing, axis=1)
        goes_on = np.logical_or.accumulate(~missing[:, ::-1], axis=1)[:, ::-1]
        filled = missing & has_begun & goes_on
        latest = np.maximum.accumulate(np.where(missing, 0, np.arange(missing.shape[1])), axis=1)
        carried = np.take_along_axis(table.columns, latest, axis=1) if are_levels else 0.0
        table = replace(table, columns=np.where(filled, carried, table.columns))
        how = "the last price" if are_levels else "a return of 0"
        note(f"filled {counted(int(filled.sum()), 'missing value')} with {how}")
    is_complete = np.asarray(~(missing & ~filled).any(axis=0))
    if not is_complete.all():
        why = ""
        if holidays == "carry":
            ends = [end for end, row in (("start", 0), ("end", -1)) if not is_complete[row]]
            why = f" at the {listed(ends)}, where there is no price to carry"
        note(describe_dropped(table, missing & ~filled, why))
        warn_of_costly_columns(table)
    if not split_days:
        _warn_of_carried_heaps(table, filled[:, is_complete])
    return table.take_rows(np.flatnonzero(is_complete))


def _warn_of_carried_heaps(table: Table, filled: Bools) -> None:
    shares = filled.sum(axis=1) / max(filled.shape[1], 1)
    heaped = [j for j in np.argsort(-shares).tolist() if shares[j] >= SMALLEST_HEAP]
    if heaped:
        named = listed(
            (f"{dialect().column(table, j)} ({shares[j]:.0%})" for j in heaped), most=_MOST_NAMED
        )
        remedy = f"{dialect().passing('holidays', 'drop')} instead"
        if filled.any(axis=0).all():
            remedy = "No day has every price, so use series that trade on the same days"
        warn(
            "tied-values",
            f"carrying prices forward puts many returns at exactly 0 in {named}, as when one "
            "market trades on weekends and another does not. So many tied values make the "
            f"tests reject. {remedy}",
        )


# Jumps are looked for in a series of at least this many rows, among this many of its largest moves.
_FEWEST_ROWS_FOR_JUMPS, _MOST_JUMPS = 20, 5
# A jump is this many typical moves, and this many times the column's next largest move. Lower
# values would flag the ordinary extremes of heavy-tailed returns.
_TYPICAL_MOVES, _TIMES_THE_NEXT = 16, 2.2
# It is also this many times what the other columns did on that day, so that a crash is not flagged.
_TIMES_THE_OTHERS = 5


def warn_of_jumps(returns: Table, *, are_logs: bool = False) -> None:
    """Warn of a move that dwarfs all the others of its column, as an unadjusted split does."""
    d, n = returns.columns.shape
    if n < _FEWEST_ROWS_FOR_JUMPS:
        return
    moves = np.abs(returns.columns - np.median(returns.columns, axis=1, keepdims=True))
    # The median move may be zero if a price is stale, so use the upper quartile. On normal data
    # that is 1.15 standard deviations.
    typical = np.quantile(moves, 0.75, axis=1, keepdims=True) / 1.15
    sizes = np.where(typical > 0, moves, 0) / np.maximum(typical, TINY)
    jumps = []
    for j in np.flatnonzero(sizes.max(axis=1) > _TYPICAL_MOVES).tolist():
        rows = np.argsort(-sizes[j])[: _MOST_JUMPS + 1]
        top = sizes[j, rows]
        leaps = np.flatnonzero(top[:-1] > np.maximum(_TIMES_THE_NEXT * top[1:], _TYPICAL_MOVES))
        for row in rows[: leaps.max(initial=-1) + 1].tolist():
            if d == 1 or sizes[j, row] > _TIMES_THE_OTHERS * np.median(np.delete(sizes[:, row], j)):
                jumps.append((sizes[j, row], j, row))
    if not jumps:
        return
    named = []
    for size, j, row in sorted(jumps, reverse=True):
        move = float(returns.columns[j, row])
        how = f"{size:,.0f} times its usual move"
        if are_logs and abs(move) < 10:
            how = f"to {math.exp(move):.3g} times its previous price"
        named.append(
            f"{dialect().column(returns, j)} jumps {how} in {dialect().rows(returns, [row])}"
        )
    warn(
        "price-jump",
        f"{listed(named, most=_MOST_NAMED)}, far beyond its other moves. If that is a split or "
        "a wrong price, use adjusted prices or drop the return: one such move spoils the "
        "tests, and the GARCH fit of the whole series",
    )
