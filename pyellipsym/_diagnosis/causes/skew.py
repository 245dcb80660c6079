"""Skewed columns, and whether logarithms would mend them."""

import math
from dataclasses import replace

import numpy as np

from pyellipsym._diagnosis.causes.heap import are_measurements
from pyellipsym._diagnosis.examination import DraftFinding, Examination
from pyellipsym._diagnosis.measures import STRONG_SKEW, mean_skew, skew, skewness
from pyellipsym._screening.heaps import heaps_in
from pyellipsym._table import Table
from r_compat.support import Floats

# A column's skew counts as reduced if its `mean_skew` exceeds this value and this many standard
# errors, and taking logs leaves under this share of it.
_LEAST_SKEW, _STANDARD_ERRORS, _SHARE_LEFT = 0.1, 2.0, 0.6
# Logs are advised although a departure remains, if they reduce a strong skew, or if what remains
# needs this many times the rows to be detected.
_MUCH_SMALLER = 5
# A column is named as skewed if its `skew` is beyond this, where one tail is 1.5 times the other.
# It must also be beyond chance: on normal data, its standard error is about 1.2 / √n.
_NOTABLE_SKEW, _SKEW_ERROR = 0.2, 1.2
# A larger ratio of the tails means that one of them is nearly empty, so it is not quoted.
_LARGEST_RATIO = 50


def find(exam: Examination, whole: Table) -> list[DraftFinding]:
    """Advise logs if they help, and name the other skewed columns. `whole` has the outliers too."""
    reduced, others = _checked_by_moments(whole, *columns_to_log(exam))
    aside = "" if exam.table is whole else ", without the outliers,"
    logs = _find_logs(exam, reduced, others, aside) if reduced and exam.verdict.rejects else None
    skewed = [j for j in _skewed_columns(exam) if not (logs and j in reduced)]
    others_skewed = _describe(exam, skewed, aside) if skewed else None
    return [finding for finding in (logs, others_skewed) if finding]


def _skewed_columns(exam: Examination) -> list[int]:
    """Return the columns that are notably skewed, the most skewed first."""
    given, d, n = exam.table.columns, len(exam.table.columns), len(exam.rows)
    skews = skew(given)
    # Rounding, or two groups, can skew the quantiles alone. So the skew must show without the
    # rounding too, and in the moments, where it is usually about three times as large.
    measures = np.sign(skews) * [skews, skew(exam.checked.unrounded), skewness(given) / 2]
    sizes = measures.min(axis=0) * are_measurements(given)
    least = max(_NOTABLE_SKEW, _SKEW_ERROR * math.sqrt(2 * math.log(2 * d) / n))
    return [j for j in np.argsort(-sizes, kind="stable").tolist() if sizes[j] > least]


def _describe(exam: Examination, skewed: list[int], aside: str) -> DraftFinding:
    fit, skews, ways = exam.fit, skew(exam.table.columns), []
    for way, sign in (("high", 1), ("low", -1)):
        if chosen := [j for j in skewed if sign * skews[j] > 0]:
            ways.append(f"{way} values of {fit.named(chosen)}")
    size = abs(float(skews[skewed[0]]))
    ratio = (1 + size) / max(1 - size, 1 / _LARGEST_RATIO)
    times = f"over {_LARGEST_RATIO}" if ratio > _LARGEST_RATIO else f"{ratio:.1f}"
    tails = [("95th", "above"), ("5th", "below")]
    (far, way), (near, other_way) = tails if skews[skewed[0]] > 0 else tails[::-1]
    whose = "its" if len(skewed) == 1 else f"for {fit.quoted(skewed[0])}, the"
    text = (
        f"The data{aside} is skewed towards {', and '.join(ways)}: {whose} {far} percentile lies "
        f"{times} times as far {way} its median as its {near} lies {other_way}."
    )
    return DraftFinding("lean", tuple(skewed), text, fit)


def logs_of(given: Floats, unrounded: Floats) -> Floats:
    """Return the logs of some columns. To one with zeros, first add its smallest positive value."""
    smallest = np.where(given > 0, given, np.inf).min(axis=1, keepdims=True)
    shifts = np.where((given == 0).any(axis=1, keepdims=True), smallest, 0)
    return np.asarray(np.log(np.maximum(unrounded + shifts, smallest / 2)))


def columns_to_log(exam: Examination) -> tuple[list[int], list[int]]:
    """Return the columns that logs make clearly less skewed, and others that logs help a little.

    The most skewed come first. Chance hides the skew of some columns, so those others are best
    logged too.
    """
    given, unrounded = exam.table.columns, exam.checked.unrounded
    is_usable = (given.min(axis=1) >= 0) & are_measurements(given)
    is_usable[[j for j, heap in heaps_in(given).items() if heap.end == "floor"]] = False
    usable = np.flatnonzero(is_usable)
    usable = usable[np.argsort(-mean_skew(unrounded[usable]), kind="stable")]
    before = mean_skew(unrounded[usable])
    after = mean_skew(logs_of(given[usable], unrounded[usable]))
    least = max(_LEAST_SKEW, _STANDARD_ERRORS / math.sqrt(len(exam.rows)))
    is_reduced = (before > least) & (np.abs(after) < _SHARE_LEFT * before)
    is_helped = (np.abs(after) < before) | ((before > 0) & (before - after > least / 2))
    return usable[is_reduced].tolist(), usable[is_helped & ~is_reduced & is_reduced.any()].tolist()


def _find_logs(
    exam: Examination, reduced: list[int], others: list[int], aside: str
) -> DraftFinding | None:
    """Examine the table again with its skewed columns logged, and report if that helps."""
    chosen, columns = reduced + others, exam.table.columns.copy()
    columns[chosen] = logs_of(columns[chosen], exam.checked.unrounded[chosen])
    if not (on_logs := exam.again(replace(exam.table, columns=columns))):
        return None
    has_shrunk = on_logs.rows_needed() >= _MUCH_SMALLER * exam.rows_needed()
    is_strong = mean_skew(exam.checked.unrounded[reduced[0]]) > STRONG_SKEW
    if on_logs.verdict.rejects and not (has_shrunk or is_strong):
        return None
    still_skewed = _skewed_columns(on_logs)
    mended = [j for j in reduced if j not in still_skewed]
    lessened = [j for j in chosen if j not in mended]
    text = f"Logarithms would {'mend' if mended else 'lessen'} the skew of "
    text += exam.fit.named(mended or lessened)
    text += f", and lessen that of {exam.fit.named(lessened)}" if mended and lessened else ""
    text += f". On those logs{aside} {on_logs.verdict.after_a_remedy()}."
    if on_logs.verdict.rejects and has_shrunk:
        text += " It is much smaller than before."
    if with_zeros := [j for j in chosen if exam.table.columns[j].min() == 0]:
        text += (
            f" There are zeros in {exam.fit.named(with_zeros)}. A column with zeros first has its "
            "smallest positive value added."
        )
    return DraftFinding(
        "logs", tuple(chosen), text, exam.fit, logged=tuple(chosen), remedied=on_logs
    )


def _checked_by_moments(
    table: Table, reduced: list[int], others: list[int]
) -> tuple[list[int], list[int]]:
    """Check the columns by their `skewness` too. Logs can turn a few small values into a tail."""
    given = table.columns[columns := reduced + others]
    before = dict(zip(columns, skewness(given), strict=True))
    after = dict(zip(columns, np.abs(skewness(logs_of(given, given))), strict=True))
    reduced = [j for j in reduced if before[j] > max(after[j] / _SHARE_LEFT, 2 * _NOTABLE_SKEW)]
    return reduced, [j for j in columns if j not in reduced and after[j] < before[j]]
