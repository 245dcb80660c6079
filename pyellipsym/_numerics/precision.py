"""The precision of the sums over pairs of rows, which are most of the work on wide tables.

It is double, except in replicates that R has no counterpart for. Totals are always double.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
from numpy.typing import NDArray

Precision = type[np.float32] | type[np.float64]

_current: ContextVar[Precision] = ContextVar("precision", default=np.float64)


@contextmanager
def products_in(precision: Precision) -> Iterator[None]:
    """Set the precision for the current thread."""
    token = _current.set(precision)
    try:
        yield
    finally:
        _current.reset(token)


def rounded(values: NDArray[Any]) -> NDArray[Any]:
    """Return values in the current precision."""
    return values.astype(_current.get(), copy=False)
