"""The package's errors and classes of warning, and what every public function does first."""

import importlib
from collections.abc import Callable, Collection
from functools import wraps
from types import ModuleType
from typing import ParamSpec, TypeVar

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
    """The base class of every warning that pyellipsym gives.

    Attributes
    ----------
    code : str
        The kind of warning, such as "summary-rows". Unlike its wording, this stays the same in
        later releases. :doc:`/reference/warnings` lists the codes.
    """

    code: str = ""
    _tests: Collection[str] = ()  # in a workflow, the tests concerned, unless that is all of them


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


def entry_point(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Mark a public function. It runs under NumPy's default error state, whatever the user set."""
    import numpy as np  # not at the top, so that `pyellipsym run` starts without it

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
