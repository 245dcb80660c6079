"""The inner products of all pairs of rows, in tiles that stay in the cache."""

import math
from collections.abc import Iterator

import numpy as np

from pyellipsym._numerics.precision import rounded
from r_compat.support import Floats

_TILE_VALUES = 2**16
_TALLEST = 128


def even_parts(n: int, longest: int) -> int:
    """Return the length that cuts n into the fewest parts, and those as even as can be."""
    return math.ceil(n / math.ceil(n / longest))


def tiles_below_diagonal(stack: Floats) -> Iterator[tuple[slice, Floats, bool]]:
    """Yield some rows, their products with earlier rows or themselves, and which of those."""
    count, _, n = stack.shape
    stack = rounded(stack)
    height = even_parts(n, max(32, min(_TALLEST, math.isqrt(_TILE_VALUES // count))))
    widest = max(height, _TILE_VALUES * 8 // (stack.itemsize * count * height))
    for top in range(0, n, height):
        place = slice(top, top + height)
        # A copy, since BLAS is slower on a matrix times its own transpose at this size.
        rows = np.ascontiguousarray(stack[..., place].mT)
        yield place, rows @ stack[..., place], True
        width = even_parts(top, widest) if top else 1
        for left in range(0, top, width):
            yield place, rows @ stack[..., left : min(left + width, top)], False
