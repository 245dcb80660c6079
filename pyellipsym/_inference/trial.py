"""A test bound to its data and arguments, and the result that it comes to."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Protocol

from pyellipsym._errors import DataError
from pyellipsym._inference.p_values import Resampling, Tally
from pyellipsym._inference.replicates import Measure
from pyellipsym._inference.sample import Sample
from pyellipsym._inference.sources import Rng
from pyellipsym._numerics.chi_squared import chi_squared_tail
from r_compat import HTest
from r_compat.support import Floats, format_number

ALTERNATIVE = "the distribution is not elliptically symmetric"
# The square of a sum that is 0 but for rounding, as when the location is the mean.
_ROUNDING_NOISE = 1e-24


@dataclass
class LimitingLaw:
    """A law's upper tail, and its degrees of freedom if it is a χ² law."""

    tail: Callable[[float], float]
    df: int | None = None


def chi_squared_law(df: int, scale: float = 1.0) -> LimitingLaw:
    """Return the law of `scale` times χ²(df)."""
    return LimitingLaw(lambda statistic: chi_squared_tail(statistic / scale, df), df)


def calibrated_or(
    law: LimitingLaw, count: int, rng: Rng, progress: bool | None, location: Floats | None = None
) -> LimitingLaw | Resampling:
    """Return calibration by `count` replicates, or with none, R's law."""
    if not count:
        return law
    return Resampling(kind="calibrated", count=count, rng=rng, progress=progress, location=location)


class Standalone(Protocol):
    """A call that shares nothing with the others, and runs itself."""

    @property
    def seconds(self) -> float:
        """About how long it takes on one core."""

    def run(self) -> HTest:
        """Return the result."""

    def run_briefly(self) -> HTest:
        """Return a result that may have only the statistic and the p-value."""


@dataclass(kw_only=True)
class Trial:
    """One call, with its arguments checked and nothing computed yet.

    Attributes
    ----------
    test, title : str
    arguments : dict
        R's arguments that bear on the result, in one spelling for each meaning.
    sample : Sample
    observe : callable
        Computes the statistic of the data.
    measure : callable
        Computes it for a batch of replicates.
    null : LimitingLaw or Resampling
        Where the p-value comes from.
    seconds : float
        About how long one statistic takes, beyond whitening.
    doubts : callable
        Lists the reasons not to trust R's p-value on this data.
    """

    test: str
    title: str
    arguments: Mapping[str, object]
    sample: Sample
    observe: Callable[[], Floats]
    measure: Measure
    null: LimitingLaw | Resampling
    seconds: float
    doubts: Callable[[], list[str]] = list

    @property
    def is_calibrated(self) -> bool:
        """Whether the p-value is ours, and not R's."""
        return isinstance(self.null, Resampling) and self.null.kind == "calibrated"

    def by_law(self, law: LimitingLaw) -> HTest:
        """Return the result under a limiting law."""
        observed = observed_value(self.observe())
        name = self.sample.name
        return HTest(observed, law.tail(observed), self.title, name, ALTERNATIVE, df=law.df)


class Pending(Tally):
    """A result that waits for its replicates."""

    def __init__(self, trial: Trial, resampling: Resampling) -> None:
        self._trial, self._resampling = trial, resampling
        self._observed = observed_value(trial.observe())
        ranked = resampling.value_to_rank(trial.sample, trial.measure, self._observed)
        super().__init__(ranked, resampling)

    def result(self) -> HTest:
        """Return the result, once every replicate has been added."""
        kind, count = self._resampling.kind, self._resampling.count
        return HTest(
            statistic=self._observed,
            p_value=self.p_value,
            method=resampled_title(self._trial.title, kind, count),
            data_name=self._trial.sample.name,
            alternative=ALTERNATIVE,
            replicates=count,
            p_value_kind=kind,
        )


def resampled_title(title: str, kind: str, count: int) -> str:
    """Return the title of a resampled result, in R's words."""
    return f"{title} with {kind} p-value (based on {format_number(count)} replicates)"


def observed_value(values: Floats) -> float:
    """Return the statistic of a stack of one sample."""
    value = float(values.item())
    if not math.isfinite(value):
        raise DataError(
            "the statistic is undefined on this data, because its estimated variance is zero. "
            "That takes a degenerate pattern, such as very few distinct rows"
        )
    return value if abs(value) > _ROUNDING_NOISE else 0.0
