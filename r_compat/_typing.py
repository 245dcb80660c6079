"""Names for the types of numbers and arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

Number = float | np.integer[Any] | np.floating[Any] | NDArray[Any]
"""One number. R has no scalars, so an array of one element serves too."""
