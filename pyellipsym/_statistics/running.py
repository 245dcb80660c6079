"""From trials to results. Calibrated trials of one sample share their replicates."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

from pyellipsym._errors import DataError, warn
from pyellipsym._progress import foretell
from pyellipsym._resampling.p_values import Resampling
from pyellipsym._resampling.sources import Source
from pyellipsym._statistics.doubts import p_value_warning
from pyellipsym._statistics.trial import LimitingLaw, Pending, Trial
from r_compat import HTest

# Drawing, scaling and whitening one value of a replicate.
_SECONDS_PER_VALUE = 1.5e-8


@dataclass
class _Loop:
    """One pass over replicates, and the trials that wait for it, by their position."""

    resampling: Resampling
    source: Source
    waiting: dict[int, Pending] = field(default_factory=dict)


def run_trial(trial: Trial, name: str, progress: bool | None) -> HTest:
    """Run one trial, and warn if its p-value cannot be trusted."""
    foretell(expected_seconds([trial]), progress)
    if isinstance(trial.null, LimitingLaw):
        result: HTest | DataError = trial.by_law(trial.null)
    else:
        (result,) = run_trials([trial])
    if isinstance(result, DataError):
        raise result
    if reasons := doubts_of(trial):
        warn(p_value_warning({name: reasons}))
    return result


def run_trials(trials: Sequence[Trial]) -> list[HTest | DataError]:
    """Return each trial's result, or why the data does not allow it.

    Each takes its random numbers in turn, so the stream moves as for separate calls.
    """
    results: dict[int, HTest | DataError] = {}
    loops: dict[Hashable, _Loop] = {}
    for position, trial in enumerate(trials):
        try:
            if isinstance(trial.null, LimitingLaw):
                results[position] = trial.by_law(trial.null)
            else:
                pending = trial.start(trial.null)
                loop = _Loop(trial.null, trial.null.take_source())
                loops.setdefault(trial.null.sharing_key(), loop).waiting[position] = pending
        except DataError as error:
            results[position] = error
    for loop in loops.values():
        uses = [(trials[position].measure, pending) for position, pending in loop.waiting.items()]
        loop.resampling.run(trials[0].sample, loop.source, uses)
        results.update({position: pending.result() for position, pending in loop.waiting.items()})
    return [results[position] for position in range(len(trials))]


def doubts_of(trial: Trial) -> list[str]:
    """List the reasons not to trust a trial's p-value. Calibration is their remedy."""
    is_calibrated = isinstance(trial.null, Resampling) and trial.null.kind == "calibrated"
    return [] if is_calibrated else trial.doubts()


def expected_seconds(trials: Sequence[Trial]) -> float:
    """Estimate, from the data's shape alone, how long trials take on one core."""
    seconds, loops = 0.0, {}
    for trial in trials:
        seconds += trial.seconds
        if isinstance(trial.null, Resampling):
            seconds += trial.null.count * trial.seconds
            loops[trial.null.sharing_key()] = trial.null.count * trial.sample.whitened.size
    return seconds + _SECONDS_PER_VALUE * sum(loops.values())
