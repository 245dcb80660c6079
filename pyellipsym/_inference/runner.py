"""Running tests: from a `PreparedTest` to its statistic, its p-value and an `HTest`.

Each of the six functions checks its arguments and builds a `PreparedTest`, without computing its
statistic. Because of that, `run_all` and `rolling` can estimate the time first, and can let several
calibrated tests share one set of replicates.
"""

import math
import os
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pyellipsym._errors import DataError
from pyellipsym._inference.p_value_warnings import warn_of_p_values
from pyellipsym._inference.p_values import LimitingDistribution, Null, Resampling
from pyellipsym._inference.replicates import BatchStatistic, replicate_statistics
from pyellipsym._inference.sample import Sample
from pyellipsym._progress import Progress, announce_if_long
from r_compat import HTest
from r_compat.support import Floats, format_number

_ALTERNATIVE = "the distribution is not elliptically symmetric"
# A statistic below this is the square of a sum that is 0 but for rounding error. That happens when
# `location` is the sample mean.
_ROUNDING_NOISE = 1e-24
# The measured time to draw, scale and whiten one value of a replicate.
_SECONDS_PER_VALUE = 1.5e-8


@dataclass(kw_only=True)
class PreparedTest:
    """A call of one of the six tests, with its arguments checked and no statistic yet."""

    name: str  # the function's name
    title: str  # the title that R prints
    # Those of R's arguments that affect the result, with defaults filled in. `check_port` compares
    # them with the arguments of R's call.
    arguments: Mapping[str, object]
    sample: Sample
    data_statistic: Callable[[], Floats]  # computes the statistic of the data
    replicate_statistic: BatchStatistic  # computes the statistics of a batch of replicates
    null: Null  # where the p-value comes from
    seconds: float  # about how long it takes to compute one statistic
    warning_reasons: Callable[[], list[str]]  # lists the reasons not to trust R's p-value here

    @property
    def is_calibrated(self) -> bool:
        """Whether the p-value comes from calibration, which R does not have."""
        return isinstance(self.null, Resampling) and self.null.kind == "calibrated"


class PreparedCall(Protocol):
    """A call that runs by itself and shares no replicates. The diagnosis is the only one."""

    @property
    def seconds(self) -> float:
        """About how long the call takes on one core."""

    def run(self, *, verdict_only: bool = False) -> HTest:
        """Return the result. With `verdict_only`, it has only the statistic and the p-value."""


Prepared = PreparedTest | PreparedCall


def run_test(test: PreparedTest, progress: bool | None) -> HTest:
    """Run one test, and warn if its p-value cannot be trusted."""
    announce_if_long(expected_seconds([test]), progress)
    (result,) = run_together([test])
    if isinstance(result, DataError):
        raise result
    if reasons := warning_reasons_of(test):
        warn_of_p_values({test.name: reasons})
    return result


def run_together(
    calls: Sequence[Prepared], *, verdict_only: bool = False
) -> list[HTest | DataError]:
    """Return each call's result, or the error if the data does not allow that call.

    The calls take their seeds in order, so R's stream advances as it would for separate calls. The
    replicates are drawn afterwards, once for all the tests that can share them.
    """
    results: dict[int, HTest | DataError] = {}
    sharing: dict[Hashable, dict[int, _ResampledTest]] = {}
    # A forked worker inherits copies of the observers, but nobody would hear from those.
    observers = [observer for process, observer in _observers if process == os.getpid()]
    for position, call in enumerate(calls):
        try:
            if not isinstance(call, PreparedTest):
                results[position] = call.run(verdict_only=verdict_only)
                continue
            for observer in observers:
                observer.before(call)
            if isinstance(call.null, LimitingDistribution):
                results[position] = _limiting_result(call, call.null)
            else:
                waiting = _ResampledTest(call, call.null)
                sharing.setdefault(call.null.sharing_key(), {})[position] = waiting
        except DataError as error:
            results[position] = error
    for group in sharing.values():
        results |= zip(group, _resampled_results(list(group.values())), strict=True)
    for observer in observers:
        for position, call in enumerate(calls):
            if isinstance(call, PreparedTest):
                observer.after(call, results[position])
    return [results[position] for position in range(len(calls))]


def warning_reasons_of(call: Prepared) -> list[str]:
    """List the reasons not to trust a call's p-value. A calibrated one has none."""
    if isinstance(call, PreparedTest) and not call.is_calibrated:
        return call.warning_reasons()
    return []


def expected_seconds(calls: Sequence[Prepared]) -> float:
    """Estimate how long calls take on one core, from the shape of the data alone."""
    seconds, values_drawn = 0.0, {}
    for call in calls:
        seconds += call.seconds
        if isinstance(call, PreparedTest) and isinstance(call.null, Resampling):
            seconds += call.null.count * call.seconds
            values_drawn[call.null.sharing_key()] = call.null.count * call.sample.whitened.size
    return seconds + _SECONDS_PER_VALUE * sum(values_drawn.values())


def observed_value(values: Floats) -> float:
    """Return the data's statistic as a number, or raise an error if it is undefined."""
    value = float(values.item())
    if not math.isfinite(value):
        raise DataError(
            "the statistic is undefined on this data, because its estimated variance is zero. "
            "That happens only with degenerate data, such as a table with very few distinct rows"
        )
    return value if abs(value) > _ROUNDING_NOISE else 0.0


def _limiting_result(test: PreparedTest, null: LimitingDistribution) -> HTest:
    observed, name = observed_value(test.data_statistic()), test.sample.name
    return HTest(observed, null.tail(observed), test.title, name, _ALTERNATIVE, df=null.df)


class _ResampledTest:
    """A test that has its statistic and its seed, and counts replicates as they come."""

    def __init__(self, test: PreparedTest, null: Resampling) -> None:
        self.test, self.null = test, null
        self.observed = observed_value(test.data_statistic())
        self.threshold = null.threshold(test.sample, test.replicate_statistic, self.observed)
        self.source = null.take_source()
        self.exceeding = 0

    def add(self, values: Floats) -> None:
        # A NaN counts as exceeding the data, so an undefined replicate weighs against rejecting.
        self.exceeding += len(values) - int(np.count_nonzero(values <= self.threshold))

    def result(self) -> HTest:
        p_value = self.null.p_value(self.exceeding)
        return resampled_result(
            self.observed, p_value, self.test.title, self.test.sample.name, self.null
        )


def _resampled_results(tests: list[_ResampledTest]) -> list[HTest]:
    """Draw one set of replicates, with the first test's random numbers, and use it for all."""
    first, null = tests[0], tests[0].null
    statistics = [each.test.replicate_statistic for each in tests]
    with Progress(null.count, "replicates", null.progress) as bar:
        replicates = null.replicates(first.test.sample, first.source)
        for piece in replicate_statistics(statistics, replicates, null.count, null.jobs, bar):
            for each, values in zip(tests, piece, strict=True):
                each.add(values)
    return [each.result() for each in tests]


def resampled_result(
    statistic: float, p_value: float, title: str, data_name: str, null: Resampling
) -> HTest:
    """Return a result whose title gives the number of replicates, in R's words."""
    method = f"{title} with {null.kind} p-value (based on {format_number(null.count)} replicates)"
    return HTest(
        statistic,
        p_value,
        method,
        data_name,
        _ALTERNATIVE,
        replicates=null.count,
        p_value_kind=null.kind,
    )


class Observer(Protocol):
    """Is shown every test that runs, whichever function runs it. `check_port` is one."""

    def before(self, test: PreparedTest) -> None:
        """See a test before it takes any random numbers."""

    def after(self, test: PreparedTest, outcome: HTest | DataError) -> None:
        """See the test's result, or its error."""


_observers: list[tuple[int, Observer]] = []


@contextmanager
def observed_by(observer: Observer) -> Iterator[None]:
    """Show an observer the tests that run within the block, in any thread of this process."""
    _observers.append(entry := (os.getpid(), observer))
    try:
        yield
    finally:
        _observers.remove(entry)
