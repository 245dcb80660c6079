"""Computing a `PreparedTest` by the core, and turning the outcome into an `HTest` or an error.

Each of the six functions checks its arguments and builds a `PreparedTest`, without computing its
statistic. Because of that, `run_all` and `rolling` can estimate the time first, and can let several
calibrated tests share one set of replicates.
"""

import math
import os
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

from pyellipsym._core.evaluation import Method, Outcome, evaluate
from pyellipsym._core.replicates import RandomSource
from pyellipsym._core.resampling import resample
from pyellipsym._core.sample import Sample
from pyellipsym._errors import DataError
from pyellipsym._progress import announce_if_long
from pyellipsym._screening.checks import CheckedTable
from pyellipsym._statistics.doubts import warn_of_p_values
from pyellipsym._statistics.simulation import Simulation
from pyellipsym._statistics.trouble import no_statistic_error, warn_of_trouble
from r_compat import HTest
from r_compat.support import format_number

_ALTERNATIVE = "the distribution is not elliptically symmetric"
# The measured time to draw, scale and whiten one value of a replicate.
_SECONDS_PER_VALUE = 1.5e-8


@dataclass(kw_only=True)
class PreparedTest:
    """A call of one of the six tests, with its arguments checked and no statistic yet."""

    name: str  # the function's name
    title: str  # the title that R prints
    # The arguments that affect the result, with their defaults filled in. `check_port` compares
    # them with the arguments of R's call.
    arguments: Mapping[str, object]
    checked: CheckedTable
    sample: Sample  # the table's sample, whitened about the user's `location` if there is one
    method: Method
    simulation: Simulation | None  # None if the p-value comes from the distribution for large n
    doubts: Callable[[], list[str]]  # lists the reasons not to trust R's p-value here

    @property
    def is_calibrated(self) -> bool:
        """Whether the p-value comes from calibration, which R does not have."""
        return self.simulation is not None and self.simulation.kind == "calibrated"

    def evaluate(self, sample: Sample) -> Outcome:
        """Compute the statistic, and its p-value unless that is to be simulated."""
        return evaluate(replace(self.method, tail=None) if self.simulation else self.method, sample)

    def sharing_key(self) -> Hashable:
        """Return a value that two tests have in common if they can use the same replicates."""
        if not (self.simulation and self.is_calibrated):  # in R, each bootstrap draws its own
            return object()
        centre = None if self.sample.location is None else self.sample.location.tobytes()
        return self.simulation.count, id(self.simulation.rng), self.simulation.jobs, centre


class PreparedCall(Protocol):
    """A call that runs by itself and shares no replicates. The diagnosis is the only one."""

    @property
    def seconds(self) -> float:
        """About how long the call takes on one core."""

    def run(self, *, verdict_only: bool = False) -> HTest:
        """Return the result. With `verdict_only`, it has only the statistic and the p-value."""


Prepared = PreparedTest | PreparedCall


class Computed(NamedTuple):
    """A result for the user, and the core's outcome behind it. A diagnosis has no outcome."""

    result: HTest
    outcome: Outcome | None = None


def compute(test: PreparedTest, progress: bool | None) -> Computed:
    """Run one test, or raise the error if the data does not allow it."""
    announce_if_long(expected_seconds([test]), progress)
    (computed,) = compute_together([test])
    if isinstance(computed, DataError):
        raise computed
    return computed


def compute_together(
    calls: Sequence[Prepared], *, verdict_only: bool = False
) -> list[Computed | DataError]:
    """Return each call's result, or the error if the data does not allow that call.

    The calls take their seeds in order, so R's stream advances as it would for separate calls. The
    replicates are drawn afterwards, once for all the tests that can share them.
    """
    results: dict[int, Computed | DataError] = {}
    sharing: dict[Hashable, dict[int, _Waiting]] = {}
    observers = current_observers()
    for position, call in enumerate(calls):
        try:
            if not isinstance(call, PreparedTest):
                results[position] = Computed(call.run(verdict_only=verdict_only))
                continue
            for observer in observers:
                observer.before(call)
            outcome = _evaluate(call)
            if call.simulation:
                waiting = _Waiting(call, outcome, call.simulation, call.simulation.take_source())
                sharing.setdefault(call.sharing_key(), {})[position] = waiting
            else:
                results[position] = _computed(call, outcome)
        except DataError as error:
            results[position] = error
    for group in sharing.values():
        results |= zip(group, _simulate(list(group.values())), strict=True)
    for observer in observers:
        for position, call in enumerate(calls):
            if isinstance(call, PreparedTest):
                found = results[position]
                observer.after(call, found if isinstance(found, DataError) else found.result)
    return [results[position] for position in range(len(calls))]


def expected_seconds(calls: Sequence[Prepared]) -> float:
    """Estimate how long calls take on one core, from the shape of the data alone."""
    seconds, values_drawn = 0.0, {}
    for call in calls:
        if not isinstance(call, PreparedTest):
            seconds += call.seconds
        elif call.simulation is None:
            seconds += call.method.seconds
        else:
            seconds += (1 + call.simulation.count) * call.method.seconds
            values_drawn[call.sharing_key()] = call.simulation.count * call.sample.columns.size
    return seconds + _SECONDS_PER_VALUE * sum(values_drawn.values())


def _evaluate(test: PreparedTest) -> Outcome:
    outcome = test.evaluate(test.sample)
    if math.isnan(outcome.statistic):
        raise no_statistic_error(int(outcome.trouble))
    return outcome


class _Waiting(NamedTuple):
    """A test that has its statistic and its random numbers, and waits for replicates."""

    test: PreparedTest
    outcome: Outcome
    simulation: Simulation
    source: RandomSource


def _simulate(group: list[_Waiting]) -> list[Computed]:
    """Draw one set of replicates, with the first test's random numbers, and use it for all."""
    first, _, simulation, source = group[0]
    tests = [(each.test.method, each.outcome) for each in group]
    with simulation.schedule() as schedule:
        outcomes = resample(
            tests, first.sample, simulation.kind, simulation.count, iter([source]), schedule
        )
    return [_computed(each.test, outcome) for each, outcome in zip(group, outcomes, strict=True)]


def _computed(test: PreparedTest, outcome: Outcome) -> Computed:
    fields = float(outcome.statistic), float(outcome.p_value), test.title, test.checked.name
    if test.simulation:
        return Computed(simulated_result(*fields, test.simulation), outcome)
    return Computed(HTest(*fields, _ALTERNATIVE, df=test.method.df), outcome)


def simulated_result(
    statistic: float, p_value: float, title: str, data_name: str, simulation: Simulation
) -> HTest:
    """Return a result whose title gives the number of replicates, in R's words."""
    kind, count = simulation.kind, simulation.count
    method = f"{title} with {kind} p-value (based on {format_number(count)} replicates)"
    return HTest(
        statistic, p_value, method, data_name, _ALTERNATIVE, replicates=count, p_value_kind=kind
    )


def advise(test: PreparedTest, computed: Computed) -> None:
    """Warn of any trouble that the core met, and of any reason to doubt R's p-value."""
    if doubts := review(test, computed, test.name):
        warn_of_p_values({test.name: doubts})


def review(call: Prepared, computed: Computed, label: str) -> list[str]:
    """Warn of any trouble that the core met, and return the reasons to doubt the p-value."""
    if not isinstance(call, PreparedTest) or computed.outcome is None:
        return []
    warn_of_trouble(computed.outcome, label)
    return [] if call.is_calibrated else call.doubts()


class Observer(Protocol):
    """Is shown every test that runs, whichever function runs it. `check_port` is one."""

    def before(self, test: PreparedTest) -> None:
        """See a test before it takes any random numbers."""

    def after(self, test: PreparedTest, outcome: HTest | DataError) -> None:
        """See the test's result, or its error."""


_observers: list[tuple[int, Observer]] = []


def current_observers() -> list[Observer]:
    """Return this process's observers. A forked worker has copies, but nobody hears from those."""
    return [observer for process, observer in _observers if process == os.getpid()]


@contextmanager
def observed_by(observer: Observer) -> Iterator[None]:
    """Show an observer the tests that run within the block, in any thread of this process."""
    _observers.append(entry := (os.getpid(), observer))
    try:
        yield
    finally:
        _observers.remove(entry)
