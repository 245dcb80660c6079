"""Each departure in words, with a size that the reader can check on the data."""

import math

import numpy as np
import scipy

from pyellipsym._diagnosis.attribution import Match, axes_of
from pyellipsym._diagnosis.view import View
from pyellipsym._numerics.harmonics import kernel_coefficients
from pyellipsym._numerics.whitening import TINY
from pyellipsym._wording import counted, listed
from r_compat.support import Bools, Floats

_MOST_NAMES = 6


def describe(view: View, degree: int, match: Match) -> str:
    """Say what the departure of one degree is."""
    text = _describe(view, degree, match)
    if view.netted and degree < 4:
        return f"Net of the other columns, {text[0].lower()}{text[1:]}"
    return text


def _describe(view: View, degree: int, match: Match) -> str:
    if degree == 1:
        return _lean(view, match.columns)
    if degree == 4:
        return _arms_or_corners(view, match)
    if degree == 2:
        is_spread = match.pattern == "each"
        return _spread(view, match.columns) if is_spread else _correlation(view, *match.columns)
    if match.pattern == "each":
        return _skewed_column(view, *match.columns)
    return _lopsided_pair(view, *match.columns, is_opposed=match.pattern == "opposed")


def what_could_be_missed(n: int, d: int) -> str:
    """Give the departures that the diagnosis finds about half of the time."""

    def needed(df: int) -> float:
        """Return the z-score that takes a χ² part to its share of the 5% level."""
        return math.sqrt(scipy.special.chdtri(df, 0.015) - df + 1)

    # The standard errors of the two sizes, on normal data, are about 2.9 and 2.3 over √n.
    lean = 2.9 * needed(d) / math.sqrt(n)
    change = 2.3 * math.sqrt(d / (d + 2)) * needed(d * (d + 1) // 2 - 1) / math.sqrt(n)
    correlation = "almost any change in one correlation"
    if change < 0.9:
        correlation = f"a correlation that changes by less than about {_roughly(change)}"
    return (
        f"That is no proof of elliptical symmetry: {counted(n, 'row')} of {d} columns "
        f"would often miss outer rows that lean by less than about {_roughly(lean)} standard "
        f"deviations, or {correlation} from the centre to the tails."
    )


def _roughly(size: float) -> str:
    return f"{size:.1f}" if size >= 0.095 else f"{size:.1g}"


def _lean(view: View, columns: tuple[int, ...]) -> str:
    shifts = (view.outer.mean(axis=1) - view.inner.mean(axis=1)) / view.scores.std(axis=1)
    ways = []
    for way, sign in (("high", 1), ("low", -1)):
        if chosen := [view.quoted(j) for j in columns if sign * shifts[j] > 0]:
            ways.append(f"{way} values of {listed(chosen, most=_MOST_NAMES)}")
    largest = max(columns, key=lambda j: abs(shifts[j]))
    where = f"in {view.quoted(largest)}, " if len(columns) > 1 else ""
    return (
        f"The outer rows lean towards {', and '.join(ways)}: {where}the outermost quarter "
        f"averages {abs(shifts[largest]):.2g} standard deviations "
        f"{'above' if shifts[largest] > 0 else 'below'} the other rows."
    )


def _spread(view: View, columns: tuple[int, ...]) -> str:
    growth = view.outer.std(axis=1) / np.maximum(view.inner.std(axis=1), TINY)
    own, others = growth[columns[0]], float(np.median(np.delete(growth, columns)))
    times, usual = _told_apart(own, others, 1)
    names = listed(map(view.quoted, columns), most=_MOST_NAMES)
    whose = "its" if len(columns) == 1 else f"for {view.quoted(columns[0])}, the"
    other = view.quoted(1 - columns[0]) if len(growth) == 2 else "a typical other column"
    return (
        f"The spread of {names} grows {'more' if own > others else 'less'} than the rest from the "
        f"centre to the tails: {whose} standard deviation is {times} times as large in the "
        f"outermost quarter of rows as in the others, against {usual} for {other}."
    )


def _correlation(view: View, i: int, j: int) -> str:
    inner, outer = (_correlation_about_zero(*rows[[i, j]]) for rows in (view.inner, view.outer))
    centre, tails = _told_apart(inner, outer, 2)
    return (
        f"The correlation of {view.quoted(i)} and {view.quoted(j)} "
        f"{'rises' if outer > inner else 'falls'} from the centre to the tails: it is {centre} in "
        f"the inner rows, and {tails} in the outermost quarter."
    )


def _skewed_column(view: View, column: int) -> str:
    low, middle, high = view.scale[column] * np.quantile(view.scores[column], [0.05, 0.5, 0.95])
    above, below = _told_apart(high - middle, middle - low, None)
    return (
        f"The contours are lopsided along {view.quoted(column)}: its 95th percentile is {above} "
        f"above its median, and its 5th is {below} below."
    )


def _lopsided_pair(view: View, i: int, j: int, *, is_opposed: bool) -> str:
    a, b = (view.scores[k] - np.median(view.scores[k]) for k in (i, j))
    first, second = view.quoted(i), view.quoted(j)

    def within(rows: Bools) -> float:
        return _correlation_of(a[rows], b[rows])

    sign = -1 if is_opposed else 1
    if sign * view.axes[i] @ view.axes[j] < -0.2:  # few rows lie in the quadrants concerned
        a, b = a / a.std(), b / b.std()
        side, other = a + sign * b, a - sign * b
        high, low = _told_apart(_deviation(other[side > 0]), _deviation(other[side <= 0]), 2)
        along, across = ("difference", "sum") if is_opposed else ("sum", "difference")
        return (
            f"The contours of {first} and {second} are lopsided: once both are standardised, their "
            f"{across} has a standard deviation of {high} where their {along} is positive, and of "
            f"{low} where it is negative."
        )
    if is_opposed:
        one, other = _told_apart(within((a > 0) & (b < 0)), within((a < 0) & (b > 0)), 2)
        return (
            f"The contours of {first} and {second} are lopsided: their correlation is {one} where "
            f"only the first is above its median, and {other} where only the second is."
        )
    down, up = within((a < 0) & (b < 0)), within((a > 0) & (b > 0))
    tight, loose = ("fall", "rise") if down > up else ("rise", "fall")
    below, above = _told_apart(down, up, 2)
    return (
        f"The contours are lopsided: {first} and {second} {tight} together more than they {loose} "
        f"together. Their correlation is {below} where both are below their medians, and {above} "
        "where both are above."
    )


def _arms_or_corners(view: View, match: Match) -> str:
    d = len(view.axes)
    # The harmonic of degree 4 is positive near its axis and across it, and negative between.
    *_, across, along = np.sort(np.roots(kernel_coefficients(d, (4,))[::-1]).real)
    expected = 1 - float(np.diff(scipy.special.betainc(0.5, (d - 1) / 2, [across**2, along**2]))[0])
    cosines = np.abs(axes_of(view, match) @ view.directions[:, view.directions.shape[1] // 2 :])
    share = float(np.mean((cosines > along) | (cosines < across)))
    names = listed(map(view.quoted, match.columns), most=_MOST_NAMES)
    is_one, is_more = len(match.columns) == 1, share > expected
    if match.pattern == "each":
        shape = "arms" if is_more else "corners"
        moves = "makes large moves on its own" if is_one else "make large moves one at a time"
        axis = "its axis" if is_one else "such a column's axis"
    else:
        shape = "corners" if is_more else "arms"
        moves, axis = "make large moves at the same time", "a diagonal between them"
    found, usual = _told_apart(100 * share, 100 * expected, 0)
    return (
        f"The contours have {shape}: {names} {moves} {'more' if is_more else 'less'} often than "
        f"ellipses allow. Of the outer half of rows, {found}% lie nearly along or nearly across "
        f"{axis}, where ellipses give {usual}%."
    )


def _deviation(values: Floats) -> float:
    return float(values.std()) if len(values) else 0.0


def _correlation_of(a: Floats, b: Floats) -> float:
    """Return Pearson's correlation, taken as 0 where either side does not vary."""
    if len(a) < 2 or np.ptp(a) < 1e-9 or np.ptp(b) < 1e-9:
        return 0.0
    return _correlation_about_zero(a - a.mean(), b - b.mean())


def _correlation_about_zero(a: Floats, b: Floats) -> float:
    """Return the correlation about the fitted centre, which is how the statistic sees it."""
    return float(a @ b / max(math.sqrt((a @ a) * (b @ b)), TINY))


def _told_apart(one: float, other: float, decimals: int | None) -> tuple[str, str]:
    """Write two numbers, with more digits than usual if that is needed to see them differ."""
    for extra in range(3):
        style = f".{3 + extra}g" if decimals is None else f".{decimals + extra}f"
        texts = format(one, style), format(other, style)
        if texts[0] != texts[1]:
            break
    return texts
