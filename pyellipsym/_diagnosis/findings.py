"""Which findings a diagnosis reports, and in what order.

Gross rows and nearly constant columns are faults in the data, so they come first, whatever the
verdict. If a departure remains without the gross rows, its plain causes follow: groups, heaps and a
need for logarithms. Only if there is no such cause are the contours described.

Serial dependence is reported whatever the verdict. It is the one finding that depends on the order
of the rows, so it never replaces another.
"""

import numpy as np

from pyellipsym._diagnosis import contours
from pyellipsym._diagnosis.causes import groups, heap, logs, outliers, time
from pyellipsym._diagnosis.examination import DraftFinding, Examination
from pyellipsym._diagnosis.robust_fit import RobustFit
from r_compat.support import Ints


def explain(exam: Examination) -> list[DraftFinding]:
    """Return the findings, the most useful first."""
    gross, constant = outliers.find(exam), heap.find_nearly_constant(exam.fit)
    rest, fit = exam, exam.fit
    if gross and gross.remedied:
        rest, fit = gross.remedied, gross.remedied.fit.within(exam.table, gross.rows)
    findings = _found(gross, constant)
    if exam.verdict.rejects and rest.verdict.rejects:
        causes = _plain_causes(rest, fit)
        findings += causes if causes or constant else contours.describe(rest)
    return _with_time(findings, fit)


def _plain_causes(exam: Examination, fit: RobustFit) -> list[DraftFinding]:
    # A long tail can break into groups, and groups can make a column look skewed. So logs lead if
    # they remove all or most of the departure, and otherwise they give way to groups.
    skewed = logs.find(exam)
    on_logs = skewed and skewed.remedied
    if on_logs and not on_logs.verdict.rejects:
        return _found(skewed)
    grouped = groups.find(fit)
    if on_logs and logs.is_much_smaller(on_logs, exam):
        return _found(skewed, grouped, heap.find(fit))
    return _found(grouped, heap.find(fit), None if grouped else skewed)


def _with_time(findings: list[DraftFinding], fit: RobustFit) -> list[DraftFinding]:
    """Put the finding about time after any faults in a time series, and otherwise last."""
    grouped = next((finding for finding in findings if finding.kind == "groups"), None)
    if grouped and not fit.table.is_dated and _are_in_runs(grouped.groups):
        return findings  # neighbouring rows are alike only because the groups come one by one
    kind = time.kind_of_data(fit, has_groups=grouped is not None)
    if not (of_time := time.find(fit, kind)):
        return findings
    if kind == "measurements":
        return [*findings, of_time]
    faults = [finding for finding in findings if finding.kind in ("outliers", "heap")]
    return [*faults, of_time, *(each for each in findings if each.kind not in ("outliers", "heap"))]


def _are_in_runs(labels: Ints) -> bool:
    """Return whether neighbouring rows change group under two thirds as often as by chance."""
    by_chance = 1 - np.square(np.bincount(labels) / len(labels)).sum()
    return bool(np.mean(labels[1:] != labels[:-1]) < 2 / 3 * by_chance)


def _found(*findings: DraftFinding | None) -> list[DraftFinding]:
    return [finding for finding in findings if finding]
