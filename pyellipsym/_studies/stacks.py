"""Running the six tests on a stack of tables at once, with the results of single calls."""

import math
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import cast

import numpy as np

from pyellipsym._core.evaluation import Outcome
from pyellipsym._core.replicates import RandomSource, keep_freed_memory
from pyellipsym._core.resampling import resample
from pyellipsym._core.sample import Flaw, Sample
from pyellipsym._core.warp_speed import one_replicate_each
from pyellipsym._errors import ArgumentError, DataError
from pyellipsym._screening.checks import CheckedTable, check, check_shape
from pyellipsym._screening.collinearity import are_flawed
from pyellipsym._screening.wide import check_any
from pyellipsym._statistics.doubts import warn_of_p_values
from pyellipsym._statistics.running import PreparedTest, current_observers
from pyellipsym._statistics.simulation import Rng
from pyellipsym._statistics.trouble import no_statistic_error, warn_of_trouble
from pyellipsym._studies.tally import SPOT_CHECKED, Note, noting
from pyellipsym._table import Table
from pyellipsym._workflows.calls import Call, run_calls
from r_compat.support import Floats

# A stack has at most this many rows in all, so that it stays in the processor's cache. With its
# replicates it has at most the second number, so that a task is short.
_ROWS_IN_A_STACK, _ROWS_IN_A_TASK = 2**15, 2**20


def stack_length(n: int, replicates: int) -> int:
    """Return how many samples of n rows to test at once, if each needs some replicates."""
    return max(1, min(_ROWS_IN_A_STACK, _ROWS_IN_A_TASK // (1 + replicates)) // max(n, 1))


def refuse_own_rng(call: Call) -> Call:
    """Refuse a seed among a test's arguments, which would give all samples the same replicates."""
    if "rng" in call.arguments:
        raise ArgumentError(f"rng seeds the whole study, so pass it there and not to {call.test}")
    return call


def can_stack(call: Call) -> bool:
    """Return whether a call can run on a stack. An `Observer` must see each call by itself."""
    return call.entry.in_r and not current_observers()


def run_alone(call: Call, label: str, table: Table, rng: Rng) -> tuple[float, float]:
    """Return the statistic and the p-value of a call on one table, or raise its error."""
    (outcome,) = run_calls([call], check_any(table, screened=False), rng, False, verdict_only=True)
    if isinstance(outcome.result, str):
        raise DataError(outcome.result)
    if outcome.warning_reasons:
        warn_of_p_values({label: outcome.warning_reasons})
    return outcome.result.statistic, outcome.result.p_value


@dataclass
class StackedTest:
    """One test on a stack. If it could test no sample, it has no `prepared` and no `sample`."""

    outcome: Outcome
    prepared: PreparedTest | None = None  # for one sample. Its method serves the others too
    sample: Sample | None = None
    warp_pairs: Floats = field(init=False)  # see `one_replicate_each`

    def __post_init__(self) -> None:
        self.warp_pairs = np.full((2, len(self.outcome.statistic)), np.nan)


class Stack:
    """Some tests on tables of one shape, which are the samples of a series from `start` on.

    Creating a stack computes the statistics. `finish` adds the p-values that must be simulated.
    """

    def __init__(self, calls: Mapping[str, Call], tables: list[Table], start: int, rng: Rng):
        keep_freed_memory()
        self.notes: list[Note] = []
        self._start, whole = start, None
        with suppress(DataError):
            check_shape(tables[0])
            whole = Sample.of(np.array([table.columns for table in tables]))
        is_flawed = whole is None or are_flawed(tables, whole)
        self.tests = {}
        for label, call in calls.items():
            test = StackedTest(Outcome.missing((len(tables),)))
            if whole:
                test = self._evaluate(call, label, tables, whole, rng)
            self.tests[label] = test
            # A single call's own checks say best what is wrong with a sample.
            for k in np.flatnonzero(np.isnan(test.outcome.statistic) | is_flawed).tolist():
                with noting(self.notes, start + k, label):
                    call.prepare(check(tables[k], screened=False), rng=rng)
                    if math.isnan(test.outcome.statistic[k]):
                        raise no_statistic_error(int(test.outcome.trouble[k]))

    def _evaluate(
        self, call: Call, label: str, tables: list[Table], whole: Sample, rng: Rng
    ) -> StackedTest:
        """Evaluate a test on all the samples, and look for doubts in the first of the series."""
        prepared = None
        for k in np.flatnonzero(whole.flaws.max(axis=-1) < Flaw.COLLINEAR).tolist():
            if prepared and self._start + k >= SPOT_CHECKED:
                break
            with noting(self.notes, self._start + k, label):
                checked = CheckedTable(tables[k], "X", whole[k], is_screened=False)
                prepared = cast(PreparedTest, call.prepare(checked, rng=rng))
                if not prepared.is_calibrated and (doubts := prepared.doubts()):
                    warn_of_p_values({label: doubts})
        if prepared is None:
            return StackedTest(Outcome.missing(whole.shape))
        location = prepared.sample.location
        sample = whole if location is None else whole.about(location)
        return StackedTest(prepared.evaluate(sample), prepared, sample)

    def finish(self, sources: Mapping[str, Sequence[RandomSource | None]], *, warp: bool) -> None:
        """Simulate, with a source of random numbers for each test and each sample that it needs.

        As in `run_all`, calibrated tests share the replicates of the first of them.
        """
        sharing: dict[Hashable, list[str]] = {}
        for label, test in self.tests.items():
            if test.prepared and test.prepared.simulation:
                sharing.setdefault(test.prepared.sharing_key(), []).append(label)
        for labels in sharing.values():
            _simulate([self.tests[label] for label in labels], sources[labels[0]], warp)
        for label, test in self.tests.items():
            has_statistic = ~np.isnan(test.outcome.statistic)
            for k in np.flatnonzero(test.outcome.trouble * has_statistic).tolist():
                with noting(self.notes, self._start + k, label):
                    warn_of_trouble(test.outcome.at(k), label)


def _simulate(group: list[StackedTest], sources: Sequence[RandomSource | None], warp: bool) -> None:
    """Fill in the p-values, or else the `warp_pairs`, of tests that share their replicates."""
    first = group[0]
    simulation = first.prepared and first.prepared.simulation
    chosen = np.flatnonzero(~np.isnan([each.outcome.statistic for each in group]).all(axis=0))
    if not (simulation and first.sample and len(chosen)):
        return
    tests = [(each.prepared.method, each.outcome.at(chosen)) for each in group if each.prepared]
    stack, taken = first.sample[chosen], [each for k in chosen.tolist() if (each := sources[k])]
    if warp:
        pairs, trouble = one_replicate_each(tests, stack, simulation.kind, taken)
        for test, found in zip(group, pairs, strict=True):
            test.warp_pairs[:, chosen] = found
            test.outcome.trouble[chosen] |= trouble
    else:
        outcomes = resample(tests, stack, simulation.kind, simulation.count, iter(taken))
        for test, outcome in zip(group, outcomes, strict=True):
            test.outcome.p_value[chosen] = outcome.p_value
            test.outcome.trouble[chosen] = outcome.trouble
