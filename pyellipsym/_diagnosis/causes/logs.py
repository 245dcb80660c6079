"""Positive, skewed columns that logarithms would mend."""

import math
from dataclasses import replace

import numpy as np

from pyellipsym._data.table import Table
from pyellipsym._diagnosis.examination import DraftFinding
from pyellipsym._diagnosis.measures import mean_skew
from pyellipsym._diagnosis.robust_fit import MOST_NAMES
from pyellipsym._diagnosis.whole_table import Examination, rows_by_scaling
from pyellipsym._screening.ties import heaps_in
from pyellipsym._wording import listed, plain_number
from r_compat.support import Floats

_LEAST_SKEW, _STANDARD_ERRORS = 0.1, 2.0
# Logs mend most of a departure if it then takes this many times the rows to show.
_MOSTLY = 4
# One tail then reaches four times as far as the other.
_EXTREME_SKEW = 0.6


def check(found: Examination) -> tuple[DraftFinding, Examination] | None:
    """Take logs where they lessen the skew, and say so if they remove all or most of it."""
    sample = found.sample
    columns = sample.unrounded
    has_floor = {j for j, heap in heaps_in(sample.table.columns).items() if heap.end == "floor"}
    positive = [j for j in range(sample.d) if columns[j].min() > 0 and j not in has_floor]
    skews = {j: (mean_skew(columns[j]), mean_skew(np.log(columns[j]))) for j in positive}
    least = max(_LEAST_SKEW, _STANDARD_ERRORS / math.sqrt(sample.n))
    if not any(raw > least and logged < 0.6 * raw for raw, logged in skews.values()):
        return None
    helped = [j for j, (raw, logged) in skews.items() if abs(logged) < raw]
    # Columns of one kind are logged together, though chance may hide the skew of some.
    alike = [j for j, (raw, logged) in skews.items() if raw > 0 and raw - logged > least / 2]

    best = None
    for chosen in dict.fromkeys(map(tuple, [sorted({*helped, *alike}), helped])):
        values = sample.table.columns.copy()
        values[list(chosen)] = np.log(columns[list(chosen)])
        if chosen and (on_logs := found.again(replace(sample.table, columns=values))):
            if best is None or rows_by_scaling(on_logs) > rows_by_scaling(best[1]):
                best = chosen, on_logs
            if not on_logs.verdict.rejects:
                break
    if best is None:
        return None
    chosen, on_logs = best
    outcome = "and no departure is found"
    if on_logs.verdict.rejects:
        is_much_smaller = rows_by_scaling(on_logs) >= _MOSTLY * rows_by_scaling(found)
        is_extreme = any(raw > _EXTREME_SKEW > 2 * abs(logged) for raw, logged in skews.values())
        if not (is_much_smaller or is_extreme):
            return None
        outcome = f"so {'a much smaller' if is_much_smaller else 'another'} departure remains"
    ranked = tuple(sorted(chosen, key=lambda j: -skews[j][0]))
    text = sentence(sample.table, ranked, on_logs.verdict.p_value, outcome)
    return DraftFinding("logs", ranked, text, on_logs.fit, logged=ranked), on_logs


def is_helped(values: Floats) -> bool:
    """Tell whether positive values are less skewed on logs."""
    return abs(mean_skew(np.log(values))) < mean_skew(values)


def sentence(table: Table, columns: tuple[int, ...], p_value: float, outcome: str) -> str:
    """Name the columns, and give the p-value on their logs."""
    names = listed(map(table.quoted, columns), most=MOST_NAMES)
    verb, whose = ("is", "its") if len(columns) == 1 else ("are", "their")
    return (
        f"Logarithms would mend the skew of {names}, which {verb} positive, with a long upper "
        f"tail. On {whose} logs the p-value is {plain_number(p_value, 2)}, {outcome}."
    )
