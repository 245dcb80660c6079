"""Groups: rows that fall into clusters, and the columns along which the clusters differ.

Groups show in a column that has two values, or else as a valley in the density (see `valleys`).
"""

from dataclasses import replace
from itertools import combinations

import numpy as np

from pyellipsym._core.canonical_order import canonical_order
from pyellipsym._core.whitening import TINY
from pyellipsym._diagnosis.causes.heap import nearly_constant_columns
from pyellipsym._diagnosis.examination import DraftFinding
from pyellipsym._diagnosis.pairs import leading_factor
from pyellipsym._diagnosis.robust_fit import ROWS_PER_COLUMN, RobustFit
from pyellipsym._diagnosis.ties import are_two_valued, first_equal, jittered
from pyellipsym._diagnosis.valleys import valley_labels
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.wording import digits_to_tell_apart, is_readable, listed, plain_number
from pyellipsym._screening.checks import FEWEST_ROWS_IF_WIDE
from pyellipsym._screening.heaps import heaps_in
from r_compat.support import Ints

# A group has at least this many rows and this share of them. Fewer would be outliers.
_FEWEST_ROWS, _SMALLEST_SHARE = 6, 0.04
# A finding lists no more groups than this, which is also how many colours the figure has.
_MOST_GROUPS = 6
# A column separates two groups if their medians are this many within-group standard deviations
# apart. Beyond the second value, one column separates them no better than another.
_APART, _FAR_APART = 1.5, 7.0
# The sentence names each column whose separation is at least this share of the best column's.
_WORTH_NAMING = 0.6


def find(fit: RobustFit) -> DraftFinding | None:
    """Give every row its group, and name the columns that separate the groups."""
    values = fit.table.columns[:, fit.rows]
    usable = np.setdiff1d(np.arange(len(values)), nearly_constant_columns(values))
    if len(indicators := usable[are_two_valued(values[usable])]):
        return _by_indicator(fit, indicators)
    # A heap would pass for a group, so its column is not searched.
    usable = np.setdiff1d(usable, list(heaps_in(values))).astype(int)
    if len(usable) == 0 or (labels := _search(fit, usable)) is None:
        return None
    # Equal rows share a group. An outlier was not searched, and joins the group nearest to it.
    places = first_equal(fit.table.columns, fit.rows)
    members = [fit.rows[labels == k] for k in np.unique(labels)]
    centres = np.array([np.median(fit.scores[:, rows], axis=1) for rows in members])
    every = labels[places]
    distances = np.abs(fit.scores[:, places < 0] - centres[..., None]).sum(axis=1)
    every[places < 0] = distances.argmin(axis=0)
    groups = [np.flatnonzero(every == k) for k in np.unique(every)]
    return _describe(fit, groups) if len(groups) > 1 else None


def _by_indicator(fit: RobustFit, indicators: Ints) -> DraftFinding:
    """Split the rows by the two-valued column that divides them most evenly."""
    values = fit.table.columns
    indicators = indicators[canonical_order(values[indicators]).columns]  # which settles a tie
    are_high = values[indicators] == values[indicators].max(axis=1, keepdims=True)
    order = np.argsort(np.abs(2 * are_high.sum(axis=1) - values.shape[1]), kind="stable")
    chief, *others = indicators[order].tolist()
    groups = [np.flatnonzero(~are_high[order[0]]), np.flatnonzero(are_high[order[0]])]
    advice = _advice(groups, len(values) - 1, dialect().split_by(fit.table, chief))
    text = f", by the two values of {fit.quoted(chief)}. {advice}"
    if others:
        text += f". There are only two values in {fit.named(others)} too"
    return _finding(fit, groups, (chief,), text)


def _search(fit: RobustFit, usable: Ints) -> Ints | None:
    """Return a label for each of `fit.rows`, or None if they form one group."""
    d, n = len(usable), len(fit.rows)
    fewest = max(_FEWEST_ROWS, round(_SMALLEST_SHARE * n))
    scores = fit.unrounded_scores[usable]
    order = canonical_order(scores)
    columns = jittered(scores[order.columns] * order.signs)
    if n < ROWS_PER_COLUMN * d:  # among so many columns, some would have a valley by chance
        return valley_labels(leading_factor(columns)[1][None], fewest, 2)
    return valley_labels(columns, fewest, _MOST_GROUPS)


def _describe(fit: RobustFit, groups: list[Ints]) -> DraftFinding:
    """Find the columns, or the combination of columns, along which the groups differ."""
    scores = [fit.scores[:, np.intersect1d(rows, fit.rows)] for rows in groups]
    medians = np.array([np.median(each, axis=1) for each in scores])
    within = sum(each.var(axis=1) * each.shape[1] for each in scores) / len(fit.rows)
    # These have a row for each pair of groups.
    shifts = np.array([one - other for one, other in combinations(medians, 2)])
    apart = np.abs(shifts) / np.maximum(np.sqrt(within), TINY)
    is_combination = apart.max(axis=1).min() < _APART
    uses_discriminant = is_combination and fit.has_shape
    if uses_discriminant:
        # The discriminant uses means, since medians do not add up when columns are combined.
        shifts = np.array([one.mean(1) - other.mean(1) for one, other in combinations(scores, 2)])
        weights = np.linalg.solve(fit.axes @ fit.axes.T, shifts.T).T
        apart = np.abs(weights) / np.abs(weights).max(axis=1, keepdims=True)
    shares = (apart / np.minimum(apart.max(axis=1, keepdims=True), _FAR_APART)).max(axis=0)
    count = max(np.count_nonzero(shares >= _WORTH_NAMING), 2 if is_combination else 1)
    columns = tuple(np.lexsort([-apart.sum(axis=0), -shares])[:count].tolist())
    groups = [groups[k] for k in np.argsort(medians[:, columns[0]], kind="stable")]

    text = f", along {'a combination of ' if is_combination else ''}{fit.named(columns)}."
    middles = [float(np.median(fit.table.columns[columns[0], rows])) for rows in groups]
    if not is_combination and is_readable(*middles):
        shown = (plain_number(each, min(digits_to_tell_apart(middles), 12)) for each in middles)
        text += f" Their medians of {fit.quoted(columns[0])} are {listed(shown)}."
    advice = _advice(groups, len(fit.scores), "Test each group on its own")
    finding = _finding(fit, groups, columns, f"{text} {advice}")
    if uses_discriminant and len(fit.axes) > 2:  # draw Fisher's discriminant axes
        axes = np.linalg.eigh(shifts @ weights.T)[1].T[::-1][: min(len(groups) - 1, 2)] @ weights
        finding = replace(finding, discriminants=list(axes @ fit.scores))
    return finding


def _advice(groups: list[Ints], d: int, usual: str) -> str:
    """Advise testing those groups that have enough rows for d columns."""
    if d < 2:
        return "Without that column, too few are left to test the groups"
    fewest = max(d + 2, FEWEST_ROWS_IF_WIDE)
    if all(len(rows) >= fewest for rows in groups):
        return usual
    return f"A group of fewer than {fewest} rows is too small for a useful test"


def _finding(
    fit: RobustFit, groups: list[Ints], columns: tuple[int, ...], how: str
) -> DraftFinding:
    sizes = listed(f"{len(rows):,}" for rows in groups)
    text = f"The rows fall into {len(groups)} groups, of {sizes} rows{how}."
    labels, sets = np.zeros(fit.scores.shape[1], dtype=np.int64), {}
    for k, rows in enumerate(groups, 1):
        labels[rows], sets[f"group {k} ({len(rows):,} rows)"] = k, rows
    smallest = min(groups, key=lambda rows: (len(rows), fit.rows[0] in rows))
    return DraftFinding("groups", columns, text, fit, smallest, groups=labels, sets=sets)
