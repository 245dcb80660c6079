"""Explaining how a port's random stream differs from R's."""

import ast
from itertools import pairwise

import numpy as np

import r_compat
from pyellipsym._against_r.ports.call_differences import Caller, name_called
from pyellipsym._against_r.traces.trace_format import StreamPosition, TracedCall, as_integers
from pyellipsym._messages.wording import counted
from r_compat.support import Lecuyer, Stream

# R's position is looked for up to this many uniforms ahead of the port's, a block at a time. That
# bounds the time spent when the two have different seeds.
_FARTHEST_AHEAD, _BLOCK = 2**25, 2**18
_DRAWS = {
    name
    for name, value in vars(r_compat).items()
    if getattr(value, "__module__", "").endswith((".draws", ".multivariate", ".sampling"))
}


def describe_numpy_draws(stream: Stream | None, traced: TracedCall, caller: Caller) -> str | None:
    """Say so if the port's code draws from NumPy, and has taken fewer of R's numbers than R."""
    if not (traced.is_seeded and traced.stream):
        return None
    place = caller.find(_uses_numpy_random)
    if not place or (stream and _draws_as_r_does(stream, traced.stream)):
        return None
    return (
        f"The port uses NumPy's generator, at {place}, so its data cannot match R's. Call "
        "set_seed, and draw with the functions of r_compat, such as rnorm and sample."
    )


def describe_stream_difference(
    stream: Stream, traced: TracedCall, drawn_at_last_call: int | None, caller: Caller
) -> str:
    """Say who has drawn more random numbers, R or the port, and how many more.

    `drawn_at_last_call` is None if the port has set its seed since its last call.
    """
    position = _position_in(stream, traced.stream or ())
    if position is None:
        if traced.is_in_loop and stream.kind is not Lecuyer:
            return "R is in a %dorng% loop, and the port is not. Run its tasks with r_compat.dorng."
        if traced.is_on_worker:
            return (
                "R makes this call on a parallel worker, with other random numbers. Check each "
                "task's seed, and which tasks share a worker. See 'Port a parallel study' in the "
                "manual."
            )
        return (
            "R and the port draw unrelated random numbers. They have different seeds or "
            "generators, or one of them set its seed again where the other did not."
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
        text += f" That would be {counted(abs(surplus) // 2, 'normal draw')}."
    if position < (drawn_at_last_call or 0):
        return (
            f"{text} R's generator has returned to an earlier state, so the script may have set "
            "its seed again."
        )
    if surplus > 0 and (place := caller.find(_draws_within_where)):
        return (
            f"{text} The np.where at {place} always draws for its branches, and R's ifelse does "
            "not draw for a branch that no element takes."
        )
    return text


def nearest_mark(stream: Stream, marks: list[StreamPosition]) -> StreamPosition | None:
    """Return the one of R's positions that is nearest to the port's, if any is near it."""
    start, generator = max(stream.drawn - _BLOCK, 0), stream.restarted().here()
    generator.skip(start)
    words = as_integers(generator.uniforms(2 * _BLOCK)).tolist()
    sought = set(marks)
    found = [(k, mark) for k, mark in enumerate(pairwise(words), start) if mark in sought]
    return min(found, key=lambda each: abs(each[0] - stream.drawn))[1] if found else None


def _draws_as_r_does(stream: Stream, mark: StreamPosition) -> bool:
    """Return whether the port has drawn as far as R has, or has drawn at all from another seed."""
    position = _position_in(stream, mark)
    return stream.drawn > 0 if position is None else stream.drawn >= position


def _position_in(stream: Stream, mark: StreamPosition) -> int | None:
    """Return how many uniforms a stream yields from its seed to R's position, if it gets there."""
    copy = stream.restarted()
    while copy.drawn <= stream.drawn + _FARTHEST_AHEAD:
        words = as_integers(copy.peek(_BLOCK + 1))
        found = np.flatnonzero((words[:-1] == mark[0]) & (words[1:] == mark[1]))
        if len(found):
            return copy.drawn + int(found[0])
        copy.uniforms(_BLOCK)
    return None


def _uses_numpy_random(node: ast.AST) -> bool:
    match node:
        case ast.Attribute(ast.Name("np" | "numpy"), "random") | ast.ImportFrom("numpy.random"):
            return True
        case ast.ImportFrom("numpy", names):
            return any(each.name == "random" for each in names)
    return name_called(node) == "rvs"  # SciPy's distributions


def _draws_within_where(node: ast.AST) -> bool:
    if not (isinstance(node, ast.Call) and name_called(node) == "where"):
        return False
    return any(name_called(part) in _DRAWS for each in node.args[1:] for part in ast.walk(each))
