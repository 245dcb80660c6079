"""Serial dependence, in words and as a plot. `persistence` detects it."""

from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from pyellipsym._core.whitening import TINY, polar
from pyellipsym._diagnosis.examination import DraftFinding, SeriesPlot
from pyellipsym._diagnosis.measures import winsorized
from pyellipsym._diagnosis.persistence import changing_volatilities, kind_of_dependence, persistence
from pyellipsym._diagnosis.robust_fit import RobustFit
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.warning import warn
from pyellipsym._screening.checks import checked_or_none
from pyellipsym._screening.serial_dependence import autocorrelations
from pyellipsym._table import Table
from r_compat.support import Floats, Ints

DataKind = Literal["returns", "levels", "residuals", "measurements"]
"""Returns and levels are in time order. Returns and residuals are centred near zero."""
# Fewer rows than this cannot show dependence.
_FEWEST_ROWS = 40
# Returns are centred near zero: within this many times their scale, in most columns.
_NEAR_ZERO = 0.5
# Data that is not returns is said to change only if some column shows it with this z-score.
_CLEAR = 3.0
# To save time, only the first values of a large table are used, but always this many rows.
_MOST_VALUES, _ROWS_ALWAYS_USED = 2**19, 2000
# A change is measured in moving windows of about a twelfth of the rows, and at least 30. Shorter
# windows would show mostly noise.
_WINDOWS, _SHORTEST_WINDOW = 12, 30
# A larger ratio of volatilities comes from a column that stands still, and is not quoted.
_LARGEST_RATIO = 100
# Changing correlation is looked for among this many columns, since the pairs grow as their square.
_MOST_PAIRED = 30
# The figure shows this many moving means, of this many points, or else this many values.
_MOST_DRAWN, _POINTS_DRAWN, _VALUES_DRAWN = 3, 150, 500


class _Dependence(NamedTuple):
    """A description of serial dependence. `is_change` is false if neighbours are merely alike."""

    columns: tuple[int, ...]
    text: str
    remedy: str
    series: SeriesPlot
    stretches: dict[str, Ints]  # the rows in which the plot's first line is highest and lowest
    is_change: bool = True


def kind_of_data(fit: RobustFit, *, is_in_time: bool = False, has_groups: bool = False) -> DataKind:
    """Say what the rows could be. Only dates, or the user's word, put them in time order."""
    is_centred = np.median(np.abs(fit.centre) / fit.scale) < _NEAR_ZERO
    if is_in_time or fit.table.is_dated or fit.table.is_returns:
        return "returns" if is_centred or fit.table.is_returns else "levels"
    return "residuals" if is_centred and not has_groups else "measurements"


def find(fit: RobustFit, data: DataKind) -> DraftFinding | None:
    """Report dependence between the rows, taken in the table's order."""
    if not (found := dependence_in(fit, data)):
        return None
    effect = "" if data == "measurements" else " That alone can cause a rejection."
    return DraftFinding(
        "time",
        found.columns,
        f"{found.text}{effect} {found.remedy}.",
        fit,
        is_cause=False,
        sets=found.stretches,
        shows_in_directions=found.series.quantity == "correlation",
        series=found.series,
    )


def warn_of_change(table: Table, opening: str, *, remedy: str | None = None) -> None:
    """Warn, outside a diagnosis, if volatilities or correlations change over time.

    The message begins with `opening`, and `remedy` replaces the usual advice.
    """
    checked = checked_or_none(table.finite_rows())
    fit = checked and RobustFit.of(checked)
    found = fit and dependence_in(fit, kind_of_data(fit, is_in_time=True))
    if found and found.is_change:  # the input screen has already warned of rows that are alike
        warn(
            "change-over-time",
            f"{opening}. {found.text} The tests then reject too often. {remedy or found.remedy}",
        )


def dependence_in(fit: RobustFit, data: DataKind) -> _Dependence | None:
    """Describe the dependence between the rows, if there is any."""
    order = np.argsort(fit.rows)[: max(_MOST_VALUES // len(fit.scores), _ROWS_ALWAYS_USED)]
    if len(order) < _FEWEST_ROWS:
        return None
    rows = fit.rows[order]
    scores = fit.scores[:, rows]
    kind = kind_of_dependence(scores, fit.directions[:, order], is_dated=fit.table.is_dated)
    if kind is None:
        return None
    if kind == "alike" or data in ("levels", "measurements"):
        return _alike(fit, rows, data, is_in_spread=kind != "alike")
    if columns := changing_volatilities(scores):
        return _spreads(fit, rows, columns, data)
    return _correlations(fit, rows, data)


def _alike(fit: RobustFit, rows: Ints, data: DataKind, *, is_in_spread: bool) -> _Dependence | None:
    """Describe neighbouring rows that are alike in their values, or only in their spread."""
    scores = winsorized(fit.scores[:, rows])
    likeness = autocorrelations(scores - scores.mean(axis=1, keepdims=True))
    if is_in_spread:
        likeness = np.maximum(*map(persistence, (scores, np.abs(scores))))
        if likeness.max() < _CLEAR:
            return None
    columns = [int(j) for j in np.argsort(-likeness) if likeness[j] >= likeness.max() / 2] or [0]
    if data == "measurements":
        text = f"The rows seem to come in batches or sorted, most of all by {fit.named(columns)}."
        remedy = (
            "Sorting does no harm, but rows that depend on each other can cause a rejection. If "
            f"the batches are groups, use {dialect().by_groups} to diagnose each on its own"
        )
    elif is_in_spread:
        text = f"The distribution changes over time, most of all in {fit.named(columns)}."
        remedy = "Test shorter periods"
    else:
        text = (
            f"Neighbouring rows are alike: in {fit.named(columns)}, a "
            f"value correlates with the one before it at up to {likeness.max():.2f}."
        )
        remedy = "If these are repeated measurements, keep one row for each subject"
        if fit.table.is_dated:
            remedy = f"If these are prices or levels, {dialect().take_changes}"
        if fit.table.is_differenced:
            remedy = (
                "These are changes already, so the series may be smoothed. Test changes over "
                "longer periods, such as weeks in place of days"
            )
    shown, name = rows[:_VALUES_DRAWN], fit.table.name_of(columns[0])
    line = fit.table.columns[columns[0], shown]
    series = SeriesPlot(name, dialect().marks(fit.table, shown), {name: line}, "The rows, in order")
    ends, (means,) = _moving_means(scores[columns[:1]], rows)
    stretches = _stretches(fit, rows, ends, means)
    return _Dependence(tuple(columns), text, remedy, series, stretches, is_change=is_in_spread)


def _spreads(fit: RobustFit, rows: Ints, columns: list[int], data: DataKind) -> _Dependence:
    ends, sizes = _moving_means(np.abs(winsorized(fit.scores[:, rows])), rows)
    others = (sizes.sum(axis=0) - sizes) / (len(sizes) - 1)
    ratios = sizes / np.maximum(others, TINY)
    ratios /= np.maximum(np.median(ratios, axis=1, keepdims=True), TINY)
    chief = ratios[columns[0]]
    spreads, when, remedy = _wording(fit, data, "constant")
    text = (
        f"The columns' {spreads} change {when}, and not all together. That shows most in "
        f"{fit.named(columns)}."
    )
    if chief.max() < _LARGEST_RATIO:
        text += (
            f" Over stretches of {_window(len(rows)):,} rows, the spread of "
            f"{fit.quoted(columns[0])} is from {chief.min():.1f} to {chief.max():.1f} times "
            "its usual size, relative to the other columns."
        )
    lines = {fit.table.name_of(j): ratios[j] for j in columns[:_MOST_DRAWN]}
    series = SeriesPlot("spread, relative to the others", dialect().marks(fit.table, ends), lines)
    return _Dependence(tuple(columns), text, remedy, series, _stretches(fit, rows, ends, chief))


def _correlations(fit: RobustFit, rows: Ints, data: DataKind) -> _Dependence:
    scores = winsorized(fit.scores[:, rows])
    pairs = list(combinations(range(min(len(scores), _MOST_PAIRED)), 2))
    z_scores = [persistence(polar(scores[[i, j]])[1].prod(axis=0)[None]) for i, j in pairs]
    i, j = pairs[int(np.argmax(z_scores))]
    x, y = scores[i], scores[j]
    ends, (mx, my, xx, yy, xy) = _moving_means(np.array([x, y, x * x, y * y, x * y]), rows)
    moving = (xy - mx * my) / np.sqrt(np.maximum((xx - mx**2) * (yy - my**2), 1e-20))
    spreads, when, remedy = _wording(fit, data, "dynamic")
    text = (
        f"The correlations change {when}, or the {spreads} do so separately. Over "
        f"stretches of {_window(len(rows)):,} rows, the robust correlation of {fit.quoted(i)} and "
        f"{fit.quoted(j)} runs from {moving.min():z.2f} to {moving.max():z.2f}."
    )
    name = f"{fit.table.name_of(i)} and {fit.table.name_of(j)}"
    series = SeriesPlot("correlation", dialect().marks(fit.table, ends), {name: moving})
    return _Dependence((i, j), text, remedy, series, _stretches(fit, rows, ends, moving))


def _stretches(fit: RobustFit, rows: Ints, ends: Ints, line: Floats) -> dict[str, Ints]:
    """Return the rows of the two moving windows in which a line is lowest and highest."""
    stretches = {}
    for end in rows.searchsorted(ends[[line.argmin(), line.argmax()]]) + 1:
        window = rows[end - _window(len(rows)) : end]
        stretches[dialect().span(fit.table, window[0], window[-1])] = window
    return stretches


def _wording(fit: RobustFit, data: DataKind, correlation: str) -> tuple[str, str, str]:
    """Return what to call the spreads, when they change, and the remedy."""
    when = "over time" if fit.table.is_dated else "along the rows"
    remedy = dialect().filter_out(correlation)
    if data == "returns":
        return "volatilities", when, remedy
    in_groups = f"If the rows come in groups, use {dialect().by_groups} to diagnose each on its own"
    return "spreads", when, f"{in_groups}. {remedy}"


def _window(n: int) -> int:
    """Return the length of a moving window, rounded to one digit for the sentence."""
    return max(_SHORTEST_WINDOW, int(float(f"{n / _WINDOWS:.1g}")))


def _moving_means(series: Floats, rows: Ints) -> tuple[Ints, Floats]:
    """Return the last row of each moving window, and each series' mean within it."""
    length = _window(len(rows))
    ends = np.unique(np.linspace(length, len(rows), _POINTS_DRAWN).astype(int))
    sums = np.cumsum(np.pad(series, ((0, 0), (1, 0))), axis=1)
    return rows[ends - 1], (sums[:, ends] - sums[:, ends - length]) / length
