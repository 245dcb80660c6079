"""What to say of a verdict: plain causes first, and then the geometry that they leave."""

import numpy as np

from pyellipsym._diagnosis import contours
from pyellipsym._diagnosis.causes import groups, heap, logs, outliers, time
from pyellipsym._diagnosis.lead import Lead
from pyellipsym._diagnosis.terms import PARTS
from pyellipsym._diagnosis.verdict import LEVEL
from pyellipsym._diagnosis.whole_table import Examination

_MOST_PARTS = 3


def explain(found: Examination) -> list[Lead]:
    """Return the findings, the most useful first."""
    leads = _in_any_order(found)
    if not (of_time := time.check(found.view)):
        return leads
    # Without dates, rows may be alike only because each group stands together.
    ahead = ["outliers", "heap", *([] if found.sample.table.has_dated_rows else ["groups"])]
    first = [lead for lead in leads if lead.kind in ahead]
    return [*first, of_time, *(lead for lead in leads if lead.kind not in ahead)]


def _in_any_order(found: Examination) -> list[Lead]:
    """Return the findings that do not depend on the order of the rows."""
    if not found.verdict.rejects:
        hiding = _outliers(found)
        return [hiding[0]] if hiding else []
    leads, rest = [], found
    logged: tuple[int, ...] = ()
    # A long tail has far rows of its own, which logs bring in. So logs are tried first.
    if mended := logs.check(found):
        leads, rest, logged = [mended[0]], mended[1], mended[0].logged
    if rest.verdict.rejects and (far := _outliers(rest, logged)):
        leads.append(far[0])
        rest = far[1]
    if not rest.verdict.rejects:
        return leads
    if logged:
        causes = _clusters(found)
        # A column that parts two groups can look skewed, and logs do not mend that.
        is_mistaken = any(c.kind == "groups" and c.columns == logged[:1] for c in causes)
        return causes if is_mistaken else [*causes, *leads]

    causes = _clusters(rest)
    if not any(lead.kind == "groups" for lead in causes):
        heaped = {j for lead in causes for j in lead.columns}
        causes += [lead for lead in _geometry(rest) if heaped.isdisjoint(lead.columns)]
    return leads + (causes or [contours.strongest_sign(rest.view, degrees_by_evidence(rest)[0])])


def degrees_by_evidence(found: Examination) -> list[int]:
    """Return the parts' degrees, the strongest first."""
    _, _, evidence, adjusted = found.verdict
    return sorted(range(1, len(PARTS) + 1), key=lambda k: (adjusted[k - 1], -evidence[k - 1]))


def _degrees_found(found: Examination) -> list[int]:
    return [k for k in degrees_by_evidence(found) if found.verdict.adjusted[k - 1] <= LEVEL]


def _outliers(found: Examination, logged: tuple[int, ...] = ()) -> tuple[Lead, Examination] | None:
    """Return the far rows and the data without them, if they drive the verdict or a sentence."""
    view = found.view
    if not len(ranks := outliers.far_rows(view)):
        return None
    rows, copies = view.rows[ranks], found.sample.copies
    is_far = np.isin(np.arange(found.sample.n) if copies is None else copies, rows)
    if not (without := found.again(view.table.take_rows(np.flatnonzero(~is_far)))):
        return None
    if found.verdict.rejects == without.verdict.rejects:
        changes_a_part = set(_degrees_found(found)) != set(_degrees_found(without))
        if not (found.verdict.rejects and (changes_a_part or outliers.is_wild(view, rows))):
            return None
    return outliers.describe(view, ranks, without, logged), without


def _clusters(found: Examination) -> list[Lead]:
    return [lead for check in (groups.check, heap.check) if (lead := check(found.view))]


def _geometry(found: Examination) -> list[Lead]:
    leads: list[Lead] = []
    for degree in _degrees_found(found) or degrees_by_evidence(found)[:1]:
        lead = contours.describe(found.view, degree)
        if lead and not any(_says_the_same(lead, earlier) for earlier in leads):
            leads.append(lead)
    return leads[:_MOST_PARTS]


def _says_the_same(lead: Lead, earlier: Lead) -> bool:
    """Tell a second sentence on the skew of the same columns."""
    are_skews = all(
        each.kind in ("lean", "lopsidedness") and each.match and each.match.pattern == "each"
        for each in (lead, earlier)
    )
    return are_skews and set(lead.columns) <= set(earlier.columns)
