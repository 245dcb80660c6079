"""Which findings a diagnosis reports, and in what order.

A plain cause, such as outliers or groups, is more useful than a description of the contours. So
the causes are tried first, and the contours are described only if a departure remains that logs
and groups do not account for. Serial dependence is reported even if no departure is found.
"""

from typing import cast

from pyellipsym._diagnosis import contours
from pyellipsym._diagnosis.causes import groups, heap, logs, outliers, time
from pyellipsym._diagnosis.examination import DraftFinding, Examination
from pyellipsym._diagnosis.pairs import PairsExamination
from pyellipsym._diagnosis.whole_table import WholeTableExamination


def explain(exam: Examination) -> list[DraftFinding]:
    """Return the findings, the most useful first."""
    before_time = ["outliers", "heap"]
    if isinstance(exam, WholeTableExamination):
        findings = _of_whole_table(exam)
        # Without dates, neighbouring rows may be alike only because the groups come one by one.
        if not exam.table.has_dated_rows:
            before_time.append("groups")
    else:
        findings = _of_pairs(cast(PairsExamination, exam))
    if not (of_time := time.find(exam)):
        return findings
    first = [finding for finding in findings if finding.kind in before_time]
    return [*first, of_time, *(finding for finding in findings if finding.kind not in before_time)]


def _of_whole_table(exam: WholeTableExamination) -> list[DraftFinding]:
    if not exam.verdict.rejects:
        return _found(outliers.find(exam))  # they may be hiding a departure

    # Each remedy leaves the `rest` to be explained. Logs come first, because a long tail has
    # outliers of its own.
    remedies, rest = [], exam
    for cause in (logs, outliers):
        if finding := cause.find(rest):
            remedies.append(finding)
            rest = cast(WholeTableExamination, finding.remedied)
        if not rest.verdict.rejects:
            return remedies

    if logged := rest.logged:  # groups and heaps are then described in the units of the data
        others = _found(groups.find(exam), heap.find(exam))
        # A column that separates two groups can look skewed, but logs would not mend that.
        is_mistaken = any(each.kind == "groups" and each.columns == logged[:1] for each in others)
        return others if is_mistaken else others + remedies

    others = _found(groups.find(rest), heap.find(rest))
    if not any(finding.kind == "groups" for finding in others):
        heaped = {j for finding in others for j in finding.columns}
        others += [each for each in contours.describe(rest) if heaped.isdisjoint(each.columns)]
    return remedies + (others or [contours.strongest_sign(rest)])


def _of_pairs(exam: PairsExamination) -> list[DraftFinding]:
    """Explain a wide table. Without a fitted shape, its outliers cannot be told from its tails."""
    if not exam.verdict.rejects:
        return []
    cause = groups.find(exam) or logs.find(exam)
    return _found(heap.find(exam)) + ([cause] if cause else contours.describe_pairs(exam))


def _found(*findings: DraftFinding | None) -> list[DraftFinding]:
    return [finding for finding in findings if finding]
