"""Drawing and testing the samples of a power study, a block at a time.

Each sample's random numbers depend only on its place in the study, so any worker can draw any
block. The exception is R's stream, after `set_seed`. Everything that draws from it runs in this
process, sample by sample, and workers only simulate p-values.
"""

import math
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from pyellipsym._core.replicates import RandomSource
from pyellipsym._core.resampling import simulated_p_value
from pyellipsym._messages.warning import warn
from pyellipsym._messages.wording import counted
from pyellipsym._parallel import cut, run_in_pieces
from pyellipsym._progress import Progress
from pyellipsym._statistics.simulation import Rng, numpy_source, r_stream
from pyellipsym._studies.design import Law, OwnTest
from pyellipsym._studies.stacks import Stack, can_stack, run_alone, stack_length
from pyellipsym._studies.tally import Note, noting
from pyellipsym._table import Table
from pyellipsym._workflows.calls import Call
from r_compat.support import Floats, Ints, Lecuyer, Stream, drawing_from, is_na

# A test that runs alone may be slow, so its blocks are as short as if it had this many replicates.
_REPLICATES_IF_UNKNOWN = 500
# A bootstrap with few replicates may exceed the level by this factor without a warning.
_MOST_EXCESS = 1.25


class Cell(NamedTuple):
    """One law at one sample size."""

    law: Law
    law_number: int
    n: int

    def name_sample(self, position: int) -> str:
        """Name one of the cell's samples in a message."""
        return f"sample {position} of the law {self.law.name!r} at n = {self.n}"

    def warn_of_repeats(self, checksums: Ints) -> None:
        """Warn if over a tenth of the samples repeat an earlier one, which chance seldom does."""
        if (distinct := len(np.unique(checksums))) < 0.9 * len(checksums):
            warn(
                "repeated-samples",
                f"the law {self.law.name!r} gave only {counted(distinct, 'different sample')} in "
                f"{len(checksums):,} at n = {self.n}, so its rates and standard errors may be "
                "wrong. A law must draw with the generator that it is given, or with r_compat",
            )


class _Block(NamedTuple):
    cell_number: int
    cell: Cell
    positions: range  # of its samples in the cell


class _Drawn(NamedTuple):
    """A block's samples. The tests that run on one sample at a time have their p-values already."""

    cell_number: int
    start: int
    tables: list[Table]
    sources: dict[str, list[RandomSource]]
    p_values: dict[str, list[float]]
    notes: list[Note]


class Tested(NamedTuple):
    """A block's results. `values` has each test's p-values, or its pairs if it is warped."""

    cell_number: int
    d: int
    values: dict[str, Floats]
    checksums: list[int]  # of the samples, to tell whether a law repeats itself
    notes: list[Note]


class Trials:
    """The tests of a study, and its random numbers."""

    def __init__(self, tests: Mapping[str, Call | OwnTest], rng: Rng, *, warp: bool) -> None:
        self.tests, self._stream, self._is_seeded = tests, r_stream(rng), not is_na(rng)
        # R's stream must not advance, or the samples would not be those of R's loop.
        self._entropy = self._place() if self._stream else numpy_source(rng).entropy
        self._stacked = {
            label: test
            for label, test in tests.items()
            # Without a bootstrap, HufferPark draws an unknown number of uniforms from R's stream.
            if isinstance(test, Call) and can_stack(test)
            if not (self._stream and test.is_random and not test.simulation(None))
        }
        self._simulations = {
            label: simulation
            for label, call in self._stacked.items()
            if (simulation := call.simulation(None))
        }
        self.warped = {label: each.kind for label, each in self._simulations.items() if warp}

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_stream": None}  # no worker may draw from it

    def warn_of_few_replicates(self, count: int, alpha: float) -> None:
        """Warn of tests whose replicates are too few to give the level."""
        for label, each in self._simulations.items():
            size = count if self.warped else each.count
            # If the sample is like its replicates, every rank among them is equally likely.
            level = np.mean(simulated_p_value(each.kind, np.arange(size + 1.0), size) <= alpha)
            if not 0 < level <= _MOST_EXCESS * alpha:
                argument = "R" if each.kind == "bootstrap" else "calibrate"
                warn(
                    "few-replicates",
                    f"with only {counted(size, 'replicate')}, {label} rejects about {level:.1%} of "
                    f"elliptical samples at the {100 * alpha:g}% level. Set "
                    f"{'replicates' if self.warped else argument} to {math.ceil(5 / alpha):,} or "
                    "more",
                )

    def run(self, cells: Sequence[Cell], count: int, bar: Progress) -> Iterator[Tested]:
        """Yield the results of `count` samples for each cell, in order."""
        replicates = 0 if self.warped else sum(each.count for each in self._simulations.values())
        replicates += _REPLICATES_IF_UNKNOWN * (len(self.tests) - len(self._stacked))
        blocks = [
            _Block(number, cell, positions)
            for number, cell in enumerate(cells)
            for positions in cut(range(count), stack_length(cell.n, replicates))
        ]

        def supply(piece: range) -> list[_Block | _Drawn]:
            return [self._draw(blocks[k]) if self._stream else blocks[k] for k in piece]

        jobs = 1 if self._stream and not self._simulations else -1
        unseen = Progress(len(blocks), "blocks", False)
        pieces = run_in_pieces(self._test, len(blocks), 1, jobs, unseen, supply)
        for block, tested in zip(blocks, chain.from_iterable(pieces), strict=True):
            yield tested
            bar.advance(len(block.positions))
        if self._stream and self._place() == self._entropy:
            self._stream.uniforms(1)  # or the next study would repeat this one's samples

    def _place(self) -> int:
        """Return a number that stands for the position of R's stream."""
        assert self._stream
        return int.from_bytes(self._stream.peek(2).tobytes())

    def _draw(self, block: _Block) -> _Drawn:
        number, cell, positions = block
        drawn = _Drawn(number, positions.start, [], defaultdict(list), defaultdict(list), [])
        for position in positions:
            key = cell.law_number, cell.n, position
            seed = np.random.SeedSequence(self._entropy, spawn_key=key)
            with drawing_from(_r_stream_for(seed)) if self._is_seeded else nullcontext():
                self._draw_one(cell, position, np.random.default_rng(seed), drawn)
        return drawn

    def _draw_one(
        self, cell: Cell, position: int, generator: np.random.Generator, drawn: _Drawn
    ) -> None:
        """Add a sample to a block, and let each test take its random numbers in turn."""
        sample, table = cell.law.draw(cell.n, generator)
        drawn.tables.append(table)
        cell.law.check_columns(len(drawn.tables[0].columns), len(table.columns))
        rng = self._stream or generator
        for label, test in self.tests.items():
            if simulation := self._simulations.get(label):
                drawn.sources[label].append(replace(simulation, rng=rng).take_source())
            elif label not in self._stacked:
                p_value = math.nan
                with noting(drawn.notes, position, label):
                    if isinstance(test, OwnTest):
                        p_value = test.p_value(sample, label, cell.name_sample(position))
                    else:
                        _, p_value = run_alone(test, label, table, rng)
                drawn.p_values[label].append(p_value)

    def _test(self, blocks: list[_Block | _Drawn]) -> list[Tested]:
        results = []
        for block in blocks:
            drawn = block if isinstance(block, _Drawn) else self._draw(block)
            values = {label: np.array(found) for label, found in drawn.p_values.items()}
            # The sources hold all the random numbers that are needed, so any `rng` will do.
            stack = Stack(self._stacked, drawn.tables, drawn.start, rng=0)
            stack.finish(drawn.sources, warp=bool(self.warped))
            for label, test in stack.tests.items():
                values[label] = test.warp_pairs if label in self.warped else test.outcome.p_value
            d = len(drawn.tables[0].columns)
            checksums = [zlib.crc32(table.columns.data) for table in drawn.tables]
            results.append(
                Tested(drawn.cell_number, d, values, checksums, drawn.notes + stack.notes)
            )
        return results


def _r_stream_for(seed: np.random.SeedSequence) -> Stream:
    """Return a stream for the user's functions, in case they draw with `r_compat`."""
    words = seed.generate_state(14)[8:]  # NumPy's generator has taken the first eight
    return Stream.of(Lecuyer(1 + words.astype(np.int64) // 2))  # positive, and below its moduli
