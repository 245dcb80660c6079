"""Describing how the contours depart from ellipses, when no plain cause explains the verdict.

`attribution` suggests the columns. Each function here then measures the departure on those columns
in a way that a reader can check. If the measure does not clearly show the departure, the function
returns None, and nothing is said. The last two functions do this job for a wide table.
"""

import math

import numpy as np

from pyellipsym._core.canonical_order import canonical_order
from pyellipsym._core.whitening import TINY, polar
from pyellipsym._diagnosis import measures
from pyellipsym._diagnosis.attribution import Match, best_matches, is_hidden
from pyellipsym._diagnosis.examination import DraftFinding, Examination
from pyellipsym._diagnosis.measures import even_ranks
from pyellipsym._diagnosis.pairs import PairsExamination, in_pairs
from pyellipsym._diagnosis.robust_fit import MOST_NAMES, RobustFit
from pyellipsym._diagnosis.terms import PARTS
from pyellipsym._diagnosis.verdict import LEVEL
from pyellipsym._messages.wording import counted
from r_compat.support import Floats

Description = tuple[tuple[int, ...], str] | None
"""A sentence's columns and its text, or None if the measure does not bear the sentence out."""

# More sentences than this would bury the first.
_MOST_SENTENCES = 3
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
_LARGEST_RATIO, _LARGEST_SPREAD = 50, 1000
# About √n times the standard error of the log ratio that `_spread` compares.
_SPREAD_ERROR = 1.3
# The shares of extreme rows that are counted, in order of preference. Ties at the cut are not
# counted, and a count is used only if they leave this much of its share.
_EXTREME_SHARES, _UNTIED = (0.1, 0.2, 0.05), 0.85
# Below this correlation, too few rows are extreme in both columns at once to be counted.
_OPPOSED = -0.2
# A bend puts at least this share more than half of the rows at each end on one side of the line.
_LEAST_BEND = 0.2
# The size of the simulated elliptical sample, which trades its noise against time.
_SIMULATED_VALUES, _FEWEST_SIMULATED_ROWS = 2**17, 5000
_ORDINALS = {
    0.01: ("1st", "99th"),
    0.05: ("5th", "95th"),
    0.1: ("10th", "90th"),
    0.25: ("25th", "75th"),
}


def describe(exam: Examination) -> list[DraftFinding]:
    """Describe each significant part, or else the strongest one. No column is described twice."""
    degrees = exam.degrees_by_evidence()
    found: list[DraftFinding | None] = []
    for degree in [k for k in degrees if exam.part_p_value(k) <= LEVEL] or degrees[:1]:
        if isinstance(exam, PairsExamination):
            found.append(_lopsided_columns(exam) if degree == 3 else _corners_in_pairs(exam))
        else:
            found.append(_describe_part(exam.fit, degree))
    # A strongly skewed column comes first, since it also has a long arm and a growing spread.
    findings: list[DraftFinding] = []
    for finding in sorted(filter(None, found), key=lambda each: not _is_strong_skew(each)):
        if all(set(finding.columns).isdisjoint(each.columns) for each in findings):
            findings.append(finding)
    return findings[:_MOST_SENTENCES] or [_strongest_sign(exam, degrees[0])]


def _is_strong_skew(finding: DraftFinding) -> bool:
    skew = measures.mean_skew(finding.fit.scores[finding.columns[0]])
    return not finding.shows_in_directions and abs(skew) > measures.STRONG_SKEW


def _strongest_sign(exam: Examination, degree: int) -> DraftFinding:
    """Name the strongest part and its columns, for when no simple measure shows the departure."""
    opening = "No simple measure of one or two columns shows the departure clearly"
    if exam.rows_by_scaling() >= _ROWS_IF_SLIGHT:
        opening = "The departure is slight"
    elif exam.verdict.p_value > _WEAK_EVIDENCE:
        opening = "The evidence of a departure is slight"
    spec, columns = PARTS[degree - 1], exam.part_columns(degree)
    text = (
        f"{opening}. The strongest sign is that {spec.meaning}, most of all in "
        f"{exam.fit.named(columns)}."
    )
    return DraftFinding(spec.name, columns, text, exam.fit, shows_in_directions=degree > 1)


def _describe_part(fit: RobustFit, degree: int) -> DraftFinding | None:
    """Describe the best of a part's matches that a measure of the columns bears out."""
    for match in best_matches(fit, degree):
        fits = [fit]
        if is_hidden(fit, degree, match):
            fits.append(fit.net_of_the_others(match.columns))
        for measured in fits:
            if said := _describe_match(fit, measured, degree, match):
                columns, text = said
                if measured.netted:
                    text = f"Net of the other columns, {text[0].lower()}{text[1:]}"
                kind, is_skew = PARTS[degree - 1].name, degree % 2 and match.pattern == "each"
                return DraftFinding(kind, columns, text, measured, shows_in_directions=not is_skew)
    return None


def _describe_match(fit: RobustFit, measured: RobustFit, degree: int, match: Match) -> Description:
    """Choose the measure that suits a match. `measured` is `fit`, or `fit` net of other columns."""
    if degree == 4:
        return _arms_or_corners(measured, match.columns)
    if match.pattern != "each" and degree == 2:
        return _correlation(measured, *match.columns)
    if match.pattern != "each":
        return _lopsided_pair(measured, *match.columns, is_opposed=match.pattern == "opposed")
    if degree == 2:
        return _spread(measured, match.columns)
    skews = {j: found for j in match.columns if (found := _clear_skew(measured.scores[j]))}
    # A residual can be skewed the opposite way to its column. Saying so would mislead a reader.
    for j, (_, size) in list(skews.items()):
        if measured.netted and (own := _clear_skew(fit.scores[j])) and own[1] * size < 0:
            del skews[j]
    return _skewed_columns(measured, skews, degree) if skews else None


def _tail_shares(n: int) -> list[float]:
    """Return the tail probabilities that hold enough rows, in order of preference."""
    return [share for share in (0.05, 0.1, 0.01, 0.25) if share * n >= _FEWEST_ROWS][:3]


def _clear_skew(values: Floats) -> tuple[float, float] | None:
    """Return a tail share and the skew there, if some share shows skew and none the opposite."""
    n = len(values)
    skews = {share: measures.skew(values, share) for share in _tail_shares(n)}
    least = (_NOTABLE - 1) / (_NOTABLE + 1)
    clear = [
        (share, size)
        for share, size in skews.items()
        if abs(size) > max(least, _CLEAR * measures.skew_error(n, share))
    ]
    if not clear or any(size * clear[0][1] < 0 for _, size in clear):
        return None
    winsorized = measures.winsorized(values)
    third_moment = np.mean((winsorized - winsorized.mean()) ** 3)
    return clear[0] if third_moment * clear[0][1] > 0 else None


def _compare_tails(share: float, size: float) -> str:
    """Say how much longer one tail is than the other, given a result of `_clear_skew`."""
    near, far = _ORDINALS[share] if size > 0 else _ORDINALS[share][::-1]
    way, other_way = ("above", "below") if size > 0 else ("below", "above")
    ratio = (1 + abs(size)) / max(1 - abs(size), TINY)
    if ratio > _LARGEST_RATIO:
        return f"{far} percentile lies well {way} its median, and its {near} hardly {other_way}"
    return (
        f"{far} percentile lies {ratio:.1f} times as far {way} its median as its {near} lies "
        f"{other_way}"
    )


def _skewed_columns(
    fit: RobustFit, skews: dict[int, tuple[float, float]], degree: int
) -> Description:
    chief = max(skews, key=lambda j: abs(skews[j][1]))
    whose = "its" if len(skews) == 1 else f"for {fit.quoted(chief)}, the"
    ways = []
    for way, sign in (("high", 1), ("low", -1)):
        if chosen := [j for j in skews if sign * skews[j][1] > 0]:
            ways.append(f"{way} values of {fit.named(chosen)}")
    opening = "The outer rows lean" if degree == 1 else "The contours are lopsided"
    text = f"{opening} towards {', and '.join(ways)}: {whose} {_compare_tails(*skews[chief])}."
    return (chief, *(j for j in skews if j != chief)), text


def _spread(fit: RobustFit, columns: tuple[int, ...]) -> Description:
    """Compare how far the tails reach, in interquartile ranges, in these columns and the rest."""
    d, n = fit.scores.shape
    least = max(math.log(_NOTABLE), _CLEAR * _SPREAD_ERROR / math.sqrt(n))
    for share in sorted(_tail_shares(n)):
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
    whose = "its" if len(alike) == 1 else f"for {fit.quoted(alike[0])}, the"
    other = fit.quoted(1 - alike[0]) if d == 2 else "a typical other column"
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
        f"The correlation of {fit.quoted(i)} and {fit.quoted(j)} "
        f"{'rises' if outer > inner else 'falls'} from the centre to the tails: it is {inner:z.2f} "
        f"in the inner rows, and {outer:z.2f} in the outermost quarter."
    )


def _lopsided_pair(fit: RobustFit, i: int, j: int, *, is_opposed: bool) -> Description:
    """Compare how often two columns are extreme together in one direction and in the other."""
    first, second, sign = fit.quoted(i), fit.quoted(j), -1 if is_opposed else 1
    pair = np.array([fit.scores[i], sign * fit.scores[j]])
    if sign * fit.axes[i] @ fit.axes[j] < _OPPOSED:
        return _bend(fit, i, j) or _bend(fit, j, i)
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


def _bend(fit: RobustFit, i: int, j: int) -> Description:
    """Check whether column j lies on the same side of its regression on column i at both ends."""
    x, y = measures.winsorized(fit.scores[[i, j]])
    if np.ptp(x) == 0:
        return None
    residuals = (y - np.polyval(np.polyfit(x, y, 1), x))[np.argsort(fit.scores[i], kind="stable")]
    count = max(len(x) // 10, _FEWEST_ROWS)
    ends = np.array([np.mean(residuals[:count] > 0), np.mean(residuals[-count:] > 0)])
    way = "above" if ends.min() > 0.5 else "below"
    low, high = ends if way == "above" else 1 - ends
    if min(low, high) < 0.5 + max(_LEAST_BEND, _CLEAR / math.sqrt(count)):
        return None
    return (i, j), (
        f"The contours are bent: {fit.quoted(j)} lies {way} its straight line on {fit.quoted(i)} "
        f"in {low:.0%} of the {count:,} rows where {fit.quoted(i)} is lowest, and in {high:.0%} "
        "of those where it is highest."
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
    claim, one, other = f"{names} take extreme values {how}", "one", "another"
    if len(columns) == 1:
        how = "on its own" if found < usual else "along with the others"
        claim, one, other = f"{names} takes extreme values {how}", "it", "another column"
    if len(chosen) == 2:
        other = "the other"
    return columns, (
        f"The contours have {shape}: {claim} more often than ellipses allow. When {one} is among "
        f"its most extreme {share:.0%}, {other} is too in {found:.0%} of those rows, where "
        f"ellipses give {usual:.0%}."
    )


def _differ(count: float, other: float, variance: float) -> bool:
    """Return whether two counts of rows clearly differ, given the variance of their difference."""
    is_notable = max(count, other) >= max(_NOTABLE * min(count, other), _FEWEST_ROWS)
    return is_notable and abs(count - other) > _CLEAR * math.sqrt(variance)


def _lopsided_columns(exam: PairsExamination) -> DraftFinding:
    fit, columns = exam.fit, exam.part_columns(3)
    text = f"The contours are lopsided, most of all in {fit.named(columns)}."
    factor = exam.factor * np.sign(exam.loadings.sum())  # so that it rises when most columns do
    if exam.is_skew_shared and (skew := _clear_skew(factor)):
        text += f" The columns' common factor is skewed: its {_compare_tails(*skew)}."
    else:
        for j in columns[:MOST_NAMES]:
            if skew := _clear_skew(exam.standardised[j]):
                text += f" For {fit.quoted(j)}, the {_compare_tails(*skew)}."
                break
    return DraftFinding("lopsidedness", columns, text, fit)


def _corners_in_pairs(exam: PairsExamination) -> DraftFinding | None:
    """Count extreme values that come together, in the whitened pairs and after turning them by 45°.

    An elliptical distribution gives the same count either way.
    """
    fit, columns, share = exam.fit, exam.part_columns(4), _EXTREME_SHARES[0]
    is_net = exam.are_corners_in_residuals
    radii, directions = in_pairs((exam.residuals if is_net else exam.standardised)[exam.order], 1)
    x, y = (directions * radii[:, None]).swapaxes(0, 1)

    def together(one: Floats, other: Floats) -> float:
        first, second = (measures.largest(np.abs(each), share) for each in (one, other))
        return float((first & second).sum() / max(first.sum(), 1))

    found, usual = together(x, y), together(x + y, x - y)
    has_arms = exam.part_z_scores(4).sum() > 0
    if abs(found - usual) < _LEAST_DIFFERENCE or has_arms != (found < usual):
        return None
    text = (
        f"{'Net of their common factor, the' if is_net else 'The'} columns take extreme values "
        f"{'one at a time' if has_arms else 'at the same time'} more often than ellipses allow, "
        f"most of all {fit.named(columns)}. When one is among its most extreme {share:.0%}, "
        f"another is too in {found:.0%} of those rows, where ellipses give {usual:.0%}."
    )
    return DraftFinding("corners", columns, text, fit, shows_in_directions=True)
