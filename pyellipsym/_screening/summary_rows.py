"""Closing rows that sum up the rows above them, as means, totals and standard deviations do.

There is one rule. If a row near the end equals the mean, the total or the standard deviation of the
first k rows, to the decimals that it shows, then the data ends after k rows. So the language of the
labels does not matter. Rounded data can match by chance, so the match must also be very unlikely.
"""

import math
from collections.abc import Callable

import numpy as np

from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.warning import warn
from pyellipsym._messages.wording import listed
from pyellipsym._table import Table
from r_compat.support import Bools, Floats, Ints

# pandas' describe() gives this many rows. At least this many rows of data must be above them.
_MOST_ROWS, _FEWEST_ABOVE = 8, 5
# Rows of data would match with at most this chance. If there are unknown rows among the summaries,
# chance has more places to try, so it must be smaller, and some row must match in every column.
_CHANCE, _CHANCE_AMONG_OTHERS = 1e-4, 1e-8
# A match in a cell, or in a row, is no evidence if it has a greater chance, as ratings often do.
_CHANCE_OF_A_CELL, _CHANCE_OF_A_ROW = 0.2, 0.05
# A number with more decimals is taken as not rounded. It may still be off by this share, if it was
# computed in single precision.
_MOST_DECIMALS, _SINGLE_PRECISION = 9, 1e-6
# The data's own rounding is judged by this many rows.
_SAMPLED_ROWS = 12

NOT_SUMMED = "a row that is not summed up"
_MOMENTS = ("the mean", "the total", "the standard deviation")
# These are recognised only beside one of the moments.
_OTHERS: dict[str, Callable[[Floats], Floats]] = {
    "the count": lambda rows: np.isfinite(rows).sum(axis=1),
    "the minimum": lambda rows: np.nanmin(rows, axis=1),
    "the maximum": lambda rows: np.nanmax(rows, axis=1),
    "the median": lambda rows: np.nanmedian(rows, axis=1),
    "the lower quartile": lambda rows: np.nanquantile(rows, 0.25, axis=1),
    "the upper quartile": lambda rows: np.nanquantile(rows, 0.75, axis=1),
    "the variance": lambda rows: np.nanvar(rows, axis=1, ddof=1),
    "the standard error": lambda rows: np.sqrt(_OTHERS["the variance"](rows) / rows.shape[1]),
    "the standard deviation": lambda rows: np.nanstd(rows, axis=1),
    "the range": lambda rows: np.nanmax(rows, axis=1) - np.nanmin(rows, axis=1),
    "the relative deviation": lambda rows: np.nanstd(rows, 1, ddof=1) / np.nanmean(rows, 1),
    "the relative deviation in %": lambda rows: 100 * _OTHERS["the relative deviation"](rows),
}


def warn_of_summary_rows(table: Table) -> None:
    """Warn if rows near the end of a table sum up those above them."""
    if not (found := summary_rows(table.columns)):
        return
    first, summaries = min(found), [name for name in found.values() if name != NOT_SUMMED]
    warn(
        "summary-rows",
        f"X is tested as given, but from {dialect().rows(table, [first])} on, it holds "
        f"{listed(summaries)} of the rows above, and not observations. To leave out the rows from "
        f"there on, {dialect().cut_before(table, first)}",
    )


def summary_rows(columns: Floats) -> dict[int, str]:
    """Return what each closing row is, such as "the mean", by its position. NaN is ignored."""
    n = columns.shape[1]
    first = max(n - _MOST_ROWS, _FEWEST_ABOVE)
    with np.errstate(all="ignore"):
        if first >= n or not len(columns) or _is_plainly_data(columns, first):
            return {}
        matches, chances = _compare(columns, first)
        by_end = chances.min(axis=0).prod(axis=1)
        if by_end.min() > _CHANCE:
            return {}
        # The data ends as late as it can, unless an earlier end fits far better.
        end = first + int(np.flatnonzero(by_end <= min(by_end.min() / _CHANCE, _CHANCE))[-1])
        matches, chance = matches[:, end - first], by_end[end - first]
        found = {}
        for row in range(end, n):
            if matches[:, row - first].any():
                found[row] = _MOMENTS[matches[:, row - first].argmax()]
            elif name := _other_summary(columns[:, :end], columns[:, row]):
                found[row] = name
            elif matches[:, row - first :].any():
                found[row] = NOT_SUMMED
    is_whole = len(found) == n - end and NOT_SUMMED not in found.values()
    is_certain = chance <= _CHANCE_AMONG_OTHERS and matches.max() == len(columns)
    return found if is_whole or is_certain else {}


def _is_plainly_data(columns: Floats, first: int) -> bool:
    """Return whether the last values of a column or two are far from every moment.

    Every call of a test looks for summary rows, and this lets most tables pass quickly.
    """
    for column in (columns[0], columns[-1]):
        origin, last = column.item(0), column[first:].tolist()
        head = column[:first] - origin
        total, squares, moments = float(head.sum()), float(np.vdot(head, head)), []
        for count, value in enumerate(last, first):
            deviation = math.sqrt(abs(squares - total * total / count) / (count - 1))
            moments += [origin + total / count, origin * count + total, deviation]
            total, squares = total + value - origin, squares + (value - origin) * (value - origin)
        values = [value for value in last if value]  # a zero, as on a holiday, shows no decimals
        distances = abs(np.subtract.outer(moments, values))
        least = _SINGLE_PRECISION * max(abs(moments[1]), deviation)
        if all((value * 1e6 + 1e-6) % 1 > 2e-6 for value in values):  # each has over six decimals
            return bool(np.count_nonzero(distances > least) == distances.size)
        units = [10.0 ** -len(repr(value).rstrip("0").partition(".")[2]) for value in values]
        distances[1::3] -= min(units) * math.sqrt(first)  # rounding moves a total the most
        if not (distances > np.array(units) / 2 + (least + min(units) / math.sqrt(first))).all():
            return False
    return True


def _compare(columns: Floats, first: int) -> tuple[Ints, Floats]:
    """Return how many of a row's cells equal a moment, and the chance that data would do so.

    A row in which most cells differ gets 0 and 1. The axes of both results are the moment, the end
    of the data, and the row. The last two count from `first`.
    """
    last, (moments, counts) = columns[:, first:], _moments_above(columns, first)
    # The moments may have been computed before the data was rounded.
    step = 2 * np.fmin.reduce(_half_units(columns[:, : min(first, _SAMPLED_ROWS)]), axis=1)
    slack = step[:, None] * counts ** np.array([-0.5, 0.5, -0.5])[:, None, None]
    # From here on, the axes are the moment, the column, the end of the data and the row.
    distances, rounding = abs(last[:, None] - moments[..., None]), _half_units(last)[:, None]
    is_equal = distances <= rounding + (slack + _SINGLE_PRECISION * abs(moments))[..., None]
    # Data comes as near to a point about this often, and less often far from its mean.
    scales = np.maximum(moments[2], abs(moments - moments[0]))[..., None]
    cells = np.maximum(distances, rounding) / scales
    matches = is_equal.sum(axis=1)
    chances = cells.prod(axis=1, where=is_equal & (cells < _CHANCE_OF_A_CELL))
    are_most = (matches > 1) & (2 * matches > np.isfinite(last).sum(axis=0))
    # A row of zeros is a holiday, even if the mean is zero too.
    matches *= are_most & (chances <= _CHANCE_OF_A_ROW) & np.nan_to_num(last).any(axis=0)
    chances = np.where(matches, np.maximum(chances, 1e-30), 1)  # so that no product is 0
    # A row may also sum up all that is above it, as after `X.loc["sd"] = X.std()`.
    matches = np.triu(np.maximum(matches, matches.diagonal(0, 1, 2)[:, None]))
    return matches, np.where(matches, np.minimum(chances, chances.diagonal(0, 1, 2)[:, None]), 1)


def _moments_above(columns: Floats, first: int) -> tuple[Floats, Floats]:
    """Return the `_MOMENTS` and the count of the values above each row from `first` on."""
    origin = np.nan_to_num(np.fmax.reduce(columns[:, :first], axis=1, keepdims=True))
    values, is_known = columns - origin, np.isfinite(columns)
    values[~is_known] = 0

    def above(terms: Floats | Bools) -> Floats:
        return np.column_stack([terms[:, :first].sum(axis=1), terms[:, first:-1]]).cumsum(axis=1)

    counts, totals = above(is_known), above(values)
    deviations = np.sqrt((above(values**2) - totals**2 / counts) / (counts - 1))
    return np.array([origin + totals / counts, origin * counts + totals, deviations]), counts


def _half_units(values: Floats) -> Floats:
    """Return half a unit of each value's last decimal, or 0 if it is not rounded."""
    scales = 10.0 ** np.arange(_MOST_DECIMALS + 1)
    is_rounded = np.rint(values[..., None] * scales) / scales == values[..., None]
    return np.where(np.isnan(values), np.nan, (is_rounded * (0.5 / scales)).max(axis=-1))


def _other_summary(above: Floats, row: Floats) -> str | None:
    """Return which of the `_OTHERS` a row is, if it is one in every column."""
    is_known = np.isfinite(row) & np.isfinite(above).any(axis=1)
    above, row = above[is_known], row[is_known]
    allowed = _SINGLE_PRECISION * np.abs(row) + _half_units(row)
    names = (name for name, of in _OTHERS.items() if (np.abs(of(above) - row) <= allowed).all())
    return next(names, None) if len(row) > 1 else None
