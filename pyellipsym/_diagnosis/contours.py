"""Each departure of the contours in words.

Every direction and size is measured on the user's own columns. If the measure does not clearly
show the departure, there is no sentence.
"""

import math

import numpy as np
import scipy

from pyellipsym._diagnosis import measures
from pyellipsym._diagnosis.attribution import Match, best_matches, is_hidden
from pyellipsym._diagnosis.examination import DraftFinding
from pyellipsym._diagnosis.robust_fit import RobustFit
from pyellipsym._diagnosis.terms import PARTS
from pyellipsym._numerics.whitening import TINY, polar
from pyellipsym._wording import counted, plain_number
from r_compat.support import Floats

Said = tuple[tuple[int, ...], str] | None
"""The columns that a sentence is true of, and the sentence."""

# A measure is clear at this many standard errors, and worth a sentence at this ratio.
_CLEAR, _NOTABLE = 1.3, 1.1
_LARGEST_RATIO = 50
_SIMULATED_VALUES = 2**17
_ORDINALS = {
    0.01: ("1st", "99th"),
    0.05: ("5th", "95th"),
    0.1: ("10th", "90th"),
    0.25: ("25th", "75th"),
}


def describe(fit: RobustFit, degree: int) -> DraftFinding | None:
    """Return the likeliest reading of one part that the columns bear out, if any."""
    for match in best_matches(fit, degree):
        views = [fit]
        if is_hidden(fit, degree, match):
            views.append(fit.net_of_the_others(match.columns))
        for seen in views:
            if said := _describe(fit, seen, degree, match):
                columns, text = said
                if seen.netted:
                    text = f"Net of the other columns, {text[0].lower()}{text[1:]}"
                shown = match._replace(columns=columns)
                return DraftFinding(PARTS[degree - 1].name, columns, text, seen, match=shown)
    return None


def strongest_sign(fit: RobustFit, degree: int) -> DraftFinding:
    """Name a part's columns and no direction, for a departure that no simple measure shows."""
    match, spec = best_matches(fit, degree)[0], PARTS[degree - 1]
    text = (
        f"The strongest sign is that {spec.meaning}, most of all in {fit.named(match.columns)}. "
        "No simple measure of one or two columns shows it clearly."
    )
    return DraftFinding(spec.name, match.columns, text, fit, match=match)


def what_could_be_missed(n: int, d: int) -> str:
    """Give the departures that the diagnosis finds about half of the time."""

    def needed(df: int) -> float:
        """Return the z-score that takes a χ² part to its share of the 5% level."""
        return math.sqrt(scipy.special.chdtri(df, 0.015) - df + 1)

    # The standard errors of the two sizes, on normal data, are about 2.9 and 2.3 over √n.
    lean = 2.9 * needed(d) / math.sqrt(n)
    change = 2.3 * math.sqrt(d / (d + 2)) * needed(d * (d + 1) // 2 - 1) / math.sqrt(n)
    correlation = "almost any change in one correlation"
    if change < 0.9:
        correlation = f"a correlation that changes by less than about {_roughly(change)}"
    return (
        f"That is no proof of elliptical symmetry: {counted(n, 'row')} of {d} columns "
        f"would often miss outer rows that lean by less than about {_roughly(lean)} standard "
        f"deviations, or {correlation} from the centre to the tails."
    )


def reach_of(values: Floats) -> str | None:
    """Compare the two tails of some values, if they are clearly skewed."""
    return _reach(*found) if (found := _clear_skew(values)) else None


def _roughly(size: float) -> str:
    return f"{size:.1f}" if size >= 0.095 else plain_number(size, 1)


def _describe(fit: RobustFit, seen: RobustFit, degree: int, match: Match) -> Said:
    if degree == 4:
        return _arms_or_corners(seen, match.columns)
    if match.pattern != "each" and degree == 2:
        return _correlation(seen, *match.columns)
    if match.pattern != "each":
        return _lopsided_pair(seen, *match.columns, is_opposed=match.pattern == "opposed")
    if degree == 2:
        return _spread(seen, match.columns)
    skews = {j: found for j in match.columns if (found := _clear_skew(seen.given[j]))}
    # A residual can lean against its own column, and a reader would take the one for the other.
    for j, (_, size) in list(skews.items()):
        if seen.netted and (own := _clear_skew(fit.given[j])) and own[1] * size < 0:
            del skews[j]
    return _skewed_columns(seen, skews, degree) if skews else None


def _clear_skew(values: Floats) -> tuple[float, float] | None:
    """Return a depth and the skew there, if some depth shows one and none shows the opposite."""
    n = len(values)
    skews = {share: measures.skew(values, share) for share in measures.tail_shares(n)}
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


def _reach(share: float, size: float) -> str:
    """Compare the two tails of a skewed column."""
    near, far = _ORDINALS[share] if size > 0 else _ORDINALS[share][::-1]
    way, other_way = ("above", "below") if size > 0 else ("below", "above")
    ratio = (1 + abs(size)) / max(1 - abs(size), TINY)
    if ratio > _LARGEST_RATIO:
        return f"{far} percentile lies well {way} its median, and its {near} hardly {other_way}"
    return (
        f"{far} percentile lies {ratio:.1f} times as far {way} its median as its {near} lies "
        f"{other_way}"
    )


def _skewed_columns(fit: RobustFit, skews: dict[int, tuple[float, float]], degree: int) -> Said:
    chief = max(skews, key=lambda j: abs(skews[j][1]))
    whose = "its" if len(skews) == 1 else f"for {fit.quoted(chief)}, the"
    ways = []
    for way, sign in (("high", 1), ("low", -1)):
        if chosen := [j for j in skews if sign * skews[j][1] > 0]:
            ways.append(f"{way} values of {fit.named(chosen)}")
    opening = "The outer rows lean" if degree == 1 else "The contours are lopsided"
    text = f"{opening} towards {', and '.join(ways)}: {whose} {_reach(*skews[chief])}."
    return tuple(skews), text


def _spread(fit: RobustFit, columns: tuple[int, ...]) -> Said:
    d, n = fit.given.shape
    for share in sorted(measures.tail_shares(n)):
        low, lower, upper, high = np.quantile(fit.given, [share, 0.25, 0.75, 1 - share], axis=1)
        if (upper == lower).any():
            return None
        reach = (high - low) / (upper - lower)
        own, others = reach[columns[0]], float(np.median(np.delete(reach, columns)))
        if abs(math.log(own / others)) > max(math.log(_NOTABLE), _CLEAR * 1.3 / math.sqrt(n)):
            break
    else:
        return None
    if max(own, others) > 20 * _LARGEST_RATIO:
        return None
    alike = tuple(j for j in columns if (reach[j] > others) == (own > others))
    whose = "its" if len(alike) == 1 else f"for {fit.quoted(alike[0])}, the"
    other = fit.quoted(1 - alike[0]) if d == 2 else "a typical other column"
    return alike, (
        f"The spread of {fit.named(alike)} grows {'more' if own > others else 'less'} than the "
        f"rest from the centre to the tails: {whose} middle {1 - 2 * share:.0%} of values span "
        f"{own:.1f} times its middle half, against {others:.1f} for {other}."
    )


def _correlation(fit: RobustFit, i: int, j: int) -> Said:
    pair = measures.winsorized(fit.given[[i, j]])
    parts = pair[:, fit.inner_rows], pair[:, fit.outer_rows]
    if min(np.ptp(part, axis=1).min() for part in parts) == 0:
        return None
    inner, outer = (float(np.asarray(np.corrcoef(part))[0, 1]) for part in parts)
    error = (1 - min(inner**2, outer**2)) / math.sqrt(len(fit.outer_rows))
    if abs(outer - inner) < max(_CLEAR * error, 0.02):
        return None
    return (i, j), (
        f"The correlation of {fit.quoted(i)} and {fit.quoted(j)} "
        f"{'rises' if outer > inner else 'falls'} from the centre to the tails: it is {inner:z.2f} "
        f"in the inner rows, and {outer:z.2f} in the outermost quarter."
    )


def _lopsided_pair(fit: RobustFit, i: int, j: int, *, is_opposed: bool) -> Said:
    first, second, sign = fit.quoted(i), fit.quoted(j), -1 if is_opposed else 1
    pair = np.array([fit.given[i], sign * fit.given[j]])
    if sign * fit.axes[i] @ fit.axes[j] < -0.2:  # few rows lie in the corners concerned
        if bend := _bend(fit, i, j) or _bend(fit, j, i):
            return bend
        winsorized = measures.winsorized(pair)
        if not (
            found := _clear_skew((pair / np.maximum(winsorized.std(axis=1), TINY)[:, None]).sum(0))
        ):
            return None
        return (i, j), (
            f"The contours of {first} and {second} are lopsided: once both are standardised, the "
            f"first {'less' if is_opposed else 'plus'} the second is skewed. Its {_reach(*found)}."
        )
    for share in (0.1, 0.2, 0.05):
        highs, lows = measures.largest(pair, share), measures.largest(-pair, share)
        up, down = int(highs.all(axis=0).sum()), int(lows.all(axis=0).sum())
        is_untied = min(*highs.mean(axis=1), *lows.mean(axis=1)) > 0.85 * share
        if is_untied and _differ(up, down, spread=up + down):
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
    ways, ends = ["rise", "fall"], ["highest", "lowest"]
    if down > up:
        ways.reverse()
        ends.reverse()
    return (i, j), (
        f"The contours are lopsided: {first} and {second} {ways[0]} together more than they "
        f"{ways[1]} together. Both are among their {ends[0]} {share:.0%} in {more}, and among "
        f"their {ends[1]} in {fewer}."
    )


def _bend(fit: RobustFit, i: int, j: int) -> Said:
    """Tell whether column j leaves its straight line on column i the same way at both ends."""
    x, y = measures.winsorized(fit.given[[i, j]])
    if np.ptp(x) == 0:
        return None
    residuals = (y - np.polyval(np.polyfit(x, y, 1), x))[np.argsort(fit.given[i], kind="stable")]
    count = max(len(x) // 10, 5)
    ends = np.array([np.mean(residuals[:count] > 0), np.mean(residuals[-count:] > 0)])
    way = "above" if ends.min() > 0.5 else "below"
    low, high = ends if way == "above" else 1 - ends
    if min(low, high) < 0.5 + max(0.2, _CLEAR / math.sqrt(count)):
        return None
    return (i, j), (
        f"The contours are bent: {fit.quoted(j)} lies {way} its straight line on {fit.quoted(i)} "
        f"in {low:.0%} of the {count:,} rows where {fit.quoted(i)} is lowest, and in {high:.0%} "
        "of those where it is highest."
    )


def _arms_or_corners(fit: RobustFit, columns: tuple[int, ...]) -> Said:
    """Count large moves that come together, in the data and in ellipses with the same radii."""
    d, n = fit.given.shape
    chosen = list(columns) if len(columns) > 1 else [*columns, *np.delete(np.arange(d), columns)]
    size = max(_SIMULATED_VALUES // d, 5000)
    radii = fit.radii[((np.arange(size) + 0.5) * len(fit.radii) / size).astype(int)]
    directions = polar(np.random.default_rng(0).standard_normal((d, size)))[1]
    elliptical = fit.axes[chosen] @ (directions * radii)

    def together(scores: Floats, share: float) -> tuple[float, float]:
        """Return the share of large moves in one column that another joins, and of large moves."""
        moves = np.abs(scores - np.median(scores, axis=1, keepdims=True))
        are_large = measures.largest(moves, share)
        leading = are_large[: len(columns)].sum(axis=0)
        joined = leading @ (are_large.sum(axis=0) - 1) / (len(chosen) - 1)
        return float(joined / max(leading.sum(), 1)), float(are_large.mean(axis=1).min())

    for share in (0.1, 0.2, 0.05):
        (found, marked), (usual, _) = (
            together(fit.given[chosen], share),
            together(elliptical, share),
        )
        moves = share * n * math.sqrt(len(columns) * (len(chosen) - 1) / min(len(columns), 2))
        is_untied = marked > 0.85 * share
        if is_untied and _differ(found * moves, usual * moves, usual * (1 - usual) * moves):
            break
    else:
        return None
    names, shape = fit.named(columns), "arms" if found < usual else "corners"
    how = "one at a time" if found < usual else "at the same time"
    claim, one, other = f"{names} make large moves {how}", "one", "another"
    if len(columns) == 1:
        how = "on its own" if found < usual else "along with the others"
        claim, one, other = f"{names} makes large moves {how}", "it", "another column"
    if len(chosen) == 2:
        other = "the other"
    return columns, (
        f"The contours have {shape}: {claim} more often than ellipses allow. When {one} makes one "
        f"of its largest {share:.0%} of moves, {other} does so too {100 * found:.0f}% of the time, "
        f"where ellipses give {100 * usual:.0f}%."
    )


def _differ(count: float, other: float, spread: float) -> bool:
    """Tell whether two counts differ clearly, given the variance of their difference."""
    is_notable = max(count, other) > _NOTABLE * min(count, other)
    return is_notable and abs(count - other) > max(_CLEAR * math.sqrt(spread), 2)
