"""Skewness that logarithms would remove, in columns whose values are positive."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyellipsym._diagnosis.examination import DraftFinding, Examination
from pyellipsym._diagnosis.measures import STRONG_SKEW, mean_skew
from pyellipsym._screening.ties import heaps_in

# Logs mend a column if its `mean_skew` exceeds this value and this many standard errors, and its
# logs have under this share of it.
_LEAST_SKEW, _STANDARD_ERRORS, _SHARE_LEFT = 0.1, 2.0, 0.6
# Logs are advised although a departure remains, if they mend a strong skew, or if what remains
# needs this many times the rows to be detected.
_MUCH_SMALLER = 4


class Skew(NamedTuple):
    """The `mean_skew` of a column, and of its logs, and whether logs clearly mend it."""

    given: float
    logged: float
    is_mended: bool


def skews_of(exam: Examination) -> dict[int, Skew]:
    """Measure each positive column that has no floor. The most skewed comes first."""
    floors = {j for j, heap in heaps_in(exam.table.columns).items() if heap.end == "floor"}
    least, skews = _least_skew(len(exam.rows)), {}
    for j, values in enumerate(exam.sample.unrounded):
        if values.min() > 0 and j not in floors:
            given, logged = mean_skew(values), mean_skew(np.log(values))
            skews[j] = Skew(given, logged, given > least and abs(logged) < _SHARE_LEFT * given)
    return dict(sorted(skews.items(), key=lambda each: -each[1].given))


def _least_skew(n: int) -> float:
    return max(_LEAST_SKEW, _STANDARD_ERRORS / math.sqrt(n))


def find(exam: Examination) -> DraftFinding | None:
    """Examine the table again with its skewed columns logged, and report if that helps."""
    skews = skews_of(exam)
    mended = tuple(j for j, skew in skews.items() if skew.is_mended)
    if not mended:
        return None
    # Columns of one kind are best logged together, even if chance hides the skew of some.
    gain = _least_skew(len(exam.rows)) / 2
    alike = tuple(
        j
        for j, (given, logged, _) in skews.items()
        if abs(logged) < given or (given > 0 and given - logged > gain)
    )

    tried = []
    for chosen in dict.fromkeys([alike, mended]):  # each try costs as much as a whole diagnosis
        columns = exam.table.columns.copy()
        columns[list(chosen)] = np.log(exam.sample.unrounded[list(chosen)])
        if on_logs := exam.again(replace(exam.table, columns=columns)):
            tried.append((chosen, on_logs))
            if not on_logs.verdict.rejects:
                break
    if not tried:
        return None
    chosen, on_logs = max(tried, key=lambda each: each[1].rows_by_scaling())

    is_much_smaller = on_logs.rows_by_scaling() >= _MUCH_SMALLER * exam.rows_by_scaling()
    if on_logs.verdict.rejects and not is_much_smaller and skews[mended[0]].given <= STRONG_SKEW:
        return None
    remains = "a much smaller departure" if is_much_smaller else "another departure"
    others = tuple(j for j in chosen if j not in mended)
    verb, whose = ("is", "its") if len(mended) == 1 else ("are", "their")
    also = f", and those of {exam.fit.named(others)}," if others else ""
    text = (
        f"Logarithms would mend the skew of {exam.fit.named(mended)}, which {verb} positive, with "
        f"a long upper tail. On {whose} logs{also} {on_logs.verdict.after_a_remedy(remains)}."
    )
    return DraftFinding("logs", mended + others, text, exam.fit, logged=chosen, remedied=on_logs)
