"""Skewness that logarithms would remove, in columns whose values are positive."""

import math
from dataclasses import replace
from typing import cast

import numpy as np

from pyellipsym._data.table import Table
from pyellipsym._diagnosis.examination import DraftFinding, Examination
from pyellipsym._diagnosis.measures import mean_skew
from pyellipsym._diagnosis.pairs import PairsExamination
from pyellipsym._diagnosis.robust_fit import MOST_NAMES
from pyellipsym._diagnosis.whole_table import WholeTableExamination
from pyellipsym._screening.ties import heaps_in
from pyellipsym._wording import listed, plain_number
from r_compat.support import Floats

# Logs are tried if some column's `mean_skew` exceeds this value and this many standard errors, and
# its logs have under this share of it. Each try costs as much as a whole diagnosis.
_LEAST_SKEW, _STANDARD_ERRORS, _SHARE_LEFT = 0.1, 2.0, 0.6
# Logs are advised even if a departure remains, if it needs this many times the rows to be detected.
_MUCH_SMALLER = 4
# So too if they bring a skew above this (one tail is four times the other) to below half of this.
_EXTREME_SKEW = 0.6


def find(exam: Examination) -> DraftFinding | None:
    """Examine the table again with its skewed columns logged, and report if that helps."""
    if isinstance(exam, PairsExamination):
        return _find_by_pairs(exam)
    exam = cast(WholeTableExamination, exam)
    columns, n = exam.sample.unrounded, exam.sample.n
    has_floor = {j for j, heap in heaps_in(exam.table.columns).items() if heap.end == "floor"}
    positive = [j for j in range(len(columns)) if columns[j].min() > 0 and j not in has_floor]
    skews = {j: (mean_skew(columns[j]), mean_skew(np.log(columns[j]))) for j in positive}
    least = max(_LEAST_SKEW, _STANDARD_ERRORS / math.sqrt(n))
    if not any(raw > least and logged < _SHARE_LEFT * raw for raw, logged in skews.values()):
        return None
    helped = [j for j, (raw, logged) in skews.items() if abs(logged) < raw]
    # Columns of one kind are best logged together, even if chance hides the skew of some.
    alike = [j for j, (raw, logged) in skews.items() if raw > 0 and raw - logged > least / 2]

    tried = []
    for chosen in dict.fromkeys(map(tuple, [sorted({*helped, *alike}), helped])):
        if chosen and (on_logs := exam.again(_with_logs(exam.table, columns, chosen))):
            most_skewed_first = tuple(sorted(chosen, key=lambda j: -skews[j][0]))
            tried.append(replace(on_logs, logged=most_skewed_first))
            if not on_logs.verdict.rejects:
                break
    if not tried:
        return None
    best = max(tried, key=WholeTableExamination.rows_by_scaling)

    outcome = "and no departure is found"
    if best.verdict.rejects:
        is_much_smaller = best.rows_by_scaling() >= _MUCH_SMALLER * exam.rows_by_scaling()
        is_extreme = any(raw > _EXTREME_SKEW > 2 * abs(logged) for raw, logged in skews.values())
        if not (is_much_smaller or is_extreme):
            return None
        outcome = f"so {'a much smaller' if is_much_smaller else 'another'} departure remains"
    text = _sentence(best, best.logged, outcome)
    return DraftFinding("logs", best.logged, text, best.fit, logged=best.logged, remedied=best)


def _find_by_pairs(exam: PairsExamination) -> DraftFinding | None:
    """Among very many columns some are skewed by chance, so start from the significant ones."""
    columns = exam.table.columns
    positive = np.flatnonzero(columns.min(axis=1) > 0).tolist()

    def is_helped(j: int) -> bool:
        return abs(mean_skew(np.log(columns[j]))) < mean_skew(columns[j])

    skewed = [j for j in exam.part_columns(3) if columns[j].min() > 0]
    if not any(map(is_helped, skewed)):
        return None
    are_most_helped = 2 * sum(map(is_helped, positive)) > len(positive)
    chosen = tuple(dict.fromkeys([*skewed, *(positive if are_most_helped else [])]))
    on_logs = exam.again(_with_logs(exam.table, columns, chosen))
    if not on_logs or on_logs.verdict.rejects:
        return None
    text = _sentence(on_logs, chosen, "and no departure is found")
    return DraftFinding("logs", chosen, text, exam.fit)


def _with_logs(table: Table, columns: Floats, chosen: tuple[int, ...]) -> Table:
    """Return the table with its chosen columns replaced by the logs of those of `columns`."""
    values = table.columns.copy()
    values[list(chosen)] = np.log(columns[list(chosen)])
    return replace(table, columns=values)


def _sentence(on_logs: Examination, columns: tuple[int, ...], outcome: str) -> str:
    names = listed(map(on_logs.table.quoted, columns), most=MOST_NAMES)
    verb, whose = ("is", "its") if len(columns) == 1 else ("are", "their")
    return (
        f"Logarithms would mend the skew of {names}, which {verb} positive, with a long upper "
        f"tail. On {whose} logs the p-value is {plain_number(on_logs.verdict.p_value, 2)}, "
        f"{outcome}."
    )
