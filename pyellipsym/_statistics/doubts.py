"""The conditions under which R's p-values reject too often, and the warning that says so.

Each rule returns a list that holds its reason in words, or is empty. Each test's own file says
which rules apply to it. The thresholds were fitted with ``scripts/simulate.py size``. They trade
false rejections that pass without a warning against needless warnings on well-behaved data.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from pyellipsym._core.sample import Sample
from pyellipsym._core.ties import tied_pairs
from pyellipsym._core.whitening import excess_kurtosis
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.warning import warn
from pyellipsym._messages.wording import counted, listed

# The fewest rows that a test needs, as multiples of d². A bootstrap needs fewer than a χ² limit.
ROWS_FOR_CHI_SQUARED, ROWS_FOR_BOOTSTRAP = 1.5, 0.125
# Beyond this excess kurtosis, the covariance is estimated too poorly at any sample size.
VERY_HEAVY_TAILS = 1.5
# With many columns a test tolerates less: an excess kurtosis of n / d², over this.
_ROWS_PER_KURTOSIS = 4
# A kurtosis within this many standard errors of the normal's may be chance, and draws no warning.
_STANDARD_ERRORS = 2.0
# How far repeated rows may move a statistic, in its standard deviations under the null.
_TOLERABLE_SHIFT = 0.2
# A whitened row is near the centre if its squared norm is below this multiple of d. That takes in
# the zero returns of a holiday, and few other rows.
_CENTRAL = 0.05


def warn_of_p_values(reasons_by_test: Mapping[str, Sequence[str]]) -> None:
    """Give one warning for several tests, which gives each reason once."""
    tests_of: dict[str, list[str]] = {}
    for test, reasons in reasons_by_test.items():
        for reason in reasons:
            tests_of.setdefault(reason, []).append(test)
    why = [
        reason if len(tests) == len(reasons_by_test) else f"{reason} (for {listed(tests)})"
        for reason, tests in tests_of.items()
    ]
    warn(
        "doubtful-p-value",
        f"R's p-value for {listed(reasons_by_test, 'or')} cannot be trusted on this data: "
        f"{'; '.join(why)}. {dialect().passing('calibrate', True)} for a simulated p-value that "
        "allows for this",
        tests=reasons_by_test,
    )


def few_rows_or_heavy_tails(sample: Sample, multiple: float) -> list[str]:
    """Object to fewer rows than `multiple` times d², or else to tails that are too heavy."""
    if sample.n < multiple * sample.d**2:
        return [f"{sample.n:,} rows are too few for {sample.d} columns"]
    heaviest = min(VERY_HEAVY_TAILS, sample.n / (_ROWS_PER_KURTOSIS * sample.d**2))
    return tails_outside(sample, -math.inf, heaviest)


def tails_outside(sample: Sample, lightest: float, heaviest: float) -> list[str]:
    """Object to an excess kurtosis outside the given range."""
    excess, error = excess_kurtosis(sample.whitened)
    if lightest <= excess <= heaviest or abs(excess) <= _STANDARD_ERRORS * error:
        return []
    weight = "heavy" if excess > 0 else "light"
    return [f"the tails are too {weight}, with {1 + excess:.2f} times the normal's kurtosis"]


def repeated_rows(sample: Sample, df: int, *, include_centre: bool) -> list[str]:
    """Object to repeated rows, if they would visibly inflate a statistic that is about χ²(df).

    If a row has m duplicates on average, the statistic grows by the factor 1 + m. Some statistics
    give little weight to rows near the centre, and for those `include_centre` is false.
    """
    tolerable_pairs = _TOLERABLE_SHIFT / math.sqrt(df / 2) * sample.n / 2
    if not include_centre:
        is_outside = sample.squared_norms > _CENTRAL * sample.d
        # Equal rows tie in the first column too, and one column is much quicker to check.
        if tied_pairs(np.sort(sample.columns[0][is_outside])) <= tolerable_pairs:
            return []
    repeats = sample.repeats
    if repeats is None:
        return []
    pairs = repeats.pairs if include_centre else tied_pairs(np.sort(repeats.keys[is_outside]))
    if pairs <= tolerable_pairs:
        return []
    return [f"it has {counted(repeats.count, 'repeated row')}"]
