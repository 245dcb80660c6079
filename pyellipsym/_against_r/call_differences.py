"""Explaining how a port's call differs from R's, in its data, arguments, stream or order."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from types import FrameType
from typing import cast

import numpy as np

from pyellipsym._against_r.table_differences import TablePair, first_cell, likely_cause
from pyellipsym._against_r.trace_format import CallSite, StreamPosition, TracedCall, fingerprint_of
from pyellipsym._data.data_name import is_library
from pyellipsym._errors import EllipsymError, collected_warnings
from pyellipsym._inference.runner import PreparedTest
from pyellipsym._wording import counted
from r_compat.support import Floats, Stream


class Caller:
    """The line of the user's own code that called a test."""

    def __init__(self) -> None:
        frame = sys._getframe()
        while frame.f_back and (is_library(frame) or _is_ours(frame)):
            frame = frame.f_back
        self._frame = frame
        self.file, self.line = shown_path(frame.f_code.co_filename), frame.f_lineno

    def tables(self) -> Iterator[tuple[str, Floats]]:
        """Yield the tables of numbers among its variables, and those of its callers."""
        frame: FrameType | None = self._frame
        variables: dict[int, tuple[str, object]] = {}
        while frame:
            if frame.f_code.co_filename == self._frame.f_code.co_filename:
                for name, value in (frame.f_globals | dict(frame.f_locals)).items():
                    variables.setdefault(id(value), (name, value))
            frame = frame.f_back
        for name, value in variables.values():
            if type(value).__name__ in ("ndarray", "matrix", "DataFrame"):
                with suppress(TypeError, ValueError):
                    table = np.asarray(value, dtype=float)
                    if table.ndim == 2 and table.size:
                        yield name, table


def shown_path(path: str) -> str:
    """Shorten a path that lies in the working directory."""
    return path.removeprefix(f"{Path.cwd()}{os.sep}")


def _is_ours(frame: FrameType) -> bool:
    return str(frame.f_globals.get("__name__")).startswith(("pyellipsym.", "r_compat."))


DATA_ROUNDING = 1e-9
"""Rounding error may move a cell by this much, in units of its column's spread."""


def data_difference(traced: TracedCall, columns: Floats) -> float:
    """Return the largest difference between R's table and the port's, in units of spread."""
    if traced.shape != columns.T.shape or traced.fingerprint is None:
        return np.inf
    with np.errstate(all="ignore"):
        if traced.columns is None:
            differences = traced.fingerprint.differences(fingerprint_of(columns))
        else:
            differences = TablePair(traced.columns.T, columns.T, 0).differences()
    return float(np.nan_to_num(differences, nan=np.inf).max())


def describe_data(traced: TracedCall, columns: Floats, tolerance: float, caller: Caller) -> str:
    """Say how the port's table differs, and why if the numbers show it."""
    said: list[str | None] = []
    if traced.shape != columns.T.shape:
        ours, theirs = (
            " × ".join(map(str, each or ())) for each in (columns.T.shape, traced.shape)
        )
        said.append(f"The port's table is {ours}, and R's is {theirs}.")
    if traced.columns is not None:
        tables = TablePair(traced.columns.T, columns.T, tolerance)
        said = said or [first_cell(tables)]
        said.append(likely_cause(tables, caller.tables()))
    elif not said and traced.fingerprint:
        centres, spreads, _ = traced.fingerprint.differences(fingerprint_of(columns)) <= tolerance
        if centres and spreads:
            said.append("The columns have R's centres and spreads, with values in another order.")
        said.append(
            "The trace has only this table's fingerprint. To see the cell, use --all-tables."
        )
    return " ".join(filter(None, said))


def describe_arguments(traced: TracedCall, test: PreparedTest, tolerance: float) -> str | None:
    """Name the first argument that means something else in the port."""
    if test.is_calibrated:
        return "The port passes calibrate, which R does not have, so its p-value is not R's."
    try:
        with collected_warnings():
            theirs = cast(PreparedTest, traced.call.prepare(test.sample, rng=0, progress=False))
    except EllipsymError as error:
        return f"pyellipsym refuses R's call {traced.call}: {error}."
    for name, value in theirs.arguments.items():
        own = test.arguments.get(name)
        if not _are_equal(own, value, test, tolerance):
            return f"{name} is {_shown(own)} in the port, and {_shown(value)} in R."
    return None


def _are_equal(own: object, theirs: object, test: PreparedTest, tolerance: float) -> bool:
    if isinstance(own, np.ndarray) and isinstance(theirs, np.ndarray):
        # A location may be computed from the data, and so differ as that does.
        slack = tolerance * test.sample.table.columns.std(axis=1) + 1e-13 * np.abs(theirs)
        return bool((np.abs(own - theirs) <= slack).all())
    if isinstance(own, float) and isinstance(theirs, float):
        return bool(np.isclose(own, theirs, rtol=DATA_ROUNDING, atol=0))
    return type(own) is type(theirs) and own == theirs


def _shown(value: object) -> str:
    if isinstance(value, np.ndarray):
        return f"({', '.join(f'{each:.10g}' for each in value)})"
    return "NA" if value is None else repr(value)


# R's position is looked for up to this many uniforms ahead of the port's, a block at a time. That
# bounds the time spent when the two have different seeds.
_FARTHEST_AHEAD, _BLOCK = 2**25, 2**18


def describe_stream_difference(
    stream: Stream, theirs: StreamPosition, drawn_at_last_call: int | None
) -> str:
    """Say who has drawn more random numbers, R or the port, and how many more.

    `drawn_at_last_call` is None if the port has set its seed since its last call.
    """
    position = _uniforms_before(theirs, stream.restarted(), stream.drawn + _FARTHEST_AHEAD)
    if position is None:
        return (
            "R's stream is nowhere in the port's. They have different seeds, one was seeded again "
            "where the other was not, or R is in a %dorng% loop, which needs r_compat.dorng."
        )
    start, since = drawn_at_last_call or 0, "the last call"
    if drawn_at_last_call is None or position < start:
        start, since = 0, "the seed was set"
    surplus = stream.drawn - position
    more, fewer = ("the port", "R") if surplus > 0 else ("R", "the port")
    text = (
        f"Since {since}, {more} has drawn {counted(abs(surplus), 'more uniform')} than {fewer}: "
        f"{stream.drawn - start:,} in the port, and {position - start:,} in R."
    )
    if surplus % 2 == 0:
        text += f" That is as many as {counted(abs(surplus) // 2, 'normal')} take."
    if position < (drawn_at_last_call or 0):
        return f"{text} R has gone back, so it may have set its seed again."
    if surplus > 0:
        return f"{text} R's ifelse does not draw for a branch that no element takes; np.where does."
    return f"{text} To step over an R routine that draws, use r_compat.set_random_seed."


def _uniforms_before(mark: StreamPosition, stream: Stream, farthest: int) -> int | None:
    """Return how many uniforms a stream yields before it reaches a position, if it does."""
    while stream.drawn <= farthest:
        words = np.floor(stream.peek(_BLOCK + 1) * 2**32)
        found = np.flatnonzero((words[:-1] == mark[0]) & (words[1:] == mark[1]))
        if len(found):
            return stream.drawn + int(found[0])
        stream.uniforms(_BLOCK)
    return None


# To save time, a call that the port makes too early is looked for among only this many of R's.
_CALLS_LOOKED_AHEAD = 200


@dataclass(frozen=True)
class CallPair:
    """One of R's calls, with its position in the trace, and the port's line that corresponds."""

    position: int
    traced: TracedCall
    site: CallSite
    is_in_step: bool = True


def missing_or_extra(
    pair: CallPair,
    earlier: Sequence[CallPair],
    calls: list[TracedCall],
    matches: Callable[[TracedCall], bool],
) -> str | None:
    """Say that a call is missing or extra, if `matches` finds the port's call elsewhere in R's."""
    if matches(pair.traced):
        return None
    for skipped, traced in enumerate(calls[pair.position + 1 :][:_CALLS_LOOKED_AHEAD], 1):
        if matches(traced):
            return (
                f"A call is missing: the port's is the one that R makes {counted(skipped, 'call')} "
                f"later, at {traced.site}. The port lacks {pair.traced.call} at {pair.traced.site}."
            )
    if earlier and pair.site != earlier[-1].site and matches(earlier[-1].traced):
        return f"An extra call: the port has already made it, at {earlier[-1].site}."
    return None


def miscounted_loop(
    pair: CallPair, earlier: Sequence[CallPair], calls: list[TracedCall]
) -> str | None:
    """Say so if one script seems to have left a loop that the other is still in."""
    to_come = [each.site for each in calls[pair.position :]]
    for_theirs = [each for each in earlier if each.traced.site == pair.traced.site]
    for_ours = [each for each in earlier if each.site == pair.site]
    if for_theirs and all(each.site != pair.site for each in for_theirs):
        total = len(for_theirs) + to_come.count(pair.traced.site)
        return (
            f"A call may be missing, or this one extra: R calls {pair.traced.site} {total:,} "
            f"times, and so far the port has called {for_theirs[-1].site} {len(for_theirs):,}."
        )
    if for_ours and for_ours[-1].traced.site not in to_come:
        return (
            f"This may be an extra call: {pair.site} has stood for {for_ours[-1].traced.site}, "
            f"which R leaves after {counted(len(for_ours), 'call')}."
        )
    if pair.site.test != pair.traced.site.test:
        return "It may be an extra call, or R's may be missing."
    return None
