"""Rows whose numbers sum up the rows above them, as means, totals and standard deviations do.

If a row equals the mean, the total or the standard deviation of a run of rows just above it, to the
decimals that it shows, then that run is a group, and has ended. So the language of the labels does
not matter. Rounded data can match by chance, so the match must also be very unlikely.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from r_compat.support import Bools, Floats, Ints

# pandas' describe() gives this many rows. At least this many rows of data must be above them.
_MOST_ROWS, _FEWEST_ABOVE = 8, 5
# Rows of data would match with at most this chance. If there are unknown rows among the summaries,
# chance has more places to try, so it must be smaller, and some row must match in every column.
_CHANCE, _CHANCE_AMONG_OTHERS = 1e-4, 1e-8
# A match in a cell, or in a row, is no evidence if it has a greater chance, as ratings often do.
_CHANCE_OF_A_CELL, _CHANCE_OF_A_ROW = 0.2, 0.05
# Columns depend on each other, so only this many cells of a row count as evidence.
_INDEPENDENT_CELLS = 3
# A column may be the sum of others, so no share of the variance counts as smaller than this.
_LEAST_VARIANCE = 1e-3
# A number with more decimals is taken as not rounded. It may still be off by this share, if it was
# computed in single precision.
_MOST_DECIMALS, _SINGLE_PRECISION = 9, 1e-6
# The data's own rounding is judged by this many rows.
_SAMPLED_ROWS = 12
# To save time, only a table of up to this many rows is searched throughout, in this many columns.
_MOST_SEARCHED_ROWS, _MOST_SEARCHED_COLUMNS = 5000, 20

NOT_SUMMED = "a row that is not summed up"
_MOMENTS = ("the mean", "the total", "the standard deviation")
_CENTRAL = ("the median", "the lower quartile", "the upper quartile")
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


def summary_rows(columns: Floats, *, anywhere: bool = False) -> dict[int, str]:
    """Return what each such row is, such as "the mean", by its position. NaN is ignored.

    Without `anywhere`, only the last rows are looked at, which is much quicker.
    """
    n, start, found = columns.shape[1], 0, dict[int, str]()
    with np.errstate(all="ignore"):
        if anywhere and len(columns) and _FEWEST_ABOVE < n <= _MOST_SEARCHED_ROWS:
            searched = columns[:_MOST_SEARCHED_COLUMNS]
            most_chance = _CHANCE * _independence(searched) / n  # chance has every row to try
            while group := _after_first_group(searched[:, start:], most_chance):
                found |= {start + row: what for row, what in group.items()}
                start = max(found) + 1
        rest, first = columns[:, start:], max(n - start - _MOST_ROWS, _FEWEST_ABOVE)
        if first < n - start and len(columns) and not _is_plainly_data(rest, first):
            closing = _first_summaries(rest, first, _CHANCE, must_close=True)
            found |= {start + row: what for row, what in closing.items()}
    return found


def _independence(columns: Floats) -> float:
    """Return 1 for unrelated columns, and less for correlated ones, which match by chance more."""
    deviations = np.nan_to_num(columns - np.nan_to_num(columns).mean(axis=1, keepdims=True))
    correlations = np.atleast_2d(np.nan_to_num(np.corrcoef(deviations)))
    variances = np.maximum(np.linalg.eigvalsh(correlations), _LEAST_VARIANCE)
    return float(np.exp(np.log(variances).mean() * _INDEPENDENT_CELLS / 2))


def _after_first_group(columns: Floats, most_chance: float) -> dict[int, str]:
    """Return the summaries of the first group that has any."""
    if columns.shape[1] <= _FEWEST_ABOVE:
        return {}
    for stop in (100, None):  # most groups are short, and then the first search is enough
        found = _first_summaries(columns[:, :stop], _FEWEST_ABOVE, most_chance)
        if found and (stop is None or min(found) + _MOST_ROWS <= stop):
            return found
    return {}


def _first_summaries(
    columns: Floats, first: int, most_chance: float, *, must_close: bool = False
) -> dict[int, str]:
    """Return the first summaries from the row `first` on.

    With `must_close`, they must be the table's last rows, unless the match is beyond doubt.
    """
    matches, chances = _compare(columns, first)
    # A row is one moment, and a group has each moment once, so only the best matches count.
    chances = np.where(chances.argmin(axis=0) == np.arange(3)[:, None, None], chances, 1)
    matches = matches * (chances.argmin(axis=2)[..., None] == np.arange(_MOST_ROWS)) * (chances < 1)
    by_end = chances.min(axis=2).prod(axis=0)
    if not len(ends := np.flatnonzero(by_end <= most_chance)):
        return {}
    # The group ends as late as it can, unless an earlier end fits far better.
    ends = ends[ends < ends[0] + _MOST_ROWS]
    best = int(ends[by_end[ends] <= by_end[ends].min() / _CHANCE][-1])
    end, matches, n = first + best, matches[:, best], columns.shape[1]
    found = {}
    for k, row in enumerate(range(end, min(end + _MOST_ROWS, n))):
        if matches[:, k].any():
            found[row] = _MOMENTS[matches[:, k].argmax()]
        elif name := _other_summary(columns[:, :end], columns[:, row]):
            found[row] = name
        elif must_close and matches[:, k:].any():
            found[row] = NOT_SUMMED
        else:
            break
    while found and max(found) < n - 1 and found[max(found)] in _CENTRAL:
        del found[max(found)]  # the next group's first row may well lie there
    is_whole = len(found) == n - end and NOT_SUMMED not in found.values()
    is_certain = by_end[best] <= _CHANCE_AMONG_OTHERS and matches.max() == len(columns)
    return found if is_whole or is_certain or not must_close else {}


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
    of the group, counting from `first`, and the row, counting from that end.
    """
    last, (moments, counts) = columns[:, first:], _moments_above(columns, first)
    rows, rounding = _following(last, np.nan), _following(_half_units(last), np.nan)
    # The moments may have been computed before the data was rounded.
    step = 2 * np.fmin.reduce(_half_units(columns[:, : min(first, _SAMPLED_ROWS)]), axis=1)
    slack = step[:, None] * counts ** np.array([-0.5, 0.5, -0.5])[:, None, None]
    # From here on, the axes are the moment, the column, the end of the group and the row.
    distances = abs(rows - moments[..., None])
    rounding = rounding + _SINGLE_PRECISION * abs(moments[..., None])
    is_equal = distances <= rounding + slack[..., None]
    # Data comes as near to a point about this often, and less often far from its mean.
    scales = np.maximum(moments[2], abs(moments - moments[0]))[..., None]
    cells = np.maximum(distances, rounding) / scales
    matches = is_equal.sum(axis=1)
    # A zero is no evidence: it may be a holiday, or a species that was not seen.
    is_evidence = is_equal & (cells < _CHANCE_OF_A_CELL) & (rows != 0)
    chances = np.sort(np.where(is_evidence, cells, 1), axis=1)[:, :_INDEPENDENT_CELLS].prod(axis=1)
    are_most = (matches > 1) & (2 * matches > np.isfinite(rows).sum(axis=0))
    matches *= are_most & (chances <= _CHANCE_OF_A_ROW)
    chances = np.where(matches, np.maximum(chances, 1e-30), 1)  # so that no product is 0
    # A row may also sum up all that is above it, as after `X.loc["sd"] = X.std()`.
    return (
        np.maximum(matches, _following(matches[..., 0], 0)),
        np.minimum(chances, _following(chances[..., 0], 1)),
    )


def _following(values: NDArray[Any], beyond: float) -> NDArray[Any]:
    """Add an axis that holds each value of the last axis, and those that follow it."""
    padding = np.full((len(values), _MOST_ROWS - 1), beyond, values.dtype)
    return sliding_window_view(np.hstack([values, padding]), _MOST_ROWS, axis=1)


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
