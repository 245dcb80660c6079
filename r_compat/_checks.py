"""Checks of scalar arguments."""

import math
from numbers import Real


def as_number(value: object, name: str) -> float:
    """Return one finite number."""
    if not isinstance(value, Real):
        raise TypeError(f"{name} must be a single number, not {value!r}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, not {value!r}")
    return float(value)


def as_count(value: object, name: str) -> int:
    """Return a count. R's numbers are doubles, and it truncates them."""
    number = as_number(value, name)
    if number < 0:
        raise ValueError(f"{name} must not be negative, and is {value!r}")
    return int(number)
