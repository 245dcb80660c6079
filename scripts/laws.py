"""The laws that the simulations draw from. Each maps a generator, n and d to a table."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import signal, special, stats

from r_compat.support import Floats

Rng = np.random.Generator
Law = Callable[[Rng, int, int], Floats]


def mixing(d: int, correlation: float = 0.5) -> Floats:
    """Return the matrix that gives independent columns one correlation."""
    return np.linalg.cholesky((1 - correlation) * np.eye(d) + correlation).T


def normal(rng: Rng, n: int, d: int) -> Floats:
    """Draw standard normal rows."""
    return rng.standard_normal((n, d))


def with_t_tails(law: Law, df: int) -> Law:
    """Divide each row of a law by its own √(χ² / df)."""
    return lambda rng, n, d: law(rng, n, d) / np.sqrt(rng.chisquare(df, (n, 1)) / df)


def correlated(law: Law) -> Law:
    """Mix a law to correlations of 0.5, because PseudoGaussian is not affine invariant."""
    return lambda rng, n, d: law(rng, n, d) @ mixing(d)


def ball(rng: Rng, n: int, d: int) -> Floats:
    """Draw uniformly from the unit ball."""
    rows = normal(rng, n, d)
    return rows / np.linalg.norm(rows, axis=1, keepdims=True) * rng.random((n, 1)) ** (1 / d)


def holidays(rng: Rng, n: int, d: int) -> Floats:
    """Draw t₆ rows, and set one in 26 to zero, as ten holidays a year do."""
    rows = with_t_tails(normal, 6)(rng, n, d)
    rows[rng.choice(n, max(2, round(n / 26)), replace=False)] = 0
    return rows


def resampled(rng: Rng, n: int, d: int) -> Floats:
    """Draw normal rows, and resample them with replacement."""
    return normal(rng, n, d)[rng.integers(n, size=n)]


def skew_normal(rng: Rng, n: int, d: int) -> Floats:
    """Draw Azzalini's skew-normal, with shape 5 along the first coordinate."""
    rows = normal(rng, n, d)
    return np.where(rng.standard_normal((n, 1)) < 5 * rows[:, :1], rows, -rows)


def mixture(rng: Rng, n: int, d: int) -> Floats:
    """Draw normals, and shift a fifth of them by 3 along the first coordinate."""
    rows = normal(rng, n, d)
    rows[:, 0] += 3 * (rng.random(n) < 0.2)
    return rows


def stress(rng: Rng, n: int, d: int) -> Floats:
    """Give a fifth of the rows 2.5 times the scale, and correlations of 0.8 against 0.4."""
    rows = normal(rng, n, d)
    return np.where(rng.random((n, 1)) < 0.2, 2.5 * rows @ mixing(d, 0.8), rows @ mixing(d, 0.4))


def clayton(rng: Rng, n: int, d: int, theta: float = 1.0) -> Floats:
    """Draw a Clayton copula with normal margins: columns that fall together and rise apart."""
    frailty = rng.gamma(1 / theta, size=(n, 1))
    return special.ndtri((1 + rng.exponential(size=(n, d)) / frailty) ** (-1 / theta))


def one_heavy_margin(rng: Rng, n: int, d: int) -> Floats:
    """Draw a Gaussian copula with correlations of 0.5, whose first margin is t₃."""
    rows = correlated(normal)(rng, n, d)
    rows[:, 0] = stats.t.ppf(special.ndtr(rows[:, 0]), 3)
    return rows


def rounded(law: Law, step: float) -> Law:
    """Round a law to some of its standard deviations, on a grid that is placed at random."""

    def draw(rng: Rng, n: int, d: int) -> Floats:
        deviations = law(np.random.default_rng(0), 20_000, d).std(axis=0)
        return np.rint(law(rng, n, d) / (step * deviations) + rng.random(d))

    return draw


def two_groups(rng: Rng, n: int, d: int, distance: float = 6.0) -> Floats:
    """Draw normals, and shift half of them along the first coordinate."""
    rows = normal(rng, n, d)
    rows[:, 0] += distance * rng.permutation(np.arange(n) % 2)
    return rows


def typos(rng: Rng, n: int, d: int) -> Floats:
    """Draw correlated normals, with two values of one column 8 to 40 standard deviations off."""
    rows = correlated(normal)(rng, n, d)
    rows[rng.choice(n, 2, replace=False), 0] = 8 * 5 ** rng.random(2) * rng.choice([-1, 1], 2)
    return rows


def one_typo(rng: Rng, n: int, d: int) -> Floats:
    """Draw correlated normals, with one value of the first row 15 standard deviations off."""
    rows = correlated(normal)(rng, n, d)
    rows[0, rng.integers(d)] += rng.choice([-15, 15])
    return rows


def clump(rng: Rng, n: int, d: int) -> Floats:
    """Draw correlated normals, and move the first 4% of the rows, or four, by 10 in one column."""
    rows = correlated(normal)(rng, n, d)
    rows[: max(4, n // 25), 0] += 10
    return rows


def censored(rng: Rng, n: int, d: int) -> Floats:
    """Draw correlated normals, and raise the lowest quarter of one column to a floor."""
    rows = correlated(normal)(rng, n, d)
    rows[:, 0] = np.maximum(rows[:, 0], -0.67)
    return rows


ELLIPTICAL: dict[str, Law] = {
    "normal": correlated(normal),
    "t₅": correlated(with_t_tails(normal, 5)),
    "t₃": correlated(with_t_tails(normal, 3)),
    "ball": correlated(ball),
}
REPEATED: dict[str, Law] = {"holidays": correlated(holidays), "resampled": correlated(resampled)}
ALTERNATIVES: dict[str, Law] = {
    "skew-normal": correlated(skew_normal),
    "skew-t": correlated(with_t_tails(skew_normal, 5)),
    "mixture": correlated(mixture),
    "t margins": correlated(lambda rng, n, d: rng.standard_t(3, (n, d))),
    "stress": stress,
    "Clayton": clayton,
    "one t margin": one_heavy_margin,
    "cube": lambda rng, n, d: rng.random((n, d)),
}
ROUNDED: dict[str, Law] = {
    f"{name} to {step:g}": rounded(law, step)
    for name, law in ELLIPTICAL.items()
    for step in (0.5, 1)
}
COARSE: dict[str, Law] = {
    "Poisson(1)": lambda rng, n, d: rng.poisson(1, (n, d)).astype(float),
    "ratings with a ceiling": lambda rng, n, d: np.rint(correlated(normal)(rng, n, d) + 4).clip(
        1, 5
    ),
}
# Each is named by the kind of finding that it should draw.
CAUSES: dict[str, Law] = {
    "outliers": typos,
    "groups": two_groups,
    "heap": censored,
    "logs": lambda rng, n, d: np.exp(0.6 * correlated(normal)(rng, n, d)),
}
GROSS: dict[str, Law] = {"one typo": one_typo, "clump": clump}
GROUPED: dict[str, Law] = {
    f"two groups, {distance:g} apart": partial(two_groups, distance=distance)
    for distance in (4.5, 6)
}
SKEWED: dict[str, Law] = {
    "lognormal": lambda rng, n, d: np.exp(correlated(normal)(rng, n, d)),
    "χ²(1)": lambda rng, n, d: rng.chisquare(1, (n, d)),
}
LAWS = ELLIPTICAL | REPEATED | ALTERNATIVES | ROUNDED | COARSE | CAUSES | GROSS | GROUPED | SKEWED


def planted(kind: str, rng: Rng, n: int, d: int) -> tuple[Floats, tuple[int, ...]]:
    """Draw normal columns, with one of `PLANTED` in some chosen at random. Return those too."""
    width = 1 if kind in ("skewed column", "shifted rows", "heavy column") else 2
    rows = correlated(normal)(rng, n, d) if rng.random() < 0.5 else normal(rng, n, d)
    if kind == "skewed column":
        rows[:, 0] = np.exp(0.35 * rows[:, 0]) * rng.choice([-1, 1])
    elif kind == "shifted rows":
        rows[:, 0] += rng.choice([-3, 3]) * (rng.random(n) < 0.15)
    elif kind == "heavy column":
        rows[:, 0] = stats.t.ppf(special.ndtr(rows[:, 0]), 3)
    elif kind == "stressed pair":
        rows, is_stressed = normal(rng, n, d), rng.random((n, 1)) < 0.2
        rows[:, :2] = np.where(is_stressed, rows[:, :2] @ mixing(2, 0.85), rows[:, :2])
        rows *= np.where(is_stressed, 2.5, 1)
    else:
        rows = normal(rng, n, d)
        rows[:, :2] = clayton(rng, n, 2, 2) if kind == "Clayton pair" else rng.random((n, 2))
    order = rng.permutation(d)
    return rows[:, order] * 10 ** rng.uniform(-2, 2, d), tuple(np.argsort(order)[:width].tolist())


# Each planted departure, and the parts of the diagnosis that describe it rightly.
PLANTED = {
    "skewed column": ("lean", "lopsidedness", "logs"),
    "shifted rows": ("lean", "lopsidedness", "groups"),
    "heavy column": ("spread", "corners"),
    "stressed pair": ("spread",),
    "Clayton pair": ("lopsidedness",),
    "uniform pair": ("spread", "corners"),
}


def market(
    rng: Rng, n: int, d: int, volatility: str, drifts: bool = False, shocks: Law | None = None
) -> Floats:
    """Draw returns whose `volatility` is "constant", "shared" or "separate" GARCH(1,1).

    The shocks are elliptical t₇ unless given. If it `drifts`, the correlation is a DCC(1,1).
    """
    burn_in, target = 200, mixing(d).T @ mixing(d)
    draws = (shocks or with_t_tails(normal, 7))(rng, n + burn_in, d)
    draws = (draws - draws.mean(axis=0)) / draws.std(axis=0) if shocks else draws * (5 / 7) ** 0.5
    moments, variances, root, rows = target, np.ones(d), mixing(d), []
    for draw in draws:
        shock = draw @ root
        rows.append(shock * np.sqrt(variances))
        if volatility != "constant":
            squares = rows[-1] ** 2 if volatility == "separate" else np.mean(rows[-1] ** 2)
            variances = 0.02 + 0.08 * squares + 0.9 * variances
        if drifts:
            moments = 0.01 * target + 0.03 * np.outer(shock, shock) + 0.96 * moments
            scales = moments.diagonal() ** -0.5
            root = np.linalg.cholesky(moments * np.outer(scales, scales)).T
    return np.array(rows[burn_in:])


MARKETS: dict[str, Law] = {
    f"{volatility} volatility{', drifting' if drifts else ''}": partial(
        market, volatility=volatility, drifts=drifts
    )
    for volatility in ("constant", "shared", "separate")
    for drifts in (False, True)
}
SKEWED_MARKETS: dict[str, Law] = {
    f"skew-t shocks, {volatility}": partial(
        market, volatility=volatility, drifts=drifts, shocks=with_t_tails(skew_normal, 7)
    )
    for volatility, drifts in (("constant", False), ("separate", True))
}
LAWS |= MARKETS | SKEWED_MARKETS


def with_a_factor(rng: Rng, n: int, d: int) -> Floats:
    """Draw normal columns that load on one factor, some more than others."""
    return normal(rng, n, d) + rng.standard_normal((n, 1)) * np.linspace(0.4, 1.4, d)


def banded(rng: Rng, n: int, d: int) -> Floats:
    """Draw normal columns that correlate at 0.7 with their neighbours."""
    return signal.lfilter([1], [1, -0.7], normal(rng, n, d + 20), axis=1)[:, 20:]


def a_tenth_skewed(rng: Rng, n: int, d: int) -> Floats:
    """Draw normal columns with a factor, and make the first tenth mildly lognormal."""
    rows, skewed = with_a_factor(rng, n, d), max(1, d // 10)
    rows[:, :skewed] = np.expm1(0.35 * rows[:, :skewed])
    return rows


WIDE: dict[str, Law] = {
    f"{tails}, {name}": with_t_tails(law, df) if df else law
    for tails, df in (("normal", 0), ("t₅", 5), ("t₃", 3))
    for name, law in (("no correlation", normal), ("one factor", with_a_factor), ("banded", banded))
}
WIDE_ALTERNATIVES: dict[str, Law] = {
    "a tenth skewed": a_tenth_skewed,
    "two groups in half the columns": lambda rng, n, d: (
        normal(rng, n, d) + 3 * np.outer(rng.permutation(n) % 2, np.arange(d) % 2)
    ),
    "a t₄ factor and t₄ shocks": lambda rng, n, d: (
        rng.standard_t(4, (n, 1)) + rng.standard_t(4, (n, d))
    ),
}
LAWS |= WIDE | WIDE_ALTERNATIVES
