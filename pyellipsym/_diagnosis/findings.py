"""What to say of a verdict: plain causes first, and then the geometry that they leave."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pyellipsym._data.table import Table
from pyellipsym._diagnosis import contours, measures
from pyellipsym._diagnosis.causes import groups, heap, logs, outliers, time
from pyellipsym._diagnosis.examination import DraftFinding
from pyellipsym._diagnosis.pairs import WideExamination, in_pairs
from pyellipsym._diagnosis.robust_fit import MOST_NAMES, RobustFit
from pyellipsym._diagnosis.terms import PARTS
from pyellipsym._diagnosis.verdict import LEVEL
from pyellipsym._diagnosis.whole_table import Examination
from pyellipsym._numerics.whitening import TINY
from r_compat.support import Floats

_MOST_PARTS = 3


def explain(found: Examination) -> list[DraftFinding]:
    """Return the findings, the most useful first."""
    findings = _in_any_order(found)
    if not (of_time := time.check(found.fit)):
        return findings
    # Without dates, rows may be alike only because each group stands together.
    ahead = ["outliers", "heap", *([] if found.sample.table.has_dated_rows else ["groups"])]
    first = [finding for finding in findings if finding.kind in ahead]
    return [*first, of_time, *(finding for finding in findings if finding.kind not in ahead)]


def _in_any_order(found: Examination) -> list[DraftFinding]:
    """Return the findings that do not depend on the order of the rows."""
    if not found.verdict.rejects:
        hiding = _outliers(found)
        return [hiding[0]] if hiding else []
    findings, rest = [], found
    logged: tuple[int, ...] = ()
    # A long tail has far rows of its own, which logs bring in. So logs are tried first.
    if mended := logs.check(found):
        findings, rest, logged = [mended[0]], mended[1], mended[0].logged
    if rest.verdict.rejects and (far := _outliers(rest, logged)):
        findings.append(far[0])
        rest = far[1]
    if not rest.verdict.rejects:
        return findings
    if logged:
        causes = _clusters(found)
        # A column that parts two groups can look skewed, and logs do not mend that.
        is_mistaken = any(c.kind == "groups" and c.columns == logged[:1] for c in causes)
        return causes if is_mistaken else [*causes, *findings]

    causes = _clusters(rest)
    if not any(finding.kind == "groups" for finding in causes):
        heaped = {j for finding in causes for j in finding.columns}
        causes += [finding for finding in _geometry(rest) if heaped.isdisjoint(finding.columns)]
    return findings + (causes or [contours.strongest_sign(rest.fit, degrees_by_evidence(rest)[0])])


def degrees_by_evidence(found: Examination) -> list[int]:
    """Return the parts' degrees, the strongest first."""
    _, _, evidence, adjusted = found.verdict
    return sorted(range(1, len(PARTS) + 1), key=lambda k: (adjusted[k - 1], -evidence[k - 1]))


def _degrees_found(found: Examination) -> list[int]:
    return [k for k in degrees_by_evidence(found) if found.verdict.adjusted[k - 1] <= LEVEL]


def _outliers(
    found: Examination, logged: tuple[int, ...] = ()
) -> tuple[DraftFinding, Examination] | None:
    """Return the far rows and the data without them, if they drive the verdict or a sentence."""
    fit = found.fit
    if not len(ranks := outliers.far_rows(fit)):
        return None
    rows, copy_of = fit.rows[ranks], found.sample.copy_of
    is_far = np.isin(np.arange(found.sample.n) if copy_of is None else copy_of, rows)
    if not (without := found.again(fit.table.take_rows(np.flatnonzero(~is_far)))):
        return None
    if found.verdict.rejects == without.verdict.rejects:
        changes_a_part = set(_degrees_found(found)) != set(_degrees_found(without))
        if not (found.verdict.rejects and (changes_a_part or outliers.is_wild(fit, rows))):
            return None
    return outliers.describe(fit, ranks, without, logged), without


def _clusters(found: Examination) -> list[DraftFinding]:
    return [finding for check in (groups.check, heap.check) if (finding := check(found.fit))]


def _geometry(found: Examination) -> list[DraftFinding]:
    findings: list[DraftFinding] = []
    for degree in _degrees_found(found) or degrees_by_evidence(found)[:1]:
        finding = contours.describe(found.fit, degree)
        if finding and not any(_says_the_same(finding, earlier) for earlier in findings):
            findings.append(finding)
    return findings[:_MOST_PARTS]


def _says_the_same(finding: DraftFinding, earlier: DraftFinding) -> bool:
    """Tell a second sentence on the skew of the same columns."""
    are_skews = all(
        each.kind in ("lean", "lopsidedness") and each.match and each.match.pattern == "each"
        for each in (finding, earlier)
    )
    return are_skews and set(finding.columns) <= set(earlier.columns)


# What to say of a wide table's verdict.


METHOD = (
    "With so many columns for its rows, the table was diagnosed by pairs of columns. That cannot "
    "see the lean or the spread, such as correlations that rise in the tails, and may miss a "
    "departure in a few columns."
)
_FALSE_SHARE, _FEWEST_NAMED = 0.1, 3
_LARGE = 0.1


def explain_pairs(
    found: WideExamination, again: Callable[[Table], WideExamination]
) -> list[DraftFinding]:
    """Return the findings, the most useful first. `again` examines the table after a remedy."""
    fit = RobustFit.unmixed(found.table, found.rows, found.scores)
    findings = [time.check(fit)]
    if not found.verdict.rejects:
        return [finding for finding in findings if finding]
    findings = [heap.check(fit), *findings]
    if cause := _groups(found, fit) or _logs(found, fit, again):
        return [finding for finding in (*findings, cause) if finding]
    adjusted = {degree: found.part_p_value(degree) for degree in (3, 4)}
    # A skewed column has long moves of its own, so skew is said first.
    degrees = [k for k in adjusted if adjusted[k] <= LEVEL] or [
        min(adjusted, key=found.part_p_value)
    ]
    findings += [(_lopsidedness if k == 3 else _corners)(found, fit) for k in degrees]
    return [finding for finding in findings if finding]


def concerned(strengths: Floats) -> tuple[int, ...]:
    """Return the columns that stand out, by Benjamini and Hochberg's rule; or the first few."""
    order = np.argsort(-np.abs(strengths), kind="stable")
    p_values = np.array([math.erfc(abs(z) / math.sqrt(2)) for z in strengths[order]])
    passed = np.flatnonzero(p_values <= _FALSE_SHARE * np.arange(1, len(order) + 1) / len(order))
    return tuple(order[: passed[-1] + 1 if len(passed) else _FEWEST_NAMED].tolist())


def _groups(found: WideExamination, fit: RobustFit) -> DraftFinding | None:
    """Look for a gap in the leading factor, which two groups would make."""
    if (side := groups.side_of_gap(found.factor)) is None:
        return None
    one, other = found.scores[:, side], found.scores[:, ~side]
    error = np.sqrt(one.var(axis=1) / one.shape[1] + other.var(axis=1) / other.shape[1])
    columns = concerned((one.mean(axis=1) - other.mean(axis=1)) / np.maximum(error, TINY))
    smaller, larger = sorted((found.rows[side], found.rows[~side]), key=len)
    text = (
        f"The rows fall into 2 groups, of {len(smaller):,} and {len(larger):,} rows, along a "
        f"combination of {fit.named(columns)}. Test each group on its own."
    )
    return DraftFinding("groups", columns, text, fit, smaller, groups.named_sets([smaller, larger]))


def _logs(
    found: WideExamination, fit: RobustFit, again: Callable[[Table], WideExamination]
) -> DraftFinding | None:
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
    return DraftFinding("logs", chosen, text, fit)


def _lopsidedness(found: WideExamination, fit: RobustFit) -> DraftFinding:
    columns = concerned(found.strengths_of(3))
    text = f"The contours are lopsided, most of all in {fit.named(columns)}."
    is_shared = np.argmax(found.verdict.evidence[:3]) == 1
    rising = found.factor * np.sign(found.loadings.sum())
    if is_shared and (reach := contours.reach_of(rising)):
        text += f" The columns' common factor is skewed: its {reach}."
    else:
        measured = ((j, contours.reach_of(found.scores[j])) for j in columns[:MOST_NAMES])
        text += next((f" For {fit.quoted(j)}, the {said}." for j, said in measured if said), "")
    return DraftFinding("lopsidedness", columns, text, fit)


def _corners(found: WideExamination, fit: RobustFit) -> DraftFinding:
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
    text = f"The contours have corners or arms, most of all in {fit.named(columns)}."
    if abs(together - usual) > 0.02 and has_arms == (together < usual):
        text = (
            f"{'Net of their common factor, the' if is_net else 'The'} columns make large moves "
            f"{'one at a time' if has_arms else 'at the same time'} more often than ellipses "
            f"allow, most of all {fit.named(columns)}. When one makes one of its largest "
            f"{_LARGE:.0%} of moves, another does so too {together:.0%} of the time, where "
            f"ellipses give {usual:.0%}."
        )
    return DraftFinding("corners", columns, text, fit)
