"""Gross rows: a few that are much farther from the centre than even a heavy tail would put them.

The squared radii of a multivariate t distribution follow an F distribution, which is fitted to the
inner rows. The outermost rows are gross if a gap separates them from the rest, and if that
distribution would seldom leave so large a gap.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import scipy

from pyellipsym._core.canonical_order import median_scores
from pyellipsym._core.whitening import TINY, polar
from pyellipsym._diagnosis.causes.heap import nearly_constant_columns
from pyellipsym._diagnosis.causes.logs import columns_to_log, logs_of, skews_of
from pyellipsym._diagnosis.examination import DraftFinding, Examination
from pyellipsym._diagnosis.measures import STRONG_SKEW, even_ranks, mean_skew
from pyellipsym._diagnosis.robust_fit import MOST_NAMES, ROWS_PER_COLUMN, standardised_robustly
from pyellipsym._diagnosis.ties import are_two_valued, first_equal
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.wording import (
    counted,
    digits_to_tell_apart,
    is_readable,
    plain_number,
)
from r_compat.support import Floats, Ints

# At most a twentieth of the rows can be gross, or six in a small table. More would be a group.
_LARGEST_SHARE, _MOST_IF_SMALL, _MOST_ROWS = 0.05, 6, 500
# The nearest gross row is at least this many times as far out as the farthest other row.
_LEAST_GAP = 1.4
# Beyond this factor it is named however heavy the tail is. The second applies if there is a
# departure: few elliptical samples show one, so leniency then adds few false alarms.
_HUGE_GAP, _HUGE_GAP_IF_REJECTED = 6.0, 2.8
# In a table that is not elliptical anyway, a value is also gross if it lies this many standard
# deviations out and this many times as far as the next, unless its column's tail explains it. The
# level for that is shared among the columns, and is stricter in the long tail of a skewed one.
_TYPO_DEVIATIONS, _TYPO_GAP, _TYPO_LEVEL = 11, 2.5, 0.3
# The significance level for one gross row. For k rows it is divided by k².
# `scripts/simulate_diagnosis.py outliers` measures the result.
_LEVEL = 0.01
# The degrees of freedom that the t distribution may have, and the rows that weigh them.
_DEGREES_OF_FREEDOM, _ROWS_FOR_THE_FIT = 1 / np.linspace(0.02, 0.5, 13)[:, None], 2000
# So many rows fix a shape well enough to judge the others by.
_ROWS_FOR_THE_SHAPE = 10_000
# Hill's estimator uses a tenth of the rows, within these limits. More would not be in the tail.
_FEWEST_BELOW, _MOST_BELOW = 8, 200
# To save time, only this many gross rows, the nearest ones, are checked along their own directions.
_MOST_CHECKED = 20
# One column is blamed for a row if it explains this share of the squared radius, and nearly as much
# as any other. Failing that, those with this share of the largest score are.
_EXPLAINS, _NEARLY_AS_MUCH, _SHARE_OF_LARGEST = 0.6, 0.1, 0.5


class GrossRows(NamedTuple):
    """The gross rows, if any, and how they were found. Rows are positions in `Examination.rows`."""

    rows: Ints  # the farthest first
    columns: list[int]  # the columns to blame
    distances: Floats  # of every row from the centre
    logged: tuple[int, ...] = ()  # the columns that were judged on logs

    def gap(self, rows: Ints) -> float:
        """Return how many times farther out some rows all lie than any other row does."""
        farthest_other = max(np.delete(self.distances, rows).max(), TINY)
        return float(self.distances[rows].min() / farthest_other) if len(rows) else 0.0


def find(exam: Examination) -> DraftFinding | None:
    """Name the gross rows and their columns, and give the p-value without those rows."""
    gross, typos = _gross_rows(exam), _typos(exam)
    if typos and not (gross and np.isin(typos.rows, gross.rows).all()):
        gross = typos
    if not gross:
        return None
    table, fit, columns = exam.table, exam.fit, gross.columns
    order = np.argsort(-gross.distances)  # a copy of a gross row is gross too
    distances = gross.distances[order][first_equal(table.columns, exam.rows[order])]
    is_gross = distances >= gross.distances[gross.rows[-1]]
    rows = np.argsort(-distances, kind="stable")[: is_gross.sum()]
    rest = table.take_rows(np.flatnonzero(~is_gross))

    without = exam.again(rest)
    is_one = len(rows) == 1
    value, others = table.columns[columns[0], rows[0]], rest.columns[columns[0]]
    low, high = others.min(), others.max()
    subject = "one row lies" if is_one else f"{counted(len(rows), 'row')} lie"
    subject = f"On logs, {subject}" if columns[0] in gross.logged else subject.capitalize()
    text = (
        f"{subject} far from {'the pattern of ' if low <= value <= high else ''}the rest, most of "
        f"all in {fit.named(columns)}: {dialect().rows(table, rows, MOST_NAMES)}."
    )
    if not low <= value <= high and is_readable(value, low, high):
        digits = digits_to_tell_apart([low, high])
        text += (
            f" {'It' if is_one else 'The farthest'} has {plain_number(value, digits)} in "
            f"{fit.quoted(columns[0])}, where the rest lie between {plain_number(low, digits)} and "
            f"{plain_number(high, digits)}."
        )
    elif len(table.columns) > 2 and low <= value <= high and not gross.logged:
        fit = fit.net_of_the_others((columns[0],))  # so that the figure shows the misfit
    if without and without.verdict.rejects and not exam.verdict.rejects:
        text += (
            f" {'It hides' if is_one else 'They hide'} a departure, since the other rows have a "
            f"p-value of {plain_number(without.verdict.p_value, 2)}. Diagnose those on their own."
        )
    elif without:
        text += f" Without {'it' if is_one else 'them'} {without.verdict.after_a_remedy()}."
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


def _gross_rows(exam: Examination) -> GrossRows | None:
    """Search all the columns together, and then single values in the columns that need it."""
    given, values = (
        each.take(exam.rows, 1) for each in (exam.table.columns, exam.checked.unrounded)
    )
    d, n = given.shape
    # No shape can be fitted to an indicator, or to a column that mostly has one value.
    is_measured = ~are_two_valued(given)
    is_measured[nearly_constant_columns(given)] = False  # they have a finding of their own
    is_spread = is_measured & ((given == np.median(given, axis=1, keepdims=True)).mean(1) <= 0.5)
    together = np.flatnonzero(is_spread & (n > 2 * d))
    singly = np.flatnonzero(is_measured & (~is_spread | (n < ROWS_PER_COLUMN * d)))

    def search(values: Floats) -> tuple[GrossRows, GrossRows]:
        return _far_rows(values, together, exam.verdict.rejects), _far_values(values, singly)

    as_given = search(values)
    if not (skewed := columns_to_log(skews_of(exam), n)):
        return _first(as_given)
    # A long upper tail is no fault, so a row must be far out on logs too. It may be so only there.
    values[list(skewed)] = logs_of(exam, skewed).take(exam.rows, 1)
    on_logs = search(values)
    confirmed = [
        each
        for each, again in zip(as_given, on_logs, strict=True)
        if again.gap(each.rows) > _LEAST_GAP
    ]
    return _first([*confirmed, *(each._replace(logged=skewed) for each in on_logs)])


def _first(searches: Iterable[GrossRows]) -> GrossRows | None:
    return next((each for each in searches if len(each.rows)), None)


def _far_rows(values: Floats, columns: Ints, is_rejected: bool) -> GrossRows:
    """Find rows whose robust Mahalanobis distances, in some columns, are too large."""
    if not (d := len(columns)):
        return GrossRows(columns, [], np.zeros(values.shape[1]))
    standard = _standardised(values[columns])
    radii, directions = polar(standard)
    order = np.argsort(-radii, kind="stable")
    for count in _counts_with_a_gap(radii[order]):
        far, rest = order[:count], order[count:]
        found = GrossRows(far, columns[_columns_to_blame(values[columns], far)].tolist(), radii)
        if found.gap(far) > (_HUGE_GAP_IF_REJECTED if is_rejected else _HUGE_GAP):
            return found
        chance = _chance_of_gap(radii[order] ** 2, count, d) * count**2
        # If one column among many is heavy-tailed, its extremes stand out among the radii. They do
        # not stand out from that column's own tail, so check along each row's direction too.
        along = ((row, np.abs(directions[:, row] @ standard)) for row in far[-_MOST_CHECKED:])
        if chance < _LEVEL and all(_stands_out(radii[k], x[far], x[rest]) for k, x in along):
            return found
    return GrossRows(order[:0], [], radii)


def _standardised(columns: Floats) -> Floats:
    """Standardise the rows by a trimmed fit. To save time, a tall table is fitted on a share."""
    if (step := columns.shape[1] // _ROWS_FOR_THE_SHAPE) < 2:
        return standardised_robustly(columns, trimmed=True)
    some = columns[:, ::step]
    design = np.vstack([columns - some[:, :1], np.ones(columns.shape[1])])
    design[:-1] /= np.ptp(some, axis=1, keepdims=True)
    slopes = np.linalg.lstsq(design[:, ::step].T, standardised_robustly(some, trimmed=True).T)[0]
    return np.asarray(slopes.T @ design, dtype=float)


def _far_values(values: Floats, columns: Ints) -> GrossRows:
    """Find rows whose largest standardised value, in some columns, is too large."""
    scores = np.abs(median_scores(values[columns]))
    quartiles = np.quantile(scores, 0.75, axis=1, keepdims=True)  # a clump inflates the mean
    scores /= np.where(quartiles > 0, quartiles, 1)
    largest = scores.max(axis=0, initial=0)
    order = np.argsort(-largest, kind="stable")
    for count in _counts_with_a_gap(largest[order]):
        far, rest = order[:count], order[count:]
        if _stands_out(largest[far[-1]], largest[far], largest[rest], 2 * _LEVEL / count**2):
            blamed = columns[scores[:, far].argmax(axis=0)]
            return GrossRows(far, list(dict.fromkeys(blamed.tolist())), largest)
    return GrossRows(order[:0], [], largest)


def _typos(exam: Examination) -> GrossRows | None:
    """Find values that are gross within their own column, however untidy the other columns are."""
    d, n = len(exam.table.columns), len(exam.rows)
    # In an elliptical table, or among very many columns, such a value would occur by chance.
    if not exam.verdict.rejects or n <= 2 * d:
        return None
    given = exam.table.columns.take(exam.rows, 1)
    far, sizes = {}, np.zeros(n)
    for j, scores in enumerate(median_scores(given)):
        order = np.argsort(-np.abs(scores), kind="stable")
        for count in _counts_with_a_gap(np.abs(scores[order]), _TYPO_GAP):
            beyond, rest = np.split(scores[order] * np.sign(scores[order[count - 1]]), [count])
            level = 2 * _LEVEL / d if mean_skew(rest) > STRONG_SKEW else _TYPO_LEVEL / d
            is_gross = beyond[-1] > _TYPO_DEVIATIONS * rest.std() > 0
            if is_gross and _stands_out(beyond[-1], beyond, rest, level):
                far[j], sizes = order[:count], np.maximum(sizes, np.abs(scores) / rest.std())
                break
    if not far:
        return None
    rows = np.unique(np.concatenate(list(far.values())))
    columns = sorted(far, key=lambda j: -sizes[far[j]].max())
    return GrossRows(rows[np.argsort(-sizes[rows])], columns, sizes)


def _counts_with_a_gap(distances: Floats, gap: float = _LEAST_GAP) -> list[int]:
    """Return each number of rows that lie beyond a gap, the largest first."""
    n = len(distances)
    most = min(max(_MOST_IF_SMALL, round(_LARGEST_SHARE * n)), n // 5, _MOST_ROWS)
    return [k for k in range(most, 0, -1) if distances[k - 1] > gap * distances[k]]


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


def _stands_out(value: float, far: Floats, rest: Floats, level: float | None = None) -> bool:
    """Return whether a value is too far above the `rest` for the Pareto tail that fits them."""
    depth = min(max(_FEWEST_BELOW, len(rest) // 10), _MOST_BELOW, len(rest) - 1)
    logs = np.log(np.maximum(np.sort(rest)[::-1][: depth + 1], TINY))
    count, excesses = np.count_nonzero(far > _LEAST_GAP * rest.max()), logs - logs[-1]
    # This is Hill's estimator, with the far values censored.
    usual = max((excesses.sum() + count * excesses[0]) / depth, 1e-9)
    gap = count * max(np.log(value) - logs[0], 0)
    # A short tail is estimated poorly, so a small table gets a more lenient level.
    return bool((1 + gap / usual / depth) ** -depth < (level or np.clip(6 / len(rest), 0.02, 0.1)))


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
