"""Checks of the tests' arguments."""

import math
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from pyellipsym._errors import ArgumentError, InputTypeError
from pyellipsym._input.containers import is_polars
from pyellipsym._input.table import Table
from pyellipsym._wording import listed
from r_compat import c
from r_compat.support import Floats, as_number, is_na

MOST_REPLICATES = 10_000_000
CALIBRATION_REPLICATES = 999


def as_real(value: object, name: str, expected: str = "a finite number") -> float:
    """Return one finite number, or raise our own error. A boolean here is a misplaced flag."""
    if isinstance(value, bool):
        raise InputTypeError(f"{name} must be {expected}, not {value!r}")
    try:
        return as_number(value, name, expected)
    except TypeError as error:
        raise InputTypeError(str(error)) from None
    except ValueError as error:
        raise ArgumentError(str(error)) from None


def as_count(value: object, name: str, expected: str = "a whole number of at least 1") -> int:
    """Return a positive whole number, which a script from R may write as 1e3."""
    number = as_real(value, name, expected)
    if number < 1 or not number.is_integer():
        raise ArgumentError(f"{name} must be {expected}, not {value}")
    return int(number)


def as_replicates(value: object, name: str = "R") -> int:
    """Return a number of replicates."""
    count = as_count(value, name)
    if count > MOST_REPLICATES:
        raise ArgumentError(
            f"{name}={value} is beyond the limit of {MOST_REPLICATES:,} replicates. Lower {name}: "
            "10,000 already fix a p-value near 0.05 to within 0.005"
        )
    return count


def as_calibration(calibrate: object) -> int:
    """Return the number of replicates that `calibrate` asks for; 0 for none."""
    if isinstance(calibrate, bool | np.bool_):
        return CALIBRATION_REPLICATES if calibrate else 0
    return 0 if is_na(calibrate) else as_replicates(calibrate, "calibrate")


def as_jobs(value: object) -> int:
    """Return `nJobs`: a number of workers, or -1."""
    expected = "-1 (all cores but one) or a whole number of at least 1"
    return -1 if as_real(value, "nJobs", expected) == -1 else as_count(value, "nJobs", expected)


def as_flag(value: object, name: str) -> bool:
    """Return a boolean, so that the text "False" cannot pass as true."""
    if not isinstance(value, bool | np.bool_):
        raise InputTypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def as_choice(value: object, name: str, choices: Collection[str]) -> str:
    """Return one of a few words."""
    if not isinstance(value, str) or value not in choices:
        raise ArgumentError(f"{name} must be {listed(map(repr, choices), 'or')}, not {value!r}")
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


def as_location(location: object, table: Table) -> Floats | None:
    """Return the centre that the caller specified, or None if any of it is NA."""
    if is_na(location):
        return None
    d = len(table.columns)
    location = in_column_order(location, table)
    if isinstance(location, np.ma.MaskedArray):
        location = location.tolist()
    values = c(location)
    if values.dtype.kind not in "iuf":
        raise InputTypeError(f"location must be NA, one number or {d} numbers, not {location!r}")
    if any(map(math.isnan, values)):
        return None
    if len(values) not in (1, d):
        raise ArgumentError(
            f"location must have 1 value or {d}, one for each column of X, and has {len(values)}"
        )
    if not np.isfinite(values).all():
        raise ArgumentError(f"location must be finite, not {location!r}")
    return np.broadcast_to(np.asarray(values, dtype=float), d)


def in_column_order(location: Any, table: Table) -> object:
    """Match a location that has labels, as a Series or a dict does, to the table's."""
    if hasattr(location, "iloc") and location.ndim == 2 and min(location.shape) == 1:
        location = location.iloc[0] if len(location) == 1 else location.iloc[:, 0]
    if is_polars(location) and len(location) == 1:
        location = location.row(0, named=True)
    if not (isinstance(location, Mapping) or (hasattr(location, "iloc") and location.ndim == 1)):
        return location
    given, values = [key for key, _ in location.items()], [value for _, value in location.items()]
    wanted = list(range(len(table.columns)) if table.labels is None else table.labels)
    if given == wanted:
        return values
    if len(given) == len(set(given)) == len(wanted) and set(given) == set(wanted):
        return [values[given.index(label)] for label in wanted]
    # Where one side has no names of its own, only the order is left to go by.
    if given == list(range(len(given))) or wanted == list(range(len(wanted))):
        return values
    raise ArgumentError(
        f"location is labelled {listed(map(repr, given))}, but the columns of X are "
        f"{listed(map(repr, wanted))}. Give it the same labels, or pass a list to go by position"
    )
