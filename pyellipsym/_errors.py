"""The errors and warnings of the package."""

import importlib
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType, ModuleType


class EllipsymError(ValueError):
    """The base of every error that bad input causes."""


class DataError(EllipsymError):
    """The data cannot be read or tested."""


class ArgumentError(EllipsymError):
    """An argument is outside its range."""


class InputTypeError(EllipsymError, TypeError):
    """The data or an argument is the wrong kind of thing."""


class ConvergenceError(DataError):
    """An iteration did not settle on this data."""


class GoldenFileError(EllipsymError):
    """A golden file is damaged, too new, or was recorded on other data."""


class EllipsymWarning(UserWarning):
    """The base of every warning of the package."""


class DataWarning(EllipsymWarning):
    """The data has a feature that bears on the result."""


class ArgumentWarning(EllipsymWarning):
    """An argument is ignored, or has a doubtful value."""


class ConvergenceWarning(EllipsymWarning):
    """An iteration stopped short of its solution."""


class MissingExtraError(ImportError):
    """An optional dependency is not installed."""


_collected: ContextVar[list[EllipsymWarning] | None] = ContextVar("collected", default=None)


def warn(warning: EllipsymWarning) -> None:
    """Warn at the user's own line, however deep in the package the cause was found."""
    if (collected := _collected.get()) is not None:
        collected.append(warning)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("pyellipsym."):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


@contextmanager
def collected_warnings() -> Iterator[list[EllipsymWarning]]:
    """Gather the package's warnings. Unlike ``catch_warnings``, this is safe in threads."""
    collected: list[EllipsymWarning] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}, which cannot be imported ({error}). "
            f"Install the extra '{extra}' (pyellipsym[{extra}]): in a checkout of the project, "
            f"pip install '.[{extra}]'"
        ) from error
