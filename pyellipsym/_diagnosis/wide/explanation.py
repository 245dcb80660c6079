"""What to say of a wide table's verdict."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pyellipsym._data.table import Table
from pyellipsym._diagnosis import contours, gap_search, measures
from pyellipsym._diagnosis.causes import groups, heap, logs, time
from pyellipsym._diagnosis.lead import Lead
from pyellipsym._diagnosis.pairs import WideExamination
from pyellipsym._diagnosis.robust_fit import MOST_NAMES, View
from pyellipsym._diagnosis.verdict import LEVEL
from pyellipsym._diagnosis.wide.pairs import in_pairs
from pyellipsym._numerics.whitening import TINY
from r_compat.support import Floats

METHOD = (
    "With so many columns for its rows, the table was diagnosed by pairs of columns. That cannot "
    "see the lean or the spread, such as correlations that rise in the tails, and may miss a "
    "departure in a few columns."
)
_FALSE_SHARE, _FEWEST_NAMED = 0.1, 3
_LARGE = 0.1


def explain_pairs(found: WideExamination, again: Callable[[Table], WideExamination]) -> list[Lead]:
    """Return the findings, the most useful first. `again` examines the table after a remedy."""
    view = View.unmixed(found.table, found.rows, found.scores)
    leads = [time.check(view)]
    if not found.verdict.rejects:
        return [lead for lead in leads if lead]
    leads = [heap.check(view), *leads]
    if cause := _groups(found, view) or _logs(found, view, again):
        return [lead for lead in (*leads, cause) if lead]
    adjusted = {degree: found.part_p_value(degree) for degree in (3, 4)}
    # A skewed column has long moves of its own, so skew is said first.
    degrees = [k for k in adjusted if adjusted[k] <= LEVEL] or [
        min(adjusted, key=found.part_p_value)
    ]
    leads += [(_lopsidedness if k == 3 else _corners)(found, view) for k in degrees]
    return [lead for lead in leads if lead]


def concerned(strengths: Floats) -> tuple[int, ...]:
    """Return the columns that stand out, by Benjamini and Hochberg's rule; or the first few."""
    order = np.argsort(-np.abs(strengths), kind="stable")
    p_values = np.array([math.erfc(abs(z) / math.sqrt(2)) for z in strengths[order]])
    passed = np.flatnonzero(p_values <= _FALSE_SHARE * np.arange(1, len(order) + 1) / len(order))
    return tuple(order[: passed[-1] + 1 if len(passed) else _FEWEST_NAMED].tolist())


def _groups(found: WideExamination, view: View) -> Lead | None:
    """Look for a gap in the leading factor, which two groups would make."""
    if (side := gap_search.side_of_gap(found.factor)) is None:
        return None
    one, other = found.scores[:, side], found.scores[:, ~side]
    error = np.sqrt(one.var(axis=1) / one.shape[1] + other.var(axis=1) / other.shape[1])
    columns = concerned((one.mean(axis=1) - other.mean(axis=1)) / np.maximum(error, TINY))
    smaller, larger = sorted((found.rows[side], found.rows[~side]), key=len)
    text = (
        f"The rows fall into 2 groups, of {len(smaller):,} and {len(larger):,} rows, along a "
        f"combination of {view.named(columns)}. Test each group on its own."
    )
    return Lead("groups", columns, text, view, smaller, groups.named_sets([smaller, larger]))


def _logs(
    found: WideExamination, view: View, again: Callable[[Table], WideExamination]
) -> Lead | None:
    columns = found.table.columns
    skewed = [j for j in concerned(found.strengths_of(3)) if columns[j].min() > 0]
    if not any(logs.is_helped(columns[j]) for j in skewed):
        return None
    positive = np.flatnonzero(columns.min(axis=1) > 0).tolist()
    helped = [j for j in positive if logs.is_helped(columns[j])]
    # Columns of one kind are logged together, though chance hides the skew of some.
    chosen = tuple(dict.fromkeys([*skewed, *(positive if 2 * len(helped) > len(positive) else [])]))
    values = columns.copy()
    values[list(chosen)] = np.log(columns[list(chosen)])
    verdict = again(replace(found.table, columns=values)).verdict
    if verdict.rejects:
        return None
    text = logs.sentence(found.table, chosen, verdict.p_value, "and no departure is found")
    return Lead("logs", chosen, text, view)


def _lopsidedness(found: WideExamination, view: View) -> Lead:
    columns = concerned(found.strengths_of(3))
    text = f"The contours are lopsided, most of all in {view.named(columns)}."
    is_shared = np.argmax(found.verdict.evidence[:3]) == 1
    rising = found.factor * np.sign(found.loadings.sum())
    if is_shared and (reach := contours.reach_of(rising)):
        text += f" The columns' common factor is skewed: its {reach}."
    else:
        measured = ((j, contours.reach_of(found.scores[j])) for j in columns[:MOST_NAMES])
        text += next((f" For {view.quoted(j)}, the {said}." for j, said in measured if said), "")
    return Lead("lopsidedness", columns, text, view)


def _corners(found: WideExamination, view: View) -> Lead:
    """Count large moves that come together, in pairs as they are and turned by 45°.

    An ellipse gives the same count either way.
    """
    columns = concerned(found.strengths_of(4))
    is_net = found.table_of(4) > 1
    scores = found.residuals if is_net else found.scores
    radii, directions = in_pairs(scores[found.order], offset=1)
    x, y = (directions * radii[:, None]).swapaxes(0, 1)
    together, usual = (
        (measures.largest(np.abs(a), _LARGE) & measures.largest(np.abs(b), _LARGE)).sum()
        / max(measures.largest(np.abs(a), _LARGE).sum(), 1)
        for a, b in ((x, y), (x + y, x - y))
    )
    has_arms = found.strengths_of(4).sum() > 0
    text = f"The contours have corners or arms, most of all in {view.named(columns)}."
    if abs(together - usual) > 0.02 and has_arms == (together < usual):
        text = (
            f"{'Net of their common factor, the' if is_net else 'The'} columns make large moves "
            f"{'one at a time' if has_arms else 'at the same time'} more often than ellipses "
            f"allow, most of all {view.named(columns)}. When one makes one of its largest "
            f"{_LARGE:.0%} of moves, another does so too {together:.0%} of the time, where "
            f"ellipses give {usual:.0%}."
        )
    return Lead("corners", columns, text, view)
