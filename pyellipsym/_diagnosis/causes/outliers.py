"""A few rows far beyond the rest.

Under any smooth tail, k times the log of the kth largest value over the next is about
exponential, with one mean for all small k. So a heavy tail has no leap, where typos leave one.
"""

import numpy as np

from pyellipsym._diagnosis.examination import DraftFinding
from pyellipsym._diagnosis.robust_fit import MOST_NAMES, RobustFit
from pyellipsym._diagnosis.whole_table import Examination
from pyellipsym._numerics.whitening import TINY
from pyellipsym._wording import counted, is_readable, listed, plain_number
from r_compat.support import Floats, Ints

_LARGEST_SHARE, _MOST_ROWS = 0.05, 500
# A leap is at least this ratio, and this many times the mean of those below it.
_LEAST_RATIO, _LEAP = 1.25, 5.5
_FEWEST_BELOW, _MOST_BELOW = 8, 200
_MOST_CHECKED = 20
# A row that adds this share to a column's standard deviation decides any size that uses it.
_WILD = 0.2


def far_rows(fit: RobustFit) -> Ints:
    """Return the ranks in the view of the rows beyond a leap, the farthest first."""
    n = len(fit.radii)
    radii = np.maximum(fit.radii[::-1], TINY)
    for count in range(min(max(2, round(_LARGEST_SHARE * n)), _MOST_ROWS, n // 5), 0, -1):
        if radii[count - 1] < _LEAST_RATIO * radii[count]:
            continue
        if not _is_leap(radii[count - 1], radii[count:], count):
            continue
        # One heavy-tailed column among many stands out of the radii, but not out of its own tail.
        far, rest = np.split(fit.standardised[:, ::-1], [count], axis=1)
        if all(_stands_out(row, far, rest) for row in far.T[-_MOST_CHECKED:]):
            return np.arange(n - 1, n - 1 - count, -1)
    return np.zeros(0, dtype=np.int64)


def is_wild(fit: RobustFit, rows: Ints) -> bool:
    """Tell whether rows make up much of some column's standard deviation."""
    others = np.delete(fit.given, rows, axis=1)
    return bool((fit.given.std(axis=1) > (1 + _WILD) * others.std(axis=1)).any())


def describe(
    fit: RobustFit, ranks: Ints, without: Examination, logged: tuple[int, ...]
) -> DraftFinding:
    """Name the rows and their columns, and give the p-value without them."""
    table, rows = fit.table, fit.rows[ranks]
    columns = list(dict.fromkeys(j for rank in ranks for j in _columns_behind(fit, rank)))
    is_one = len(rows) == 1
    names = listed(map(table.name_row, rows[:_MOST_ROWS]), most=MOST_NAMES)
    counting = ", counting from 0" if table.index is None and table.lines is None else ""
    text = (
        f"{'One row lies' if is_one else counted(len(rows), 'row') + ' lie'} far beyond the rest, "
        f"in {fit.named(columns)}: "
        f"row{'' if is_one else 's'} {names}{counting}. "
    )
    value, others = table.columns[columns[0], rows[0]], without.sample.table.columns[columns[0]]
    if columns[0] in logged:
        value, others = np.exp(value), np.exp(others)
    low, high = others.min(), others.max()
    if not low <= value <= high and is_readable(value, low, high):
        digits = 3 + max(0, round(np.log10(max(abs(low), abs(high)) / (high - low))))
        text += (
            f"{'It' if is_one else 'The farthest'} has {plain_number(value, digits)} in "
            f"{fit.quoted(columns[0])}, where the rest lie between {plain_number(low, digits)} and "
            f"{plain_number(high, digits)}. "
        )
    outcome = "so a departure remains" if without.verdict.rejects else "and no departure is found"
    text += (
        f"Without {'it' if is_one else 'them'} the p-value is "
        f"{plain_number(without.verdict.p_value, 2)}, {outcome}."
    )
    if logged:
        text = f"On logs, {text[0].lower()}{text[1:]}"
    return DraftFinding("outliers", tuple(columns), text, fit, rows, logged=logged)


def _stands_out(row: Floats, far: Floats, rest: Floats) -> bool:
    """Tell whether a far row lies beyond a leap along its own direction too."""
    tail = np.sort(np.abs(row @ rest))[::-1]
    beyond = np.abs(row @ far)
    beyond = beyond[beyond > _LEAST_RATIO * tail[0]]
    return len(beyond) > 0 and _is_leap(float(row @ row), tail, len(beyond))


def _is_leap(value: float, below: Floats, count: int) -> bool:
    """Judge the step from the largest of `below`, which is sorted, up to `count` values."""
    depth = min(max(_FEWEST_BELOW, len(below) // 10), _MOST_BELOW, len(below) - 1)
    logs = np.log(np.maximum(below[: depth + 1], TINY))
    usual = float(np.mean(logs[:-1] - logs[-1]))
    leap = np.log(value) - logs[0]
    return bool(leap > np.log(_LEAST_RATIO) and min(count, 4) * leap > _LEAP * usual)


def _columns_behind(fit: RobustFit, rank: int) -> list[int]:
    """Return the one column whose change would explain a row, or else its most extreme ones."""
    scores = np.abs(fit.given[:, fit.rows[rank]])
    explained = (fit.own_axes @ fit.directions[:, rank]) ** 2
    suspects = np.flatnonzero(explained > max(0.6, explained.max() - 0.1))
    if len(suspects):
        return [int(suspects[scores[suspects].argmax()])]
    return [int(j) for j in np.argsort(-scores) if scores[j] > 0.5 * scores.max()]
