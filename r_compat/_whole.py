"""Arrays of integers or booleans that raise an error where NumPy would truncate a fraction.

In R, assigning 0.5 into ``c(0, 0)`` stores 0.5. Here that vector must hold integers, so that it can
index an array, and NumPy would silently store 0.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray


class WholeArray(np.ndarray[Any, Any]):
    """An array that refuses a value that it cannot hold exactly. It is otherwise a plain one."""

    def __setitem__(self, key: Any, value: Any) -> None:
        super().__setitem__(key, self._unchanged(value))

    def fill(self, value: Any) -> None:
        """Set every element."""
        super().fill(self._unchanged(value))

    def put(self, indices: Any, values: Any, mode: Any = "raise") -> None:
        """Set elements by their flat positions."""
        super().put(indices, self._unchanged(values), mode)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        if array.ndim == 0:
            return array[()]
        return array.view(WholeArray if array.dtype.kind in "biu" else np.ndarray)

    def __repr__(self) -> str:
        return repr(np.asarray(self))

    def _unchanged(self, value: Any) -> Any:
        if self.dtype.kind in "biu":
            given = np.asarray(value, dtype=float)
            is_kept = np.isin(given, (0, 1)) if self.dtype == bool else np.isfinite(given)
            if not np.all(is_kept & (given == np.trunc(given))):
                kind = "booleans" if self.dtype == bool else "integers"
                raise TypeError(
                    f"this vector holds {kind}, so that it can be used as an index, and {value!r} "
                    "would be truncated. To store fractions, make a vector of doubles, as with "
                    "c(0.0, 0.0), rep(0, n) or x.astype(float)"
                )
        return value


def guarded(values: NDArray[Any]) -> NDArray[Any]:
    """Return an array into which no assignment can lose a fraction silently."""
    if values.dtype.kind in "biu":
        return values.view(WholeArray)
    return np.asarray(values, dtype=float if values.dtype.kind == "f" else None)
