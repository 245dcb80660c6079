"""From trials to results. Calibrated trials of one sample share their replicates."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

from pyellipsym._errors import DataError, warn
from pyellipsym._inference.observing import observers
from pyellipsym._inference.p_value_warnings import p_value_warning
from pyellipsym._inference.p_values import Resampling
from pyellipsym._inference.sample import Sample
from pyellipsym._inference.sources import Source
from pyellipsym._inference.trial import LimitingLaw, Pending, Standalone, Trial
from pyellipsym._progress import foretell
from r_compat import HTest

Job = Trial | Standalone

# Drawing, scaling and whitening one value of a replicate.
_SECONDS_PER_VALUE = 1.5e-8


@dataclass
class _Loop:
    """One pass over replicates, and the trials that wait for it, by their position."""

    sample: Sample
    resampling: Resampling
    source: Source
    waiting: dict[int, tuple[Trial, Pending]] = field(default_factory=dict)


def run_trial(trial: Trial, progress: bool | None) -> HTest:
    """Run one trial, and warn if its p-value cannot be trusted."""
    foretell(expected_seconds([trial]), progress)
    (result,) = run_together([trial])
    if isinstance(result, DataError):
        raise result
    if reasons := doubts_of(trial):
        warn(p_value_warning({trial.test: reasons}))
    return result


def run_together(jobs: Sequence[Job], *, briefly: bool = False) -> list[HTest | DataError]:
    """Return each job's result, or why the data does not allow it.

    Each takes its random numbers in turn, so the stream moves as for separate calls.
    """
    results: dict[int, HTest | DataError] = {}
    loops: dict[Hashable, _Loop] = {}
    watching = observers()
    for position, job in enumerate(jobs):
        if isinstance(job, Trial):
            for observer in watching:
                observer.before(job)
        try:
            if not isinstance(job, Trial):
                results[position] = job.run_briefly() if briefly else job.run()
            elif isinstance(job.null, LimitingLaw):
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
            if isinstance(job, Trial):
                observer.after(job, results[position])
    return [results[position] for position in range(len(jobs))]


def doubts_of(trial: Job) -> list[str]:
    """List the reasons not to trust a trial's p-value. Calibration is their remedy."""
    return trial.doubts() if isinstance(trial, Trial) and not trial.is_calibrated else []


def expected_seconds(trials: Sequence[Job]) -> float:
    """Estimate, from the data's shape alone, how long trials take on one core."""
    seconds, loops = 0.0, {}
    for trial in trials:
        seconds += trial.seconds
        if isinstance(trial, Trial) and isinstance(trial.null, Resampling):
            seconds += trial.null.count * trial.seconds
            loops[trial.null.sharing_key()] = trial.null.count * trial.sample.whitened.size
    return seconds + _SECONDS_PER_VALUE * sum(loops.values())
