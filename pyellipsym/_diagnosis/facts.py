"""The table of facts, which every diagnosis shows: standard measures, with no judgement."""

from dataclasses import dataclass

import numpy as np

from pyellipsym._diagnosis.measures import skewness, standard_scores
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.wording import digits_to_tell_apart, is_readable, plain_number
from pyellipsym._screening.heaps import heaps_in
from pyellipsym._screening.wide import AnyTable, WideTable, suits_pairs
from r_compat.support import Floats

# The table has at most this many facts of each kind.
_MOST = 3


@dataclass(frozen=True)
class Fact:
    """One row of the table. `Diagnosis` describes the fields."""

    kind: str
    column: str
    value: float
    text: str
    row: object = None


def facts_of(checked: AnyTable) -> tuple[Fact, ...]:
    """Measure the most skewed columns, the largest heaps, and the most remote rows."""
    table, facts = checked.table, []
    n, skews = table.columns.shape[1], skewness(table.columns)
    for j in np.argsort(-np.abs(skews), kind="stable")[:_MOST].tolist():
        facts.append(Fact("skewness", table.name_of(j), float(skews[j]), f"{skews[j]:z.2f}"))
    for j, heap in sorted(heaps_in(table.columns).items(), key=lambda each: -each[1].rows)[:_MOST]:
        text = f"{heap.rows / n:.0%} of the rows have {_shown(heap.value, table.columns[j])}"
        facts.append(Fact("heap", table.name_of(j), heap.rows / n, text))

    scores = np.abs(standard_scores(table.columns))
    if isinstance(checked, WideTable) or suits_pairs(table):
        measure, distances = "absolute z-score", scores.max(axis=0)
    else:
        measure, distances = "Mahalanobis distance", np.sqrt(checked.sample.squared_norms)
    distances *= np.sqrt((n - 1) / n)  # as with the usual covariance matrix
    rows = np.argsort(-distances, kind="stable")[:_MOST]
    for k, label in zip(rows.tolist(), table.row_labels(rows), strict=True):
        j, row = int(scores[:, k].argmax()), dialect().rows(table, [k])
        value = _shown(table.columns[j, k], table.columns[j])
        text = f"{value} in {row}, {measure} {distances[k]:.1f}"
        facts.append(Fact("most remote", table.name_of(j), float(distances[k]), text, label))
    return tuple(facts)


def _shown(value: float, column: Floats) -> str:
    digits = 1 + digits_to_tell_apart([column.min(), column.max()])
    return plain_number(value, digits) if is_readable(value) else f"{value:.{digits}g}"
