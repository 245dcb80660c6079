"""`run_many`, which runs one test on many samples."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import Any, cast

import numpy as np

from pyellipsym._arguments import as_generator, as_jobs
from pyellipsym._core.replicates import RandomSource
from pyellipsym._data.conversion import as_table
from pyellipsym._errors import ArgumentError, EllipsymError, InputTypeError, entry_point
from pyellipsym._parallel import cut, default_jobs, run_in_pieces
from pyellipsym._progress import Progress
from pyellipsym._statistics.simulation import Rng, r_stream
from pyellipsym._studies.stacks import Stack, can_stack, refuse_own_rng, run_alone, stack_length
from pyellipsym._studies.tally import Note, Tally, noting
from pyellipsym._table import Table
from pyellipsym._workflows.calls import Call, Test, chosen_calls
from r_compat.support import Floats, Number

_Found = tuple[Floats, list[Note]]
"""The statistics and the p-values of some samples, in two rows, and the notes on those samples."""
_Waiting = tuple[Stack, list[RandomSource | None]]


@dataclass(frozen=True, eq=False)
class HTestArray:
    """The results of one test on many samples, as `run_many` returns them.

    Attributes
    ----------
    test : str
        The name of the test.
    statistic, p_value : ndarray of shape (count,)
        Each sample's statistic and p-value. Both are NaN if the sample could not be tested.
    """

    test: str
    statistic: Floats
    p_value: Floats

    @property
    def pvalue(self) -> Floats:
        """The p-values, under SciPy's name for them."""
        return self.p_value


@entry_point
def run_many(
    samples: object,
    test: Test,
    *,
    nJobs: Number = -1,
    rng: Rng = None,
    progress: bool | None = None,
    **arguments: object,
) -> HTestArray:
    """Run one test on many samples, in a fraction of the time that a loop would take.

    The results are those of a loop of single calls. After `set_seed`, that includes the bootstrap
    p-values, and the state in which R's generator is left.

    Parameters
    ----------
    samples : array_like of shape (count, n, d), or list of tables
        The samples. Those in a list may differ in size.
    test : str or function
        One of the six tests or `diagnose`, or its name.
    nJobs : int, default -1
        The largest number of worker processes that simulate p-values. -1 means all cores but one.
        The result does not depend on it.
    rng : int or numpy.random.Generator, optional
        A seed or a generator for the simulated p-values. The result is that of a loop in which
        every call gets the same generator, and not the same seed. If it is given, the tests draw
        NumPy's random numbers, even after `set_seed`.
    progress : bool, optional
        Always or never show a progress bar. By default, only a long job shows one.
    **arguments
        The test's own arguments, such as ``epsilon=0.1`` or ``calibrate=True``. Their defaults are
        those of a single call. HufferPark, whose `c` has no default, gets ``c=3``.

    Returns
    -------
    HTestArray
        It has the arrays ``statistic`` and ``p_value``, with NaN for a sample that cannot be
        tested.

    Warns
    -----
    DataWarning
        Once, if any samples cannot be tested. It counts them, and gives the reason for the first.
    PValueWarning
        Once, if R's p-value cannot be trusted on any of the first 100 samples.

    See Also
    --------
    power : Draw the samples too, and count the rejections.

    Notes
    -----
    Unlike a single call, this does not look for signs of a wrong table, such as a column of row
    numbers or a row of totals.

    Examples
    --------
    >>> from pyellipsym import datasets, run_many
    >>> years = datasets.eustock()[:750, :3].reshape(3, 250, 3)
    >>> run_many(years, "SkewOptimal", f="logistic").p_value.round(3)
    array([0.597, 0.591, 0.335])
    """
    call, jobs, given = _one_call(test, arguments), as_jobs(nJobs), _as_sequence(samples)
    # HufferPark draws even without replicates. Otherwise R's stream is not asked for needlessly.
    rng = (r_stream(rng) if call.is_random else None) or as_generator(rng)
    tally, parts = Tally(), [np.empty((2, 0))]
    with Progress(len(given), "samples", progress) as bar, default_jobs(jobs):
        run = _in_stacks if can_stack(call) else _one_by_one
        for values, notes in run(call, given, rng, bar) if len(given) else ():
            parts.append(values)
            tally.add(notes, "sample {} (counting from 0)".format)
    tally.warn(1, len(given))
    return HTestArray(call.test, *np.hstack(parts))


def _one_call(test: Test, arguments: Mapping[str, object]) -> Call:
    call, *others = map(refuse_own_rng, chosen_calls(test))
    if others:
        raise ArgumentError("run_many takes one test. Call it once for each")
    return chosen_calls({call.test: {**call.entry.supplied, **call.arguments, **arguments}})[0]


def _as_sequence(samples: Any) -> Sequence[object]:
    is_array = isinstance(samples, np.ndarray) and samples.dtype != object
    is_one_table = hasattr(type(samples), "columns") or isinstance(samples, Mapping)
    if np.iterable(samples) and not is_one_table:
        given: Any = samples if is_array else list(samples)
        if not len(given) or _dimensions(given[0]) == 2:
            return cast(Sequence[object], given)
    found = f"an array of shape {samples.shape}" if is_array else f"this {type(samples).__name__}"
    raise InputTypeError(
        f"samples must be an array of shape (count, n, d) or a list of tables, not {found}. For "
        "one table, call the test itself"
    )


def _dimensions(sample: Any) -> int:
    """Count the dimensions of what may be a table, without converting it."""
    if isinstance(sample, list | tuple):
        return 1 + (_dimensions(sample[0]) if sample else 1)
    return 0 if np.isscalar(sample) else getattr(sample, "ndim", 2)


def _table_at(samples: Sequence[object], position: int) -> Table:
    try:
        return as_table(samples[position])
    except EllipsymError as error:
        raise type(error)(f"in sample {position} (counting from 0), {error}") from None


def _one_by_one(call: Call, samples: Sequence[object], rng: Rng, bar: Progress) -> Iterator[_Found]:
    for position in range(len(samples)):
        table, values, notes = _table_at(samples, position), np.full((2, 1), np.nan), list[Note]()
        with noting(notes, position, call.test):
            values[:, 0] = run_alone(call, call.test, table, rng)
        yield values, notes
        bar.advance(1)


def _in_stacks(call: Call, samples: Sequence[object], rng: Rng, bar: Progress) -> Iterator[_Found]:
    simulation = call.simulation(rng)
    n = _table_at(samples, 0).columns.shape[1]
    length = stack_length(n, simulation.count if simulation else 0)

    def evaluate(positions: range) -> list[_Waiting]:
        """Compute the statistics, and take random numbers in the order that single calls would."""
        waiting = []
        for block in cut(positions, length):
            start = block.start
            for _, alike in groupby((_table_at(samples, k) for k in block), key=_layout):
                stack = Stack({call.test: call}, tables := list(alike), start, rng)
                is_tested = ~np.isnan(stack.tests[call.test].outcome.statistic)
                sources = [
                    simulation.take_source() if simulation and t else None for t in is_tested
                ]
                waiting.append((stack, sources))
                start += len(tables)
        return waiting

    finish, jobs = partial(_finish, call.test), -1 if simulation else 1
    for found in run_in_pieces(finish, len(samples), length, jobs, bar, evaluate):
        yield from found


def _layout(table: Table) -> object:
    """Return what the tables of a stack must share. A `location` is matched to the labels."""
    return table.columns.shape, None if table.labels is None else list(table.labels)


def _finish(label: str, waiting: list[_Waiting]) -> list[_Found]:
    found = []
    for stack, sources in waiting:
        stack.finish({label: sources}, warp=False)
        outcome = stack.tests[label].outcome
        found.append((np.array([outcome.statistic, outcome.p_value]), stack.notes))
    return found
