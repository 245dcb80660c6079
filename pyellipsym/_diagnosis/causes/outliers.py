"""Outliers: a few rows that are far from the centre, and parted from the rest by a gap.

A distance is taken in all the columns together, and in each column by itself. The squared distances
of a t distribution follow an F distribution, which is fitted to the inner rows. The outermost rows
are named if that distribution would seldom leave so large a gap.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy

from pyellipsym._core.canonical_order import median_scores
from pyellipsym._core.whitening import TINY, polar
from pyellipsym._diagnosis.causes.heap import are_measurements
from pyellipsym._diagnosis.causes.skew import columns_to_log, logs_of
from pyellipsym._diagnosis.examination import DraftFinding, Examination
from pyellipsym._diagnosis.measures import even_ranks
from pyellipsym._diagnosis.robust_fit import (
    MOST_NAMES,
    ROWS_PER_COLUMN,
    RobustFit,
    standardised_robustly,
)
from pyellipsym._diagnosis.ties import first_equal
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.wording import counted, digits_to_tell_apart, is_readable, plain_number
from r_compat.support import Floats, Ints

# At most a twentieth of the rows can be outliers, or six in a small table. More would be a group.
_LARGEST_SHARE, _MOST_IF_SMALL, _MOST_ROWS = 0.05, 6, 500
# The nearest outlier is at least the first number of times as far out as the farthest other row.
# Beyond the second, it is named however heavy the tail is.
_LEAST_GAP, _HUGE_GAP = 1.4, 6.0
# The significance level for one outlier, which is divided by k for k rows. The second applies if
# there is a departure: few elliptical samples show one, so leniency then adds few false alarms.
# `scripts/simulate_diagnosis.py outliers` measures the result.
_LEVEL, _LEVEL_IF_REJECTED = 0.008, 0.015
# If one column among many is heavy-tailed, its extremes stand out among the radii. They do not
# stand out from that column's own tail. So a row must also reach this level in its own direction.
_LEVEL_ALONG = 0.1
# A remote value is this many mean absolute deviations from the median: four standard deviations.
_REMOTE = 5
# A value is pulled in to this many times the usual distance from its median. Otherwise the squares
# of the rest of its column could underflow.
_FARTHEST = 1e12
# The degrees of freedom that the t distribution may have, and the rows that weigh them.
_DEGREES_OF_FREEDOM, _ROWS_FOR_THE_FIT = 1 / np.linspace(0.02, 0.5, 13)[:, None], 2000
# One column is blamed for a row if it explains this share of the squared radius, and nearly as much
# as any other. Failing that, those with this share of the largest score are.
_EXPLAINS, _NEARLY_AS_MUCH, _SHARE_OF_LARGEST = 0.6, 0.1, 0.5


class GrossRows(NamedTuple):
    """Some outliers, and how they were found. Rows are positions in `Examination.rows`."""

    rows: Ints  # the farthest first
    columns: list[int]  # the columns to blame
    distances: Floats  # of every row from the centre
    logged: tuple[int, ...] = ()  # the columns that were judged on logs


def find(exam: Examination) -> DraftFinding | None:
    """Name the outliers and their columns, and give the p-value without those rows."""
    if not (gross := _gross_rows(exam)):
        return None
    table, fit, columns = exam.table, exam.fit, gross.columns
    order = np.argsort(-gross.distances)  # a copy of a gross row is gross too
    distances = gross.distances[order][first_equal(table.columns, exam.rows[order])]
    is_gross = distances >= gross.distances[gross.rows[-1]]
    rows = np.argsort(-distances, kind="stable")[: is_gross.sum()]
    rest = table.take_rows(np.flatnonzero(~is_gross))

    without = exam.again(rest)
    is_one, is_on_logs = len(rows) == 1, any(j in gross.logged for j in columns)
    value, others = table.columns[columns[0], rows[0]], rest.columns[columns[0]]
    low, high = others.min(), others.max()
    # A value just beyond the others does not show why its row is far, so it is not quoted.
    margin = 0 if columns[0] in gross.logged else (high - low) / 8
    is_extreme = not low - margin <= value <= high + margin
    subject = "one row lies" if is_one else f"{counted(len(rows), 'row')} lie"
    subject = f"On logs, {subject}" if is_on_logs else subject.capitalize()
    text = (
        f"{subject} far from {'' if is_extreme else 'the pattern of '}the rest, most of "
        f"all in {fit.named(columns)}: {dialect().rows(table, rows, MOST_NAMES)}."
    )
    if is_extreme and is_readable(value, low, high):
        digits = digits_to_tell_apart([low, high])
        text += (
            f" {'It' if is_one else 'The farthest'} has {plain_number(value, digits)} in "
            f"{fit.quoted(columns[0])}, where the rest lie between {plain_number(low, digits)} and "
            f"{plain_number(high, digits)}."
        )
    if without and without.verdict.rejects and not exam.verdict.rejects:
        text += (
            f" {'It hides' if is_one else 'They hide'} a departure, since the other rows have a "
            f"p-value of {plain_number(without.verdict.p_value, 2)}. Diagnose those on their own."
        )
    elif without:
        unlogged = ", and with no logs taken," * is_on_logs
        text += (
            f" Without {'it' if is_one else 'them'}{unlogged} {without.verdict.after_a_remedy()}."
        )
    return DraftFinding(
        "outliers",
        tuple(columns),
        text,
        fit,
        rows,
        sets={"the far row" if is_one else "the far rows": rows},
        logged=gross.logged,
        distances=distances,
        remedied=without,
    )


def find_remote(fit: RobustFit) -> DraftFinding | None:
    """Name the values beyond the widest gap in any column, even if its long tail explains them."""
    sizes = np.abs(median_scores(fit.table.columns)) * are_measurements(fit.table.columns)[:, None]
    ordered, most = -np.sort(-sizes), _most_rows(sizes.shape[1])
    gaps = ordered[:, :most] / np.maximum(ordered[:, 1 : most + 1], 1)
    gaps *= ordered[:, :most] > _REMOTE
    if not (fit.has_shape and gaps.max(initial=0) > _LEAST_GAP):
        return None
    j, last = divmod(int(gaps.argmax()), most)
    rows = np.argsort(-sizes[j], kind="stable")[: last + 1]
    subject = f"{len(rows)} values lie" if last else "one value lies"
    text = (
        f"In {fit.quoted(j)}, {subject} at least {math.floor(10 * gaps.max()) / 10} times as far "
        f"from the median as any other: {dialect().rows(fit.table, rows, MOST_NAMES)}. A long tail "
        "could explain that."
    )
    return DraftFinding("remote", (j,), text, fit, rows, is_cause=False, sets={"remote": rows})


def _gross_rows(exam: Examination) -> GrossRows | None:
    """Search the table, with its long upper tails on logs, since such a tail is no fault."""
    given, values = (x.take(exam.rows, 1) for x in (exam.table.columns, exam.checked.unrounded))
    logged, others = columns_to_log(exam)
    if len(exam.rows) < ROWS_PER_COLUMN * len(given):  # there, chance hides the skew of many
        logged += others
    values[logged] = logs_of(given[logged], values[logged])
    scores = median_scores(values)
    limits = _FARTHEST * np.quantile(np.abs(scores), 0.75, axis=1, keepdims=True)
    limits[limits == 0] = np.inf
    scores = median_scores(scores.clip(-limits, limits))
    if not (found := list(_searches(given, scores, exam.verdict.rejects))):
        return None
    rows = np.unique(np.concatenate([each.rows for each in found]))
    # On this scale, the rows beyond each search's gap are those above 1.
    relative = [each.distances / np.delete(each.distances, each.rows).max() for each in found]
    distances = np.max(relative, axis=0)
    found.sort(key=lambda each: -distances[each.rows[0]])
    columns = list(dict.fromkeys(j for each in found for j in each.columns))
    return GrossRows(rows[np.argsort(-distances[rows])], columns, distances, tuple(logged))


def _searches(given: Floats, scores: Floats, is_rejected: bool) -> Iterator[GrossRows]:
    """Search all the columns together, and then each by itself. In a wide table, pool the cells."""
    (d, n), level = given.shape, _LEVEL_IF_REJECTED if is_rejected else _LEVEL
    usable, sizes = np.flatnonzero(are_measurements(given)), np.abs(scores)
    if n < ROWS_PER_COLUMN * d and len(cells := _beyond_a_gap(sizes[usable].ravel(), 1, _LEVEL)):
        yield GrossRows(cells % n, usable[cells // n].tolist(), sizes[usable].max(axis=0))
    if n <= 2 * d:
        return
    # No shape can be fitted to a column that mostly has one value.
    is_spread = (given == np.median(given, axis=1, keepdims=True)).mean(axis=1) <= 0.5
    if len(together := usable[is_spread[usable]]):
        standard = standardised_robustly(scores[together], trimmed=True)
        radii, directions = polar(standard)
        if len(far := _beyond_a_gap(radii, len(together), level)):
            along = np.abs(directions[:, far[0]] @ standard)
            if far[0] in _beyond_a_gap(along, 1, _LEVEL_ALONG):
                blamed = together[_columns_to_blame(scores[together], far)]
                yield GrossRows(far, blamed.tolist(), radii)
    for j in usable[is_rejected | ~is_spread[usable]].tolist():
        if len(far := _beyond_a_gap(sizes[j], 1, level / d)):
            yield GrossRows(far, [j], sizes[j])


def _beyond_a_gap(distances: Floats, d: int, level: float) -> Ints:
    """Return the most rows that lie beyond a gap which chance does not explain, farthest first."""
    order = np.argsort(-distances, kind="stable")[: np.count_nonzero(distances)]
    ordered = distances[order]
    most = _most_rows(len(order))
    gaps = ordered[:most] / ordered[1 : most + 1]
    for count in (1 + np.flatnonzero(gaps > _LEAST_GAP)[::-1]).tolist():
        if gaps[count - 1] > _HUGE_GAP or _chance_of_gap(ordered**2, count, d) * count < level:
            return order[:count]
    return order[:0]


def _most_rows(n: int) -> int:
    return min(max(_MOST_IF_SMALL, round(_LARGEST_SHARE * n)), n // 5, _MOST_ROWS)


def _chance_of_gap(r2: Floats, count: int, d: int) -> float:
    """Return the chance that `count` rows all lie so far beyond the next, under a t distribution.

    The degrees of freedom are unknown, so each is weighted by its likelihood, with those rows
    censored. `r2` holds the squared radii, the largest first.
    """
    df, inner = _DEGREES_OF_FREEDOM, r2[count:]
    scale = max(np.median(r2), TINY) / scipy.special.fdtri(d, df, 0.5)
    some = inner[even_ranks(len(inner), min(len(inner), _ROWS_FOR_THE_FIT))]
    log_densities = (
        -d / 2 * np.log(df * scale)
        - (d + df) / 2 * np.log1p(d * some / (df * scale))
        - scipy.special.betaln(d / 2, df / 2)
    )
    tails = scipy.special.fdtrc(d, df, r2[[count - 1, count]] / scale)
    beyond_the_gap, beyond_the_next = count * np.log(np.maximum(tails, TINY)).T
    weights = scipy.special.softmax(len(inner) * log_densities.mean(axis=1) + beyond_the_next)
    return float(weights @ np.exp(beyond_the_gap - beyond_the_next))


def _columns_to_blame(columns: Floats, far: Ints) -> list[int]:
    """Return for each row the one column that would explain it, or else its extreme columns."""
    rest = np.delete(columns, far, axis=1)
    scores = (columns[:, far].T - rest.mean(axis=1)) / rest.std(axis=1)
    precision, blamed = np.linalg.pinv(np.atleast_2d(np.corrcoef(rest))), []
    for row, pulls in zip(scores, scores @ precision, strict=True):
        sizes, explained = np.abs(row), pulls**2 / precision.diagonal() / (row @ pulls)
        suspects = np.flatnonzero(explained > max(_EXPLAINS, explained.max() - _NEARLY_AS_MUCH))
        if len(suspects):
            blamed.append(suspects[sizes[suspects].argmax()])
        else:
            blamed += [j for j in np.argsort(-sizes) if sizes[j] > _SHARE_OF_LARGEST * sizes.max()]
    return list(dict.fromkeys(blamed))
