"""Skewness that logarithms would remove, in columns that have no negative values."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyellipsym._diagnosis.examination import DraftFinding, Examination
from pyellipsym._diagnosis.measures import STRONG_SKEW, mean_skew
from pyellipsym._diagnosis.ties import are_two_valued
from pyellipsym._screening.heaps import heaps_in
from r_compat.support import Floats

# Logs mend a column if its `mean_skew` exceeds this value and this many standard errors, and its
# logs have under this share of it.
_LEAST_SKEW, _STANDARD_ERRORS, _SHARE_LEFT = 0.1, 2.0, 0.6
# Logs are advised although a departure remains, if they mend a strong skew, or if what remains
# needs this many times the rows to be detected.
_MUCH_SMALLER = 5


class Skew(NamedTuple):
    """The `mean_skew` of a column, and of its logs, and whether logs clearly mend it."""

    given: float
    logged: float
    is_mended: bool


def logs_of(exam: Examination, columns: Sequence[int]) -> Floats:
    """Return some columns' logs. To a column with zeros, first add its smallest positive value."""
    given = exam.table.columns[list(columns)]
    smallest = np.where(given > 0, given, np.inf).min(axis=1, keepdims=True)
    shifts = np.where((given == 0).any(axis=1, keepdims=True), smallest, 0)
    logs: Floats = np.log(np.maximum(exam.checked.unrounded[list(columns)] + shifts, smallest / 2))
    return logs


def skews_of(exam: Examination) -> dict[int, Skew]:
    """Measure each column that has no negative value and no floor. The most skewed comes first."""
    floors = [j for j, heap in heaps_in(exam.table.columns).items() if heap.end == "floor"]
    is_usable = (exam.table.columns.min(axis=1) >= 0) & ~are_two_valued(exam.table.columns)
    usable = np.setdiff1d(np.flatnonzero(is_usable), floors).astype(int).tolist()
    least, skews = _least_skew(len(exam.rows)), {}
    for j, logs in zip(usable, logs_of(exam, usable), strict=True):
        given, logged = mean_skew(exam.checked.unrounded[j]), mean_skew(logs)
        skews[j] = Skew(given, logged, given > least and abs(logged) < _SHARE_LEFT * given)
    return dict(sorted(skews.items(), key=lambda each: -each[1].given))


def columns_to_log(skews: dict[int, Skew], n: int) -> tuple[int, ...]:
    """If logs mend any column, return all that they help, since chance hides the skew of some."""
    if not any(skew.is_mended for skew in skews.values()):
        return ()
    gain = _least_skew(n) / 2
    return tuple(
        j
        for j, (given, logged, _) in skews.items()
        if abs(logged) < given or (given > 0 and given - logged > gain)
    )


def _least_skew(n: int) -> float:
    return max(_LEAST_SKEW, _STANDARD_ERRORS / math.sqrt(n))


def is_much_smaller(on_logs: Examination, exam: Examination) -> bool:
    """Return whether the departure on logs is much smaller than that of the table as given."""
    return on_logs.rows_by_scaling() >= _MUCH_SMALLER * exam.rows_by_scaling()


def find(exam: Examination) -> DraftFinding | None:
    """Examine the table again with its skewed columns logged, and report if that helps."""
    skews = skews_of(exam)
    mended = tuple(j for j, skew in skews.items() if skew.is_mended)
    if not mended:
        return None
    alike = columns_to_log(skews, len(exam.rows))

    tried = []
    for chosen in dict.fromkeys([alike, mended]):  # each try costs as much as a whole diagnosis
        columns = exam.table.columns.copy()
        columns[list(chosen)] = logs_of(exam, chosen)
        if on_logs := exam.again(replace(exam.table, columns=columns)):
            tried.append((chosen, on_logs))
            if not on_logs.verdict.rejects:
                break
    if not tried:
        return None
    chosen, on_logs = max(tried, key=lambda each: each[1].rows_by_scaling())

    has_shrunk = is_much_smaller(on_logs, exam)
    if on_logs.verdict.rejects and not has_shrunk and skews[mended[0]].given <= STRONG_SKEW:
        return None
    remains = "a much smaller departure" if has_shrunk else "another departure"
    others = tuple(j for j in chosen if j not in mended)
    verb, whose = ("has", "its") if len(mended) == 1 else ("have", "their")
    also = f", and those of {exam.fit.named(others)}," if others else ""
    text = (
        f"Logarithms would mend the skew of {exam.fit.named(mended)}, which {verb} a long upper "
        f"tail. On {whose} logs{also} {on_logs.verdict.after_a_remedy(remains)}."
    )
    if with_zeros := [j for j in chosen if exam.table.columns[j].min() == 0]:
        text += (
            f" To allow for the zeros in {exam.fit.named(with_zeros)}, each such column first had "
            "its smallest positive value added."
        )
    return DraftFinding("logs", mended + others, text, exam.fit, logged=chosen, remedied=on_logs)
