"""Checks of the user's arguments. Each returns the value in one form, or raises a clear error."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from pyellipsym._errors import ArgumentError, InputTypeError
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.wording import listed
from r_compat.support import as_number, is_na

# More replicates would take hours without improving a p-value, so they are taken for a typing
# error.
MOST_REPLICATES = 10_000_000
# With this many, a calibrated p-value is a multiple of 0.001.
CALIBRATION_REPLICATES = 999
_COUNT = "a whole number of at least 1"


def as_real(value: object, name: str, expected: str = "a finite number") -> float:
    """Return one finite number. `expected` describes the valid values for the error message.

    A boolean is refused, since it is probably a flag that was passed in the wrong position.
    """
    try:
        if not isinstance(value, bool):
            return as_number(value, name, expected)
    except ValueError as error:
        raise ArgumentError(str(error)) from None
    except TypeError:
        pass
    raise InputTypeError(f"{name} must be {expected}, not {dialect().value(value)}")


def as_share(value: object, name: str) -> float:
    """Return a number that is at least 0 and below 1."""
    expected = "at least 0 and below 1"
    if not 0 <= (share := as_real(value, name, expected)) < 1:
        raise ArgumentError(f"{name} must be {expected}, not {value}")
    return share


def as_level(value: object, name: str) -> float:
    """Return a significance level."""
    if not 0 < (level := as_real(value, name)) < 1:
        raise ArgumentError(f"{name} must be between 0 and 1, not {value}")
    return level


def as_size(value: Any, name: str) -> tuple[float, float]:
    """Return the width and the height of a figure."""
    sides = [as_real(side, name, "two numbers") for side in value] if np.iterable(value) else []
    if len(sides) != 2 or min(sides) <= 0:
        raise ArgumentError(f"{name} must be a width and a height in inches, not {value!r}")
    return sides[0], sides[1]


def as_count(value: object, name: str, expected: str = _COUNT) -> int:
    """Return a positive whole number, which a script may write as 1e3, or as 100 * 0.07."""
    number = as_real(value, name, expected)
    count = round(number)
    if count < 1 or not math.isclose(number, count, rel_tol=1e-14):
        raise ArgumentError(f"{name} must be {expected}, not {value}")
    return count


def as_replicates(value: object, name: str = "R", expected: str = _COUNT) -> int:
    """Return a number of replicates."""
    count = as_count(value, name, expected)
    if count > MOST_REPLICATES:
        raise ArgumentError(
            f"{name}={value} is beyond the limit of {MOST_REPLICATES:,} replicates. Lower {name}: "
            "with 10,000 replicates, a p-value near 0.05 is already accurate to 0.005"
        )
    return count


def as_calibration(calibrate: object) -> int:
    """Return the number of replicates that `calibrate` asks for; 0 for none."""
    if isinstance(calibrate, bool | np.bool_):
        return CALIBRATION_REPLICATES if calibrate else 0
    expected = f"{dialect().value(True)}, {dialect().value(False)} or {_COUNT}"
    return 0 if is_na(calibrate) else as_replicates(calibrate, "calibrate", expected)


def as_jobs(value: object) -> int:
    """Return `nJobs`: a number of workers, or -1."""
    expected = "-1 (all cores but one) or a whole number of at least 1"
    return -1 if as_real(value, "nJobs", expected) == -1 else as_count(value, "nJobs", expected)


def as_flag(value: object, name: str) -> bool:
    """Return a boolean, so that the text "False" cannot pass as true."""
    if not isinstance(value, bool | np.bool_):
        true, false, given = map(dialect().value, (True, False, value))
        raise InputTypeError(f"{name} must be {true} or {false}, not {given}")
    return bool(value)


def as_choice(value: object, name: str, choices: Collection[str]) -> str:
    """Return one of a few words."""
    if not isinstance(value, str) or value not in choices:
        known = listed(map(repr, choices), "or")
        raise ArgumentError(f"{name} must be {known}, not {dialect().value(value)}")
    return value


def as_generator(rng: object) -> np.random.Generator:
    """Return the generator that `rng` stands for, by SciPy's convention."""
    if isinstance(rng, np.ndarray) and rng.size == 1:
        rng = rng.item()
    if isinstance(rng, float) and rng.is_integer():
        rng = int(rng)
    try:
        return np.random.default_rng(None if is_na(rng) else rng)  # type: ignore[arg-type]
    except (TypeError, ValueError) as error:
        raise InputTypeError(
            f"rng must be a non-negative integer or a numpy.random.Generator, not {rng!r}"
        ) from error
