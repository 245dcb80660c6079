"""Checks of arguments."""

from numbers import Real
from typing import cast

import numpy as np

from r_compat._na import is_na


def as_number(value: object, name: str, expected: str = "a single finite number") -> float:
    """Return one finite number. `expected` words the argument's range for the error."""
    if isinstance(value, np.ndarray) and value.size == 1:  # R has no scalars, so c(3) is 3
        value = value.item()
    if is_na(value):
        raise ValueError(f"{name} must be {expected}, not NA")
    if not isinstance(value, float | int | Real):
        raise TypeError(f"{name} must be {expected}, not {value!r}")
    if not -1e308 < cast(float, value) < 1e308:  # a huge integer would overflow float()
        raise ValueError(f"{name} must be {expected}, not {value}")
    return float(value)


def as_count(value: object, name: str) -> int:
    """Return a count. R's numbers are doubles, and it truncates them."""
    number = as_number(value, name)
    if number < 0:
        raise ValueError(f"{name} must not be negative, and is {value!r}")
    return int(number)


def as_flag(value: object, name: str) -> bool:
    """Return a boolean, so that the text "FALSE" cannot pass as true."""
    if not isinstance(value, bool | np.bool_ | Real) or value not in (0, 1):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)
