"""Closing rows that sum up the rows above them, as means, totals and standard deviations do.

They are recognised by their values, so the language of their labels does not matter. A row of
rounded data can equal the mean by chance, so the match must also be very unlikely for such a row.
"""

import math
from collections.abc import Callable
from itertools import product

import numpy as np

from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.warning import warn
from pyellipsym._messages.wording import listed
from pyellipsym._table import Table
from r_compat.support import Floats

# pandas' describe() gives this many rows. At least this many rows of data must be above them.
_MOST_ROWS, _FEWEST_ABOVE = 8, 5
# Rows of data would match with at most these chances: all the summary rows together, the first
# moment among them, and each later one. Among other rows, chance has more places to try.
_CHANCE_OF_ALL, _CHANCE_OF_FIRST, _CHANCE_OF_LATER, _CHANCE_AMONG_OTHERS = 1e-4, 1e-3, 0.05, 1e-8
# A cell that would match with a greater chance than this, as a rating may, is no evidence.
_CHANCE_OF_A_CELL = 0.2
# A number with more decimals is taken as not rounded. It may still be off by this share, if it was
# computed in single precision.
_MOST_DECIMALS, _SINGLE_PRECISION = 9, 1e-6
# To save time, the data's rounding and its heaps are judged by this many rows.
_SAMPLED_ROWS = 200

NOT_SUMMED = "a row that is not summed up"
_MOMENTS = (
    *("the mean", "the total", "the standard deviation", "the standard deviation"),
    *("the variance", "the standard error"),
)
# A row of data can equal these, so they count only beside one of the moments.
_OTHERS: dict[str, Callable[[Floats], Floats]] = {
    "the count": lambda rows: np.isfinite(rows).sum(axis=1),
    "the minimum": lambda rows: np.nanmin(rows, axis=1),
    "the maximum": lambda rows: np.nanmax(rows, axis=1),
    "the median": lambda rows: np.nanmedian(rows, axis=1),
    "the lower quartile": lambda rows: np.nanquantile(rows, 0.25, axis=1),
    "the upper quartile": lambda rows: np.nanquantile(rows, 0.75, axis=1),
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
        chances = _chances(columns, first)
        # A row may sum up the data, or all that is above it, as after `X.loc["sd"] = X.std()`.
        chances = np.minimum(chances, chances.diagonal(axis1=1, axis2=2)[:, None])
        starts = range(first, n)
        # The second round allows for rows between the data and its mean, such as a detection limit.
        for start, may_skip in [*product(starts, [False]), *product(starts[::-1], [True])]:
            of_rows = chances[:, start - first, start - first :]
            if found := _from_row(columns, start, of_rows, may_skip=may_skip):
                return found
    return {}


def _from_row(columns: Floats, start: int, chances: Floats, *, may_skip: bool) -> dict[int, str]:
    """Name the summary rows, if they begin at `start`. `chances` is by moment and by row."""
    above, least, found = columns[:, :start], chances.min(axis=0), {}
    if least.min() > _CHANCE_OF_FIRST:
        return {}
    first_moment = start + int((least <= _CHANCE_OF_FIRST).argmax())
    for row, chance in enumerate(least, start):
        if row >= first_moment and chance <= _CHANCE_OF_LATER:
            found[row] = (*_MOMENTS, "the totals and means")[chances[:, row - start].argmin()]
        elif name := _other_summary(above, columns[:, row], may_be_data=row < first_moment):
            found[row] = name
        elif row < first_moment:
            if not may_skip:
                return {}
            found[row] = NOT_SUMMED
    limit = _CHANCE_OF_ALL if len(found) == len(least) and not may_skip else _CHANCE_AMONG_OTHERS
    return found if least[least <= _CHANCE_OF_LATER].prod() <= limit else {}


def _is_plainly_data(columns: Floats, first: int) -> bool:
    """Return whether the last values of a column or two are far from any mean, total or deviation.

    Every call of a test looks for summary rows, and this lets most tables pass quickly.
    """
    for column in (columns[0], columns[-1]):
        origin, last = column.item(0), column[first:].tolist()
        head = column[:first] - origin
        total, squares, targets = float(head.sum()), float(head @ head), []
        for count, value in enumerate(last, first):
            scatter, shifted = abs(squares - total * total / count), value - origin
            targets += [origin + total / count, origin * count + total]
            targets += [math.sqrt(scatter / (count - 1)), math.sqrt(scatter / count)]
            total, squares = total + shifted, squares + shifted * shifted
        values = [value for value in last if value]  # a zero, as on a holiday, shows no decimals
        distances = np.abs(np.subtract.outer(targets, values))
        distances -= _SINGLE_PRECISION * max(map(abs, targets))
        if all((value * 1e6 + 1e-6) % 1 > 2e-6 for value in values):  # each has over six decimals
            return bool(distances.min(initial=1) > 0)
        units = [10.0 ** -len(repr(value).rstrip("0").partition(".")[2]) for value in values]
        distances[1::4] -= min(units) * math.sqrt(len(column))  # rounding moves a total the most
        if not (distances > np.array(units) / 2 + min(units) / math.sqrt(first)).all():
            return False
    return True


def _chances(columns: Floats, first: int) -> Floats:
    """Return the chance that a row of data would be as near to a moment as each closing row is.

    The result's axes are the moment, the row at which the data ends, and the closing row. Both
    count from `first`. The chance is 1 unless most of the row's cells equal the moment.
    """
    moments, slack, spreads = _moments_above(columns, first)
    last, sampled = columns[:, first:], columns[:, : min(first, _SAMPLED_ROWS)]
    rounding = _half_units(last)
    # The moments may have been computed before the data was rounded.
    slack *= 2 * np.nanmin(_half_units(sampled), axis=1, initial=0.5)[:, None]
    slack += _SINGLE_PRECISION * np.abs(moments)
    shares = (sampled[:, :, None] == last[:, None]).mean(axis=1)

    # From here on, the axes are the moment, the column, the end of the data and the closing row.
    distances = np.abs(last[:, None] - moments[..., None])
    widths = 2 * np.maximum(distances, rounding[:, None])
    # A density is at most about 0.4 over the standard deviation, and less far from the mean.
    densities = 0.4 / np.maximum(spreads, np.abs(moments - moments[0]))
    cells = np.maximum(widths * densities[..., None], shares[:, None])
    cells = np.where(distances <= rounding[:, None] + slack[..., None], cells, np.nan)
    # A row of totals may have the mean in columns where a total means nothing.
    cells = np.concatenate([cells, 2 * np.fmin(cells[:1], cells[1:2])])

    known, matching = np.isfinite(last).sum(axis=0), (~np.isnan(cells)).sum(axis=1)
    logs = np.log(np.where(cells < _CHANCE_OF_A_CELL, np.maximum(cells, 1e-16), 1)).sum(axis=1)
    logs += (known - matching) * math.log(len(columns))  # any of the cells might have been those
    # A row of zeros is a holiday or a placeholder, even if the mean is zero too.
    is_match = (2 * matching > known) & (matching > 1) & np.nan_to_num(last).any(axis=0)
    chances: Floats = np.where(is_match, np.exp(logs), 1)
    return np.minimum(chances, 1)


def _moments_above(columns: Floats, first: int) -> tuple[Floats, Floats, Floats]:
    """Describe the rows above each row from `first` on.

    Returns their `_MOMENTS`, how far rounding the data to whole numbers can move each of those, and
    their standard deviations.
    """
    is_known = np.isfinite(columns)
    origin = np.where(is_known, columns, 0)[:, :first].sum(axis=1) / is_known[:, :first].sum(axis=1)
    values = np.where(is_known, columns - origin[:, None], 0)

    def above(terms: Floats) -> Floats:
        head = terms[:, :first].sum(axis=1)
        return np.column_stack([head, terms[:, first:-1]]).cumsum(axis=1)

    counts, totals = above(is_known), above(values)
    means, scatter = origin[:, None] + totals / counts, above(values**2) - totals**2 / counts
    spreads, root = np.sqrt(scatter / (counts - 1)), np.sqrt(counts)
    moments = means, means * counts, spreads, np.sqrt(scatter / counts), spreads**2, spreads / root
    slack = 1 / root, root, 1 / root, 1 / root, 2 * spreads / root, 1 / counts
    return np.array(moments), np.array(slack), spreads


def _half_units(values: Floats) -> Floats:
    """Return half a unit of each value's last decimal, or 0 if it is not rounded."""
    halves = np.where(np.isnan(values), np.nan, 0)
    for decimals in range(_MOST_DECIMALS, -1, -1):
        halves[np.round(values, decimals) == values] = 0.5 * 10.0**-decimals
    return halves


def _other_summary(above: Floats, row: Floats, *, may_be_data: bool) -> str | None:
    """Return which of the `_OTHERS` a row is, if it is one in every column.

    If it `may_be_data`, it must be no repeat of a row above, and its rounding is not allowed for.
    """
    is_known = np.isfinite(row) & np.isfinite(above).any(axis=1)
    above, row = above[is_known], row[is_known]
    if len(row) < 2 or (may_be_data and (above == row[:, None]).all(axis=0).any()):
        return None
    allowed = _SINGLE_PRECISION * np.abs(row) + (0 if may_be_data else _half_units(row))
    return next(
        (name for name, of in _OTHERS.items() if (np.abs(of(above) - row) <= allowed).all()), None
    )
