"""Rows that fall into clusters, with a gap between them along some axis."""

from itertools import combinations

import numpy as np

from pyellipsym._diagnosis import gap_search
from pyellipsym._diagnosis.lead import Lead
from pyellipsym._diagnosis.robust_fit import View
from pyellipsym._numerics.whitening import TINY
from pyellipsym._wording import is_readable, listed, plain
from r_compat.support import Floats, Ints

_MOST_GROUPS = 6
_MOSTLY_ONE_VALUE = 0.7
# Groups differ along a column if they are this far apart, in its standard deviations within them.
_APART, _FAR_APART = 1.5, 7.0


def check(view: View) -> Lead | None:
    """Cut the rows at gaps, and then each side, for as long as a gap is clear."""
    given = view.given[:, view.rows]
    scores = _untied(view.axes @ view.standardised)
    fewest = gap_search.smallest_group(len(view.rows))
    groups: list[Ints] = []
    waiting = [np.arange(len(view.rows))]
    while waiting:
        members = waiting.pop(0)
        count = len(groups) + len(waiting) + 1
        needed = gap_search.CLEAR if count == 1 else gap_search.CLEAR_WITHIN_A_GROUP
        side = (
            gap_search.split(scores[:, members], fewest, needed) if count < _MOST_GROUPS else None
        )
        if side is None or _is_a_heap(given, members[side], members[~side]):
            groups.append(members)
        else:
            waiting += [members[side], members[~side]]
    if len(groups) == 1:
        return None
    return _describe(view, [np.sort(view.rows[members]) for members in groups])


def named_sets(groups: list[Ints]) -> dict[str, Ints]:
    """Give each group its entry in the figure's legend."""
    return {f"group {k} ({len(rows):,} rows)": rows for k, rows in enumerate(groups, 1)}


def _untied(scores: Floats) -> Floats:
    """Spread tied values up to their nearest neighbours, since rounding leaves gaps of its own."""
    generator, scores = np.random.default_rng(0), scores.copy()
    for column in scores:
        rounded = column.round(7)
        head = rounded[:: 1 + len(column) // gap_search.ROWS_SEARCHED]
        if 2 < len(np.unique(head)) < 0.9 * len(head):
            levels, level = np.unique(rounded, return_inverse=True)
            gaps = np.diff(levels, prepend=-np.inf, append=np.inf)
            steps = np.minimum(gaps[:-1], gaps[1:])[level]
            column += steps * generator.uniform(-0.5, 0.5, len(level))
    return scores


def _is_a_heap(given: Floats, one: Ints, other: Ints) -> bool:
    """Tell whether one side is mostly a single value, of a column that varies on the other."""
    for column in given:
        middles = [np.median(column[rows]) for rows in (one, other)]
        shares = [np.mean(column[rows] == m) for rows, m in zip((one, other), middles, strict=True)]
        if middles[0] != middles[1] and min(shares) < 1 and max(shares) > _MOSTLY_ONE_VALUE:
            return True
    return False


def _describe(view: View, groups: list[Ints]) -> Lead:
    middles = np.array([np.median(view.given[:, rows], axis=1) for rows in groups])
    within = sum(view.given[:, rows].var(axis=1) * len(rows) for rows in groups) / len(view.rows)
    # A row for each pair of groups.
    shifts = np.array([one - other for one, other in combinations(middles, 2)])
    apart = np.abs(shifts) / np.maximum(np.sqrt(within), TINY)
    is_combination, is_hidden = apart.max(axis=1).min() < _APART, apart.max() < 2 * _APART
    # Unlike medians, means keep their differences in step when columns are combined.
    means = (view.given[:, rows].mean(axis=1) for rows in groups)
    shifts = np.array([one - other for one, other in combinations(means, 2)])
    weights = np.linalg.solve(view.axes @ view.axes.T, shifts.T).T
    if is_combination:
        apart = np.abs(weights) / np.abs(weights).max(axis=1, keepdims=True)
    shares = (apart / np.minimum(apart.max(axis=1, keepdims=True), _FAR_APART)).max(axis=0)
    columns = [int(j) for j in np.argsort(-shares) if shares[j] >= 0.6]
    groups = [groups[k] for k in np.argsort(middles[:, columns[0]], kind="stable")]
    along = view.named(columns)
    sizes = listed(f"{len(rows):,}" for rows in groups)
    text = (
        f"The rows fall into {len(groups)} groups, of {sizes} rows, "
        f"along {'a combination of ' if is_combination else ''}{along}. "
    )
    medians = [float(np.median(view.table.columns[columns[0], rows])) for rows in groups]
    if not is_combination and is_readable(*medians):
        digits = 3 + max(0, round(np.log10(np.abs(medians).max() / max(np.ptp(medians), TINY))))
        shown = listed(plain(median, min(digits, 12)) for median in medians)
        text += f"Their medians of {view.quoted(columns[0])} are {shown}. "
    text += "Test each group on its own."
    if is_combination and is_hidden and len(view.axes) > 2:
        view = view.with_combination(columns[0], weights[np.vecdot(weights, shifts).argmax()])
    return Lead("groups", tuple(columns), text, view, min(groups, key=len), named_sets(groups))
