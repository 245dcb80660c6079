"""The package's errors and warnings, and the means by which warnings are given and gathered."""

import importlib
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from types import FrameType, ModuleType
from typing import ParamSpec, TypeVar

import numpy as np

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")


class EllipsymError(ValueError):
    """The base class of every error that bad input causes."""


class DataError(EllipsymError):
    """The data cannot be read or tested."""


class ArgumentError(EllipsymError):
    """An argument has a value that is not allowed."""


class InputTypeError(EllipsymError, TypeError):
    """The data or an argument has the wrong type."""


class ConvergenceError(DataError):
    """An iterative estimate, such as Tyler's scatter matrix, did not converge on this data."""


class GoldenFileError(EllipsymError):
    """A golden file or a trace could not be made or used. For example, its data has changed."""


class EllipsymWarning(UserWarning):
    """The base class of every warning that pyellipsym gives."""

    _topic: str | None = None


class DataWarning(EllipsymWarning):
    """Something in the data affects the result, such as a column of row numbers."""


class ArgumentWarning(EllipsymWarning):
    """An argument is ignored, or has a doubtful value."""


class ConvergenceWarning(EllipsymWarning):
    """An iterative estimate stopped before it had converged."""


class PValueWarning(EllipsymWarning):
    """R's p-value cannot be trusted on this data. Pass ``calibrate=True`` for a better one."""


class MissingExtraError(ImportError):
    """An optional dependency is not installed."""


_FIGURES = re.compile(r"\d[\d.,]*")
_collected: ContextVar[list[EllipsymWarning] | None] = ContextVar("collected", default=None)


def warn(warning: EllipsymWarning, topic: str | None = None) -> None:
    """Give a warning that points at the user's own line, however deep in the package we are.

    Warnings with the same `topic` say the same thing, so a workflow gives only the first of them.
    """
    if topic is not None:
        warning._topic = topic
    if (collected := _collected.get()) is not None:
        collected.append(warning)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("pyellipsym."):
        frame, level = frame.f_back, level + 1
    if frame and isinstance(warning, PValueWarning):
        _count_as_shown(warning, frame)
    warnings.warn(warning, stacklevel=level)


def _count_as_shown(warning: Warning, frame: FrameType) -> None:
    """Keep Python from showing a warning again if only its numbers differ from an earlier one.

    By default Python shows a warning once for each line and text, and records that in the module's
    registry. In a simulation loop the text changes with every sample. Under a filter such as
    "always" the registry stays empty, and this does nothing.
    """
    registry = frame.f_globals.get("__warningregistry__", {})
    place, wording = (type(warning), frame.f_lineno), _FIGURES.sub("", str(warning))
    if any(key[1:] == place and _FIGURES.sub("", key[0]) == wording for key in registry):
        registry[(str(warning), *place)] = True


def topic_of(warning: Warning | str) -> str:
    """Return what a warning is about: its topic, or else its text."""
    return getattr(warning, "_topic", None) or str(warning)


def first_on_each_topic(collected: Iterable[EllipsymWarning]) -> list[EllipsymWarning]:
    """Leave out each warning whose topic an earlier one has."""
    first: dict[str, EllipsymWarning] = {}
    for warning in collected:
        first.setdefault(topic_of(warning), warning)
    return list(first.values())


def warn_once_each(collected: Iterable[EllipsymWarning]) -> None:
    """Give the first warning on each topic."""
    for warning in first_on_each_topic(collected):
        warn(warning)


@contextmanager
def collected_warnings() -> Iterator[list[EllipsymWarning]]:
    """Gather the package's warnings in a list, without showing them.

    Unlike ``warnings.catch_warnings``, this is safe in threads.
    """
    collected: list[EllipsymWarning] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


def entry_point(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Mark a public function. It runs under NumPy's default error state, whatever the user set."""

    @wraps(function)
    def shielded(*args: Parameters.args, **kwargs: Parameters.kwargs) -> Result:
        __tracebackhide__ = True  # from pytest
        with np.errstate(all="warn", under="ignore"):
            return function(*args, **kwargs)

    return shielded


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}, which cannot be imported ({error}). It comes "
            f"with the extra '{extra}' (pyellipsym[{extra}]). In a clone of the project, install "
            f"that with pip install '.[{extra}]'"
        ) from error
