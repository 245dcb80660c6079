"""The result that every test returns."""

import math

from pyellipsym._errors import DataError
from pyellipsym._input.sample import Sample
from pyellipsym._resampling.p_values import PValue
from r_compat import HTest
from r_compat.support import Floats

_ALTERNATIVE = "the distribution is not elliptically symmetric"
# The square of a sum that is 0 but for rounding, as when the location is the mean.
_ROUNDING_NOISE = 1e-24


def observed_value(values: Floats) -> float:
    """Return the statistic of a stack of one sample."""
    value = float(values[0])
    if not math.isfinite(value):
        raise DataError(
            "the statistic is undefined on this data, because its estimated variance is zero. "
            "That takes a degenerate pattern, such as very few distinct rows"
        )
    return value if abs(value) > _ROUNDING_NOISE else 0.0


def result(title: str, sample: Sample, statistic: float, p: PValue) -> HTest:
    """Put a test's findings together."""
    return HTest(statistic, p.value, title + p.how, sample.name, _ALTERNATIVE)
