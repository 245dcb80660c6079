"""Outliers: a few rows that are much farther out than even a heavy tail would put them.

Sort the radii from the largest down. Under any smooth tail, k times the log of the kth radius over
the next is roughly exponential, with the same mean for all small k. Typing errors instead leave a
*jump*: one such ratio that is far larger than those after it.
"""

from dataclasses import replace

import numpy as np

from pyellipsym._diagnosis.examination import DraftFinding, Examination
from pyellipsym._diagnosis.robust_fit import MOST_NAMES, RobustFit
from pyellipsym._diagnosis.whole_table import WholeTableExamination
from pyellipsym._numerics.whitening import TINY
from pyellipsym._wording import counted, digits_to_tell_apart, is_readable, listed, plain_number
from r_compat.support import Floats, Ints

# Beyond two rows, at most this share and this many can be outliers. More would be a group.
_LARGEST_SHARE, _MOST_ROWS = 0.05, 500
# A jump is at least this ratio, and this many times the mean of the ratios after it. Lower values
# would find smaller errors, but would also name rows of heavy-tailed elliptical samples.
_LEAST_RATIO, _JUMP = 1.25, 5.5
# A jump is multiplied by the number of rows beyond it, but by no more than this. Otherwise a modest
# ratio would do for a large set of rows.
_MOST_CREDIT = 4
# That mean is over a tenth of the rows, within these limits. More rows would not be in the tail.
_FEWEST_BELOW, _MOST_BELOW = 8, 200
# To save time, only this many outliers, the nearest ones, are checked along their own directions.
_MOST_CHECKED = 20
# Outliers are worth naming, whatever else they change, if they inflate a column's standard
# deviation by this share.
_NOTABLE_INFLATION = 0.2
# One column is blamed for an outlier if it explains this share of the squared radius, and nearly as
# much as any other. Failing that, those with this share of the largest score are.
_EXPLAINS, _NEARLY_AS_MUCH, _SHARE_OF_LARGEST = 0.6, 0.1, 0.5


def find(exam: Examination) -> DraftFinding | None:
    """Report the outliers, if leaving them out changes the verdict or what would be said of it."""
    if not isinstance(exam, WholeTableExamination) or not len(ranks := outlier_ranks(exam.fit)):
        return None
    rows, copy_of = exam.fit.rows[ranks], exam.sample.copy_of
    is_outlier = np.isin(np.arange(exam.sample.n) if copy_of is None else copy_of, rows)
    if not (without := exam.again(exam.table.take_rows(np.flatnonzero(~is_outlier)))):
        return None
    if exam.verdict.rejects == without.verdict.rejects:
        changes_a_part = set(exam.significant_degrees()) != set(without.significant_degrees())
        if not (exam.verdict.rejects and (changes_a_part or _inflate_a_column(exam.fit, rows))):
            return None
    return _describe(exam.fit, ranks, replace(without, logged=exam.logged))


def outlier_ranks(fit: RobustFit) -> Ints:
    """Return the outliers' places in `fit.rows`, the farthest first."""
    n = len(fit.radii)
    radii = np.maximum(fit.radii[::-1], TINY)
    for count in range(min(max(2, round(_LARGEST_SHARE * n)), _MOST_ROWS, n // 5), 0, -1):
        if not _is_jump(radii[count - 1], radii[count:], count):
            continue
        # If one column among many is heavy-tailed, its extremes stand out among the radii. They do
        # not stand out from that column's own tail, so check along each row's direction too.
        far, rest = np.split(fit.standardised[:, ::-1], [count], axis=1)
        if all(_stands_out(row, far, rest) for row in far.T[-_MOST_CHECKED:]):
            return np.arange(n - 1, n - 1 - count, -1)
    return np.zeros(0, dtype=np.int64)


def _stands_out(row: Floats, far: Floats, rest: Floats) -> bool:
    """Return whether there is still a jump when all rows are projected on one row's direction."""
    tail = np.sort(np.abs(row @ rest))[::-1]
    beyond = np.count_nonzero(np.abs(row @ far) > _LEAST_RATIO * tail[0])
    return _is_jump(float(row @ row), tail, int(beyond))


def _is_jump(value: float, below: Floats, count: int) -> bool:
    """Return whether `value`, the least of `count` outliers, is far above the sorted `below`."""
    if value <= _LEAST_RATIO * below[0]:
        return False
    depth = min(max(_FEWEST_BELOW, len(below) // 10), _MOST_BELOW, len(below) - 1)
    logs = np.log(np.maximum(below[: depth + 1], TINY))
    usual = float(np.mean(logs[:-1] - logs[-1]))  # Hill's estimator of the tail's weight
    return bool(min(count, _MOST_CREDIT) * (np.log(value) - logs[0]) > _JUMP * usual)


def _inflate_a_column(fit: RobustFit, rows: Ints) -> bool:
    others = np.delete(fit.scores, rows, axis=1)
    return bool((fit.scores.std(axis=1) > (1 + _NOTABLE_INFLATION) * others.std(axis=1)).any())


def _describe(fit: RobustFit, ranks: Ints, without: Examination) -> DraftFinding:
    """Name the rows and their columns, and give the p-value without those rows."""
    table, rows, logged = fit.table, fit.rows[ranks], without.logged
    columns = list(dict.fromkeys(j for rank in ranks for j in _columns_to_blame(fit, rank)))
    is_one = len(rows) == 1
    names = listed(map(table.name_row, rows), most=MOST_NAMES)
    counting = ", counting from 0" if table.index is None and table.lines is None else ""
    text = (
        f"{'One row lies' if is_one else counted(len(rows), 'row') + ' lie'} far beyond the rest, "
        f"in {fit.named(columns)}: row{'' if is_one else 's'} {names}{counting}. "
    )
    value, others = table.columns[columns[0], rows[0]], without.table.columns[columns[0]]
    if columns[0] in logged:
        value, others = np.exp(value), np.exp(others)
    low, high = others.min(), others.max()
    if not low <= value <= high and is_readable(value, low, high):
        digits = digits_to_tell_apart([low, high])
        text += (
            f"{'It' if is_one else 'The farthest'} has {plain_number(value, digits)} in "
            f"{fit.quoted(columns[0])}, where the rest lie between {plain_number(low, digits)} and "
            f"{plain_number(high, digits)}. "
        )
    outcome = "so a departure remains" if without.verdict.rejects else "and no departure is found"
    text += (
        f"Without {'it' if is_one else 'them'} the p-value is "
        f"{plain_number(without.verdict.p_value, 2)}, {outcome}."
    )
    if logged:
        text = f"On logs, {text[0].lower()}{text[1:]}"
    return DraftFinding(
        "outliers", tuple(columns), text, fit, rows, logged=logged, remedied=without
    )


def _columns_to_blame(fit: RobustFit, rank: int) -> list[int]:
    """Return the one column in which an error would explain a row, or else its extreme columns."""
    scores = np.abs(fit.scores[:, fit.rows[rank]])
    explained = (fit.own_axes @ fit.directions[:, rank]) ** 2
    suspects = np.flatnonzero(explained > max(_EXPLAINS, explained.max() - _NEARLY_AS_MUCH))
    if len(suspects):
        return [int(suspects[scores[suspects].argmax()])]
    return [int(j) for j in np.argsort(-scores) if scores[j] > _SHARE_OF_LARGEST * scores.max()]
