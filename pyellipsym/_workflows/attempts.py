"""Running calls on a sample, where one that the data does not allow must not stop the rest."""

from collections.abc import Sequence
from dataclasses import dataclass

from pyellipsym._data.table import Table
from pyellipsym._errors import DataError, collected_warnings
from pyellipsym._inference.replicates import Rng
from pyellipsym._inference.runner import Job, doubts_of, expected_seconds, run_together
from pyellipsym._inference.sample import Sample, WideSample, as_any_sample
from pyellipsym._progress import foretell
from pyellipsym._wording import listed
from pyellipsym._workflows.calls import Call
from r_compat import HTest


@dataclass(frozen=True)
class Attempt:
    """A call's result or the reason why it has none, and any reasons to doubt its p-value."""

    outcome: HTest | str
    doubts: Sequence[str] = ()

    @property
    def warning(self) -> str | None:
        """The doubts in one phrase."""
        return listed(self.doubts) or None


def attempt_all(
    calls: Sequence[Call],
    sample: Sample | WideSample,
    rng: Rng,
    progress: bool | None,
    *,
    briefly: bool = False,
) -> list[Attempt]:
    """Run calls in order. Doubts are returned for the workflow to report, not warned of."""
    trials, attempts = _prepare(calls, sample, rng, progress)
    foretell(expected_seconds(list(trials.values())), progress)
    results = run_together(list(trials.values()), briefly=briefly)
    for (position, trial), result in zip(trials.items(), results, strict=True):
        if isinstance(result, DataError):
            attempts[position] = Attempt(str(result))
        else:
            attempts[position] = Attempt(result, doubts_of(trial))
    return [attempts[position] for position in range(len(calls))]


def attempt(
    call: Call, sample: Sample | WideSample, rng: Rng, progress: bool | None
) -> HTest | str:
    """Return the result of one call, or the reason why this data does not allow it."""
    return attempt_all([call], sample, rng, progress)[0].outcome


def expected_seconds_of(calls: Sequence[Call], table: Table) -> float:
    """Estimate how long calls take on a table; no time if it cannot be tested."""
    with collected_warnings():
        try:
            sample = as_any_sample(table, "X", screened=False)
        except DataError:
            return 0.0
        return expected_seconds(list(_prepare(calls, sample, 0, False)[0].values()))


def _prepare(
    calls: Sequence[Call], sample: Sample | WideSample, rng: Rng, progress: bool | None
) -> tuple[dict[int, Job], dict[int, Attempt]]:
    trials, refusals = {}, {}
    for position, call in enumerate(calls):
        try:
            trials[position] = call.prepare(sample, rng=rng, progress=progress)
        except DataError as error:
            refusals[position] = Attempt(str(error))
    return trials, refusals
