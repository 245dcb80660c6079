"""Telling who has drawn more random numbers: R, or the port."""

import numpy as np

from pyellipsym._against_r.trace_format import Mark
from pyellipsym._wording import counted
from r_compat.support import Stream

_BLOCK = 2**18
_FARTHEST_AHEAD = 2**25


def mark_of(stream: Stream) -> Mark:
    """Return where a stream stands, as hook.R does."""
    return tuple(int(uniform * 2**32) for uniform in stream.peek(2))


def describe_gap(stream: Stream, theirs: Mark, drawn_at_last_call: int | None) -> str:
    """Say how the port's stream differs from R's. The last call is None if it was seeded since."""
    position = _position_of(theirs, stream.restarted(), stream.drawn + _FARTHEST_AHEAD)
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


def _position_of(mark: Mark, stream: Stream, farthest: int) -> int | None:
    while stream.drawn <= farthest:
        words = np.floor(stream.peek(_BLOCK + 1) * 2**32)
        found = np.flatnonzero((words[:-1] == mark[0]) & (words[1:] == mark[1]))
        if len(found):
            return stream.drawn + int(found[0])
        stream.uniforms(_BLOCK)
    return None
