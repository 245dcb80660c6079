"""A move of one column that dwarfs all its others, as an unadjusted split does."""

import math

import numpy as np

from pyellipsym._data.table import Table
from pyellipsym._errors import DataWarning, warn
from pyellipsym._numerics.whitening import TINY
from pyellipsym._wording import day_or_time, listed

_FEWEST_ROWS_FOR_JUMPS, _MOST_JUMPS = 20, 5
_MOST_NAMED = 5
# A jump is this many typical moves, this many times the column's largest other move, and this
# many times what the other columns did that day: a crash is no split.
_TYPICAL_MOVES, _LEAP, _ALONE = 16, 2.2, 5


def warn_of_jumps(returns: Table, *, are_logs: bool = False) -> None:
    """Name each jump's column and date. Of log returns, give the ratio of the prices too."""
    d, n = returns.columns.shape
    if n < _FEWEST_ROWS_FOR_JUMPS:
        return
    moves = np.abs(returns.columns - np.median(returns.columns, axis=1, keepdims=True))
    # The upper quartile, since a stale price leaves many moves at zero.
    typical = np.quantile(moves, 0.75, axis=1, keepdims=True) / 1.15
    sizes = np.where(typical > 0, moves, 0) / np.maximum(typical, TINY)
    jumps = []
    for j in np.flatnonzero(sizes.max(axis=1) > _TYPICAL_MOVES).tolist():
        rows = np.argsort(-sizes[j])[: _MOST_JUMPS + 1]
        top = sizes[j, rows]
        leaps = np.flatnonzero(top[:-1] > np.maximum(_LEAP * top[1:], _TYPICAL_MOVES))
        for row in rows[: leaps.max(initial=-1) + 1].tolist():
            if d == 1 or sizes[j, row] > _ALONE * np.median(np.delete(sizes[:, row], j)):
                jumps.append((sizes[j, row], j, row))
    if not jumps:
        return
    named = []
    for size, j, row in sorted(jumps, reverse=True):
        move = float(returns.columns[j, row])
        how = f"{size:,.0f} times its usual move"
        if are_logs and abs(move) < 10:
            how = f"{'to' if move < 0 else 'by'} {math.exp(move):.3g} times its price"
        when = day_or_time(returns.row_labels(np.array([row]))[0])
        at = "on" if returns.has_dated_rows else "in row"
        named.append(f"{returns.quoted(j)} jumps {how} {at} {when}")
    warn(
        DataWarning(
            f"{listed(named, most=_MOST_NAMED)}, far beyond its other moves. If that is a split or "
            "a wrong price, use adjusted prices or drop the return: one such move spoils the "
            "tests, and the GARCH fit of the whole series"
        ),
        topic="jump",
    )
