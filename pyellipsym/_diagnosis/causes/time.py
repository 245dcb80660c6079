"""Rows that are not independent: separate volatilities, moving correlations, or likeness."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pyellipsym._data.table import Table
from pyellipsym._diagnosis.examination import DraftFinding, SeriesPlot
from pyellipsym._diagnosis.measures import winsorized
from pyellipsym._diagnosis.robust_fit import RobustFit
from pyellipsym._errors import DataWarning, warn
from pyellipsym._inference.sample import sample_or_none
from pyellipsym._numerics.whitening import TINY, polar
from pyellipsym._screening import serial_dependence
from pyellipsym._screening.serial_dependence import dependent_columns, sort_key
from r_compat.support import Floats, Ints

_FEWEST_ROWS = 40
# The first rows of a longer table show it well enough.
_MOST_VALUES = 2**19
_CHANGE, _CHANGE_IN_A_COLUMN = 2.6, 3.0
# Likeness enters the statistics as its cube, so a little does no harm.
_ALIKE, _STANDARD_ERRORS = 0.25, 4.0
# The rows of a sorted or grouped table are still alike a tenth of it apart.
_FAR_SHARE, _FADED = 0.1, 0.3
_STRETCHES, _SHORTEST_STRETCH = 12, 30
_MOST_PAIRED, _MOST_DRAWN, _POINTS_DRAWN = 30, 3, 150


class Dependence(NamedTuple):
    """What ties the rows together, in words and for the figure, and what to do about it."""

    columns: tuple[int, ...]
    evidence: str
    remedy: str
    course: SeriesPlot
    is_change: bool = True


def check(fit: RobustFit) -> DraftFinding | None:
    """Look at the rows in the table's order."""
    if not (found := dependence_in(fit)):
        return None
    sentence = f"{found.evidence} That alone can cause a rejection. {found.remedy}."
    return DraftFinding("time", found.columns, sentence, fit, course=found.course)


def dependence_in(fit: RobustFit) -> Dependence | None:
    """Return the plainest dependence between the rows that sorting does not explain."""
    d = len(fit.given)
    order = np.argsort(fit.rows)[: max(_MOST_VALUES // d, 2000)]
    rows, directions, n = fit.rows[order], fit.directions[:, order], len(order)
    if n < _FEWEST_ROWS:
        return None
    scores, is_dated = fit.given[:, rows], fit.table.has_dated_rows
    near, far = (
        serial_dependence.mean_cosine(directions, lag) for lag in (1, round(_FAR_SHARE * n))
    )
    is_alike = near > _STANDARD_ERRORS / math.sqrt(n * d)
    following = dependent_columns(scores - scores.mean(axis=1, keepdims=True), is_dated=is_dated)
    wanders = any(correlation > 0 for correlation in following.values())
    is_sorted = not is_dated and sort_key(scores) is not None
    is_ordered = is_sorted or (not is_dated and is_alike and abs(far) > _FADED * near)
    if wanders or (is_alike and near > _ALIKE and not is_ordered):
        return _likeness(fit, rows)
    if is_ordered or serial_dependence.axis_persistence(directions) < _CHANGE:
        return None
    return _volatilities(fit, rows) or _correlations(fit, rows)


def _likeness(fit: RobustFit, rows: Ints) -> Dependence:
    scores = winsorized(fit.given[:, rows])
    scores = scores - scores.mean(axis=1, keepdims=True)
    lag_one = np.vecdot(scores[:, 1:], scores[:, :-1]) / np.maximum(np.vecdot(scores, scores), TINY)
    columns = [int(j) for j in np.argsort(-lag_one) if lag_one[j] >= lag_one.max() / 2] or [0]
    text = (
        f"Neighbouring rows are alike: in {fit.named(columns)}, a "
        f"value correlates with the one before it at up to {lag_one.max():.2f}."
    )
    remedy = (
        "Of repeated measurements, keep one row for each subject. Of prices or other levels, test "
        "the changes: returns(X), or --prices or --differences"
    )
    shown, name = rows[:_POINTS_DRAWN], fit.table.name_of(columns[0])
    line = fit.table.columns[columns[0], shown]
    course = SeriesPlot(name, fit.table.row_labels(shown), {name: line}, "The first rows, in order")
    return Dependence(tuple(columns), text, remedy, course, is_change=False)


def _volatilities(fit: RobustFit, rows: Ints) -> Dependence | None:
    scores = fit.given[:, rows]
    strengths = serial_dependence.persistence(polar(scores)[1] ** 2)
    least = max(_CHANGE_IN_A_COLUMN, math.sqrt(2 * math.log(len(scores))) + 1, strengths.max() / 2)
    columns = [int(j) for j in np.argsort(-strengths) if strengths[j] >= least]
    if not columns:
        return None
    ends, sizes = _moving_means(np.abs(winsorized(scores)), rows)
    others = (sizes.sum(axis=0) - sizes) / (len(sizes) - 1)
    ratios = sizes / np.maximum(others, TINY)
    ratios /= np.maximum(np.median(ratios, axis=1, keepdims=True), TINY)
    chief = ratios[columns[0]]
    text = (
        f"The columns' volatilities change separately {_when(fit)}, most of all in "
        f"{fit.named(columns)}."
    )
    if chief.max() < 100:
        text += (
            f" Over stretches of {_stretch(len(rows)):,} rows, the moves of "
            f"{fit.quoted(columns[0])} are from {chief.min():.1f} to {chief.max():.1f} times "
            "their usual size beside the others'."
        )
    remedy = "Filter it out of returns with garch_filter(X), or --garch"
    lines = {fit.table.name_of(j): ratios[j] for j in columns[:_MOST_DRAWN]}
    course = SeriesPlot("size of moves, beside the others'", fit.table.row_labels(ends), lines)
    return Dependence(tuple(columns), text, remedy, course)


def _correlations(fit: RobustFit, rows: Ints) -> Dependence:
    scores = winsorized(fit.given[:, rows])
    pairs = list(combinations(range(min(len(scores), _MOST_PAIRED)), 2))
    strengths = [
        serial_dependence.persistence(polar(scores[[i, j]])[1].prod(axis=0)[None]) for i, j in pairs
    ]
    i, j = pairs[int(np.argmax(strengths))]
    x, y = scores[i], scores[j]
    ends, (mx, my, xx, yy, xy) = _moving_means(np.array([x, y, x * x, y * y, x * y]), rows)
    moving = (xy - mx * my) / np.sqrt(np.maximum((xx - mx**2) * (yy - my**2), 1e-20))
    text = (
        f"The correlations change {_when(fit)}, or the volatilities do so separately. Over "
        f"stretches of {_stretch(len(rows)):,} rows, the correlation of {fit.quoted(i)} and "
        f"{fit.quoted(j)} runs from {moving.min():z.2f} to {moving.max():z.2f}."
    )
    remedy = 'Filter it out of returns with garch_filter(X, correlation="dynamic"), or --dcc'
    name = f"{fit.table.name_of(i)} and {fit.table.name_of(j)}"
    course = SeriesPlot("correlation", fit.table.row_labels(ends), {name: moving})
    return Dependence((i, j), text, remedy, course)


def _when(fit: RobustFit) -> str:
    return "over time" if fit.table.has_dated_rows else "along the rows"


def _stretch(n: int) -> int:
    return max(_SHORTEST_STRETCH, int(float(f"{n / _STRETCHES:.1g}")))


def _moving_means(series: Floats, rows: Ints) -> tuple[Ints, Floats]:
    """Return the last row of some overlapping stretches, and each series' means over them."""
    length = _stretch(len(rows))
    ends = np.unique(np.linspace(length, len(rows), _POINTS_DRAWN).astype(int))
    sums = np.cumsum(np.pad(series, ((0, 0), (1, 0))), axis=1)
    return rows[ends - 1], (sums[:, ends] - sums[:, ends - length]) / length


def warn_of_change(table: Table, what: str, *, remedy: str | None = None) -> None:
    """Warn if volatilities or correlations change separately. `remedy` replaces the usual one."""
    if not (sample := sample_or_none(table.finite_rows())):
        return
    found = dependence_in(RobustFit.of(sample, np.arange(sample.n), sample.whitened))
    if found and found.is_change:  # the screen has spoken of rows that are alike
        warn(
            DataWarning(
                f"change over time remains in {what}. {found.evidence} The tests then reject too "
                f"often. {remedy or found.remedy}"
            ),
            topic="change over time",
        )
