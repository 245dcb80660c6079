"""From trials to results. Calibrated trials of one sample share their replicates."""

import math
import os
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Protocol

from pyellipsym._errors import DataError, warn
from pyellipsym._inference.p_value_warnings import p_value_warning
from pyellipsym._inference.p_values import LimitingDistribution, Resampling, Tally
from pyellipsym._inference.replicates import BatchStatistic, RandomSource
from pyellipsym._inference.sample import Sample
from pyellipsym._progress import announce_if_long
from r_compat import HTest
from r_compat.support import Floats, format_number

# A test bound to its data and arguments, and the result that it comes to.


ALTERNATIVE = "the distribution is not elliptically symmetric"
# The square of a sum that is 0 but for rounding, as when the location is the mean.
_ROUNDING_NOISE = 1e-24


class PreparedCall(Protocol):
    """A call that shares nothing with the others, and runs itself."""

    @property
    def seconds(self) -> float:
        """About how long it takes on one core."""

    def run(self) -> HTest:
        """Return the result."""

    def run_briefly(self) -> HTest:
        """Return a result that may have only the statistic and the p-value."""


@dataclass(kw_only=True)
class PreparedTest:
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
    measure: BatchStatistic
    null: LimitingDistribution | Resampling
    seconds: float
    doubts: Callable[[], list[str]] = list

    @property
    def is_calibrated(self) -> bool:
        """Whether the p-value is ours, and not R's."""
        return isinstance(self.null, Resampling) and self.null.kind == "calibrated"

    def by_law(self, law: LimitingDistribution) -> HTest:
        """Return the result under a limiting law."""
        observed = observed_value(self.observe())
        name = self.sample.name
        return HTest(observed, law.tail(observed), self.title, name, ALTERNATIVE, df=law.df)


class Pending(Tally):
    """A result that waits for its replicates."""

    def __init__(self, trial: PreparedTest, resampling: Resampling) -> None:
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


Prepared = PreparedTest | PreparedCall

# Drawing, scaling and whitening one value of a replicate.
_SECONDS_PER_VALUE = 1.5e-8


@dataclass
class _Loop:
    """One pass over replicates, and the trials that wait for it, by their position."""

    sample: Sample
    resampling: Resampling
    source: RandomSource
    waiting: dict[int, tuple[PreparedTest, Pending]] = field(default_factory=dict)


def run_test(trial: PreparedTest, progress: bool | None) -> HTest:
    """Run one trial, and warn if its p-value cannot be trusted."""
    announce_if_long(expected_seconds([trial]), progress)
    (result,) = run_together([trial])
    if isinstance(result, DataError):
        raise result
    if reasons := doubts_of(trial):
        warn(p_value_warning({trial.test: reasons}))
    return result


def run_together(jobs: Sequence[Prepared], *, briefly: bool = False) -> list[HTest | DataError]:
    """Return each job's result, or why the data does not allow it.

    Each takes its random numbers in turn, so the stream moves as for separate calls.
    """
    results: dict[int, HTest | DataError] = {}
    loops: dict[Hashable, _Loop] = {}
    watching = observers()
    for position, job in enumerate(jobs):
        if isinstance(job, PreparedTest):
            for observer in watching:
                observer.before(job)
        try:
            if not isinstance(job, PreparedTest):
                results[position] = job.run_briefly() if briefly else job.run()
            elif isinstance(job.null, LimitingDistribution):
                results[position] = job.by_law(job.null)
            else:
                pending = Pending(job, job.null)
                loop = _Loop(job.sample, job.null, job.null.take_source())
                loops.setdefault(job.null.sharing_key(), loop).waiting[position] = job, pending
        except DataError as error:
            results[position] = error
    for loop in loops.values():
        uses = [(trial.measure, pending) for trial, pending in loop.waiting.values()]
        loop.resampling.run(loop.sample, loop.source, uses)
        results |= {position: pending.result() for position, (_, pending) in loop.waiting.items()}
    for observer in watching:
        for position, job in enumerate(jobs):
            if isinstance(job, PreparedTest):
                observer.after(job, results[position])
    return [results[position] for position in range(len(jobs))]


def doubts_of(trial: Prepared) -> list[str]:
    """List the reasons not to trust a trial's p-value. Calibration is their remedy."""
    return trial.doubts() if isinstance(trial, PreparedTest) and not trial.is_calibrated else []


def expected_seconds(trials: Sequence[Prepared]) -> float:
    """Estimate, from the data's shape alone, how long trials take on one core."""
    seconds, loops = 0.0, {}
    for trial in trials:
        seconds += trial.seconds
        if isinstance(trial, PreparedTest) and isinstance(trial.null, Resampling):
            seconds += trial.null.count * trial.seconds
            loops[trial.null.sharing_key()] = trial.null.count * trial.sample.whitened.size
    return seconds + _SECONDS_PER_VALUE * sum(loops.values())


# Letting the check of a port see each trial, whichever function runs it.


class Observer(Protocol):
    """Is told of trials, in order."""

    def before(self, trial: PreparedTest) -> None:
        """See a trial that has not yet taken any random numbers."""

    def after(self, trial: PreparedTest, outcome: HTest | DataError) -> None:
        """See its outcome."""


_installed: list[tuple[int, Observer]] = []


@contextmanager
def observed_by(observer: Observer) -> Iterator[None]:
    """Show an observer the trials of all this process's threads."""
    _installed.append(entry := (os.getpid(), observer))
    try:
        yield
    finally:
        _installed.remove(entry)


def observers() -> list[Observer]:
    """Return them. A forked worker has only copies, which nobody would hear from."""
    return [observer for process, observer in _installed if process == os.getpid()]
