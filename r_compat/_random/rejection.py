"""Running a rejection sampler from many positions in a block of uniforms at once.

R makes one draw after another, and each takes as many uniforms as it needs. To vectorise that, we
run the sampler from every position, and afterwards keep the draws that R would have made.

A *sampler* takes the block, the start positions and its parameters. Each parameter is one number,
or has one for each position. It returns the draws, and the position after each. If that position is
beyond the block, the draw ran out of uniforms and must not be used.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from r_compat._typing import Bools, Floats, Ints

# With this few draws pending, NumPy's time for each call dominates. So they are then tried from
# this many positions at once.
_FEW, _LOOKAHEAD = 100, 24

Parameter = Any
"""A float, or an array with one for each position."""

Sampler = Callable[..., tuple[Floats, Ints]]
Try = Callable[..., tuple[Floats, Ints, Bools]]
"""Like a sampler, for a single try: it also returns whether each was accepted."""


def read(block: Floats, at: Ints) -> Floats:
    """Return the uniforms at some positions."""
    return block.take(at, mode="clip")


def some(parameter: Parameter, chosen: Ints) -> Parameter:
    """Return a parameter's values for some of the positions."""
    return parameter[chosen] if isinstance(parameter, np.ndarray) else parameter


def until_accepted(attempt: Try, block: Floats, at: Ints, *given: Parameter) -> tuple[Floats, Ints]:
    """Try again from where each rejected try ended."""
    values, ends, accepted = attempt(block, at, *given)
    pending = np.flatnonzero(~accepted)
    while len(pending):
        left = [some(parameter, pending) for parameter in given]
        again = partial(_several_tries, attempt) if len(pending) <= _FEW else attempt
        values[pending], ends[pending], accepted = again(block, ends[pending], *left)
        pending = pending[~accepted & (ends[pending] <= len(block))]
    return values, ends


def _several_tries(
    attempt: Try, block: Floats, at: Ints, *given: Parameter
) -> tuple[Floats, Ints, Bools]:
    """Try from each of the next few positions, and follow the rejections to the last try."""
    owners, offsets = np.divmod(np.arange(len(at) * _LOOKAHEAD), _LOOKAHEAD)
    starts = at[owners] + offsets
    values, ends, accepted = attempt(block, starts, *(some(each, owners) for each in given))
    steps = ends - starts
    is_last = accepted | (offsets + steps >= _LOOKAHEAD)
    following = np.arange(len(starts)) + steps * ~is_last
    for _ in range(_LOOKAHEAD.bit_length()):
        following = following[following]
    last = following[::_LOOKAHEAD]
    return values[last], ends[last], accepted[last]


def either(
    condition: Parameter, one: Sampler, other: Sampler, block: Floats, at: Ints, *given: Parameter
) -> tuple[Floats, Ints]:
    """Use one sampler where the condition holds, and the other elsewhere."""
    if np.all(condition) or not np.any(condition):
        return (one if np.all(condition) else other)(block, at, *given)
    values, ends = np.empty(len(at)), np.empty_like(at)
    for sampler, where in ((one, condition), (other, ~condition)):
        chosen = np.flatnonzero(where)
        values[chosen], ends[chosen] = sampler(block, at[chosen], *(some(p, chosen) for p in given))
    return values, ends
