"""Describing how the contours depart from ellipses, in the columns that no cause has named.

`attribution` suggests the columns. Each function here then measures the departure on those columns
in a way that a reader can check. If the measure does not clearly show the departure, the function
returns None, and nothing is said.
"""

import math
from functools import partial

import numpy as np
import scipy

from pyellipsym._core.canonical_order import canonical_order
from pyellipsym._core.whitening import polar
from pyellipsym._diagnosis import measures
from pyellipsym._diagnosis.attribution import Match, best_matches
from pyellipsym._diagnosis.causes.heap import are_measurements
from pyellipsym._diagnosis.examination import DraftFinding, Examination
from pyellipsym._diagnosis.measures import even_ranks
from pyellipsym._diagnosis.pairs import PairsExamination
from pyellipsym._diagnosis.robust_fit import MOST_NAMES, RobustFit
from pyellipsym._diagnosis.terms import PARTS
from pyellipsym._diagnosis.verdict import LEVEL
from pyellipsym._messages.wording import counted
from r_compat.support import Floats

Description = tuple[tuple[int, ...], str] | None
"""A sentence's columns and its text, or None if the measure does not bear the sentence out."""

# A measure must differ from the elliptical value by this many standard errors, and by this ratio.
# The verdict has already shown a departure, so the first only guards against the wrong direction.
_CLEAR, _NOTABLE = 1.5, 1.2
# Two correlations, or two shares, must also differ by this much, or the effect would not matter.
_LEAST_CHANGE, _LEAST_DIFFERENCE = 0.1, 0.05
# A measure must rest on at least this many rows.
_FEWEST_ROWS = 8
# A departure is called slight if it takes this many rows to show. Otherwise its evidence is called
# slight if the p-value is above the second number.
_ROWS_IF_SLIGHT, _WEAK_EVIDENCE = 200, 0.01
# A larger ratio means that its divisor is nearly zero, so it is not quoted.
_LARGEST_SPREAD = 1000
# About √n times the standard error of the log ratio that `_spread` compares.
_SPREAD_ERROR = 1.3
# The shares of extreme rows that are counted, in order of preference. Ties at the cut are not
# counted, and a count is used only if they leave this much of its share.
_EXTREME_SHARES, _UNTIED = (0.1, 0.2, 0.05), 0.85
# Below this correlation, too few rows are extreme in both columns at once to be counted.
_OPPOSED = -0.2
# In a bend, a squared term has this partial correlation with the other column. The slopes of its
# two halves differ by this much in standard units, and significantly at this level, with
# Bonferroni's correction for all the pairs.
_BEND_CORRELATION, _LEAST_BEND, _BEND_LEVEL = 0.3, 0.3, 0.01
# Only this many pairs of columns are tried, which limits both time and chance findings.
_MOST_BENDS = 5
# The size of the simulated elliptical sample, which trades its noise against time.
_SIMULATED_VALUES, _FEWEST_SIMULATED_ROWS = 2**17, 5000
_finding = partial(DraftFinding, is_cause=False, shows_in_directions=True)


def describe(exam: Examination, causes: list[DraftFinding]) -> list[DraftFinding]:
    """Describe a bend, and each significant part or else the strongest, if its columns are new."""
    degrees, findings, fit = exam.degrees_by_evidence(), [], exam.fit
    if fit.has_shape and (bend := _strongest_bend(fit)):
        findings.append(_finding("lopsidedness", *bend, fit))
    if not all(each.remedied.verdict.rejects for each in causes if each.remedied):
        return findings  # no departure remains after a remedy
    for degree in [k for k in degrees if exam.part_p_value(k) <= LEVEL] or degrees[:1]:
        named = {j for each in causes + findings for j in each.columns}
        said = _describe_part(exam, degree)
        # A long list of columns, as in a wide table, is worth giving even if some are named.
        if said and (named.isdisjoint(said[0]) or len(set(said[0]) - named) > MOST_NAMES):
            findings.append(_finding(PARTS[degree - 1].name, *said, fit))
    return findings if findings or causes else [_strongest_sign(exam, degrees[0])]


def _strongest_sign(exam: Examination, degree: int) -> DraftFinding:
    """Name the strongest part and its columns, for when no simple measure shows the departure."""
    opening = "No simple measure of one or two columns shows the departure clearly"
    if exam.rows_needed() >= _ROWS_IF_SLIGHT:
        opening = "The departure is slight"
    elif exam.verdict.p_value > _WEAK_EVIDENCE:
        opening = "The evidence of a departure is slight"
    spec, columns = PARTS[degree - 1], exam.part_columns(degree)
    text = (
        f"{opening}. The strongest sign is that {spec.meaning}, most of all in "
        f"{exam.fit.named(columns)}."
    )
    return _finding(spec.name, columns, text, exam.fit, shows_in_directions=degree > 1)


def _describe_part(exam: Examination, degree: int) -> Description:
    """Describe the best of a part's matches that a measure of the columns bears out."""
    if isinstance(exam, PairsExamination):  # no measure of a few columns would show it
        shape, columns = "are lopsided", exam.part_columns(degree)
        if degree == 4:
            shape = "have arms" if exam.part_z_scores(degree).sum() > 0 else "have corners"
        return columns, f"The contours {shape}, most of all in {exam.fit.named(columns)}."
    described = (_measure(exam.fit, degree, match) for match in best_matches(exam.fit, degree))
    return next(filter(None, described), None)


def _measure(fit: RobustFit, degree: int, match: Match) -> Description:
    if degree == 4:
        return _arms_or_corners(fit, match.columns)
    if match.pattern == "each":  # in an odd degree, that is a skewed column, which is a cause
        return _spread(fit, match.columns) if degree == 2 else None
    if degree == 2:
        return _correlation(fit, *match.columns)
    return _lopsided_pair(fit, *match.columns, is_opposed=match.pattern == "opposed")


def _spread(fit: RobustFit, columns: tuple[int, ...]) -> Description:
    """Compare how far the tails reach, in interquartile ranges, in these columns and the rest."""
    d, n = fit.scores.shape
    least = max(math.log(_NOTABLE), _CLEAR * _SPREAD_ERROR / math.sqrt(n))
    for share in [each for each in (0.01, 0.05, 0.1) if each * n >= _FEWEST_ROWS]:
        low, lower, upper, high = np.quantile(fit.scores, [share, 0.25, 0.75, 1 - share], axis=1)
        if (upper == lower).any():
            return None
        reach = (high - low) / (upper - lower)
        own, others = reach[columns[0]], float(np.median(np.delete(reach, columns)))
        if abs(math.log(own / others)) > least:
            break
    else:
        return None
    if max(own, others) > _LARGEST_SPREAD:
        return None
    alike = tuple(j for j in columns if (reach[j] > others) == (own > others))
    others = float(np.median(np.delete(reach, alike)))
    other = fit.quoted(1 - alike[0]) if d == 2 else "a typical other column"
    whose = "its" if len(alike) == 1 else f"for {fit.quoted(alike[0])}, the"
    return alike, (
        f"The spread of {fit.named(alike)} grows {'more' if own > others else 'less'} than the "
        f"rest from the centre to the tails: {whose} middle {1 - 2 * share:.0%} of values span "
        f"{own:.1f} times its middle half, against {others:.1f} for {other}."
    )


def _correlation(fit: RobustFit, i: int, j: int) -> Description:
    """Compare the correlation of two columns in the inner rows and in the outer rows."""
    pair = measures.winsorized(fit.scores[[i, j]])
    count = round(len(fit.rows) / 4)
    parts = pair[:, fit.rows[:-count]], pair[:, fit.rows[-count:]]
    if count < _FEWEST_ROWS or min(np.ptp(part, axis=1).min() for part in parts) == 0:
        return None
    inner, outer = (float(np.asarray(np.corrcoef(part))[0, 1]) for part in parts)
    error = (1 - min(inner**2, outer**2)) / math.sqrt(count)
    if abs(outer - inner) < max(_CLEAR * error, _LEAST_CHANGE):
        return None
    return (i, j), (
        f"The robust correlation of {fit.quoted(i)} and {fit.quoted(j)} "
        f"{'rises' if outer > inner else 'falls'} from the centre to the tails: it is {inner:z.2f} "
        f"in the inner rows, and {outer:z.2f} in the outermost quarter."
    )


def _lopsided_pair(fit: RobustFit, i: int, j: int, *, is_opposed: bool) -> Description:
    """Compare how often two columns are extreme together in one direction and in the other."""
    first, second, sign = fit.quoted(i), fit.quoted(j), -1 if is_opposed else 1
    pair = np.array([fit.scores[i], sign * fit.scores[j]])
    if sign * fit.axes[i] @ fit.axes[j] < _OPPOSED:
        return None
    for share in _EXTREME_SHARES:
        highs, lows = measures.largest(pair, share), measures.largest(-pair, share)
        up, down = int(highs.all(axis=0).sum()), int(lows.all(axis=0).sum())
        is_untied = min(*highs.mean(axis=1), *lows.mean(axis=1)) > _UNTIED * share
        if is_untied and _differ(up, down, variance=up + down):
            break
    else:
        return None
    more, fewer = counted(max(up, down), "row"), f"{min(up, down):,}"
    if is_opposed:
        high, low = (first, second) if up > down else (second, first)
        return (i, j), (
            f"The contours are lopsided: {high} is among its highest {share:.0%} while {low} is "
            f"among its lowest in {more}, but the reverse holds in {fewer}."
        )
    often, seldom = ("high", "low") if up > down else ("low", "high")
    return (i, j), (
        f"The contours are lopsided: {first} and {second} are {often} together more than they are "
        f"{seldom} together. Both are among their {often}est {share:.0%} in {more}, and among "
        f"their {seldom}est in {fewer}."
    )


def _strongest_bend(fit: RobustFit) -> Description:
    """Try the pairs of columns in which a parabola improves most on a straight line."""
    scores = measures.standard_scores(measures.winsorized(fit.scores))
    n, squares = scores.shape[1], scores**2
    squares = measures.standard_scores(squares - (squares * scores).mean(1, keepdims=True) * scores)
    unexplained = np.maximum(1 - (scores @ scores.T / n) ** 2, 1e-9)
    correlations = np.abs(squares @ scores.T / n) / np.sqrt(unexplained)
    is_usable = are_measurements(fit.table.columns)
    correlations *= np.outer(is_usable, is_usable)
    order = np.argsort(-correlations, axis=None, kind="stable")[:_MOST_BENDS]
    pairs = [
        divmod(k, len(scores)) for k in order.tolist() if correlations.flat[k] > _BEND_CORRELATION
    ]
    return next(filter(None, (_bend(fit, i, j, scores[i], scores[j]) for i, j in pairs)), None)


def _bend(fit: RobustFit, i: int, j: int, x: Floats, y: Floats) -> Description:
    """Compare the slopes of y on x on the two sides of the median of x."""
    slopes, variance, middle = [], 0.0, np.median(x)
    for half in (x <= middle, x >= middle):
        if half.sum() < _FEWEST_ROWS or np.ptp(x[half]) == 0:
            return None
        u, v = x[half] - x[half].mean(), y[half] - y[half].mean()
        slope, leverage = u @ v / (u @ u), 1 / len(u) + u**2 / (u @ u)
        if leverage.max() > 0.99:  # one row decides the slope
            return None
        slopes.append(slope)
        # This is the HC3 variance, which allows for a spread that changes with x.
        variance += np.square(u * (v - slope * u) / (1 - leverage)).sum() / (u @ u) ** 2
    d, n = fit.scores.shape
    errors = -scipy.special.stdtrit(n // 2, _BEND_LEVEL / 2 / (d * (d - 1)))
    if abs(slopes[0] - slopes[1]) < max(_LEAST_BEND, errors * math.sqrt(variance)):
        return None
    return (i, j), (
        f"The relation is not linear. In standard units, the robust slope of {fit.quoted(j)} on "
        f"{fit.quoted(i)} is {slopes[0]:z.2f} below the median of {fit.quoted(i)}, and "
        f"{slopes[1]:z.2f} above it."
    )


def _arms_or_corners(fit: RobustFit, columns: tuple[int, ...]) -> Description:
    """Count how often columns are extreme together, here and in a simulated elliptical sample."""
    d, n = fit.scores.shape
    chosen = list(columns) if len(columns) > 1 else [*columns, *np.delete(np.arange(d), columns)]
    size = max(_SIMULATED_VALUES // d, _FEWEST_SIMULATED_ROWS)
    radii = fit.radii[even_ranks(len(fit.radii), size)]
    directions = polar(np.random.default_rng(0).standard_normal((d, size)))[1]
    # This root of the correlations gives the same sample for any order and signs of the columns.
    order = canonical_order(fit.scores)
    axes = fit.axes[order.columns] * order.signs
    root = np.linalg.cholesky(axes @ axes.T + 1e-12 * np.eye(d))
    elliptical = (root @ (directions * radii))[np.argsort(order.columns)[chosen]]

    def together(scores: Floats, share: float) -> tuple[float, float]:
        """Return the share of extremes that another column joins, and the share marked extreme."""
        sizes = np.abs(scores - np.median(scores, axis=1, keepdims=True)).round(9)
        are_large = measures.largest(sizes, share)
        leading = are_large[: len(columns)].sum(axis=0)
        joined = leading @ (are_large.sum(axis=0) - 1) / (len(chosen) - 1)
        return float(joined / max(leading.sum(), 1)), float(are_large.mean(axis=1).min())

    for share in _EXTREME_SHARES:
        found, marked = together(fit.scores[chosen], share)
        usual, _ = together(elliptical, share)
        # This is roughly how many independent extreme values the two shares rest on.
        count = share * n * math.sqrt(len(columns) * (len(chosen) - 1) / min(len(columns), 2))
        is_usable = marked > _UNTIED * share and abs(found - usual) >= _LEAST_DIFFERENCE
        if is_usable and _differ(found * count, usual * count, usual * (1 - usual) * count):
            break
    else:
        return None
    names, shape = fit.named(columns), "arms" if found < usual else "corners"
    how = "one at a time" if found < usual else "at the same time"
    claim, one, other = f"{names} take extreme values {how}", "one", "a typical other one"
    if len(columns) == 1:
        how = "on its own" if found < usual else "along with the others"
        claim, one, other = f"{names} takes extreme values {how}", "it", "a typical other column"
    if len(chosen) == 2:
        other = "the other"
    return columns, (
        f"The contours have {shape}: {claim} more often than ellipses allow. Of the rows in which "
        f"{one} is among its most extreme {share:.0%}, {found:.0%} are that extreme in {other} "
        f"too. Ellipses would give {usual:.0%}."
    )


def _differ(count: float, other: float, variance: float) -> bool:
    """Return whether two counts of rows clearly differ, given the variance of their difference."""
    is_notable = max(count, other) >= max(_NOTABLE * min(count, other), _FEWEST_ROWS)
    return is_notable and abs(count - other) > _CLEAR * math.sqrt(variance)
