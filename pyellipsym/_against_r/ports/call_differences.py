"""Explaining how a port's call differs from R's, in its data or its arguments."""

import ast
import linecache
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from types import FrameType
from typing import cast

import numpy as np

from pyellipsym._against_r.ports.table_differences import (
    OTHER_EIGENVECTORS,
    TablePair,
    first_cell,
    likely_cause,
)
from pyellipsym._against_r.traces.trace_format import CallSite, TracedCall, fingerprint_of
from pyellipsym._errors import EllipsymError
from pyellipsym._messages.warning import collected_warnings, users_frame
from pyellipsym._statistics.running import PreparedTest
from r_compat.support import Floats


class Caller:
    """The line of the user's own code that called a test."""

    def __init__(self) -> None:
        frame, _ = users_frame()
        self._frame = frame
        self.file, self.line = shown_path(frame.f_code.co_filename), frame.f_lineno

    def tables(self) -> Iterator[tuple[str, Floats]]:
        """Yield the tables of numbers among its variables, and those of its callers."""
        frame: FrameType | None = self._frame
        variables: dict[int, tuple[str, object]] = {}
        while frame:
            if frame.f_code.co_filename == self._frame.f_code.co_filename:
                for name, value in (frame.f_globals | dict(frame.f_locals)).items():
                    variables.setdefault(id(value), (name, value))
            frame = frame.f_back
        for name, value in variables.values():
            if type(value).__name__ in ("ndarray", "matrix", "DataFrame"):
                with suppress(TypeError, ValueError):
                    table = np.asarray(value, dtype=float)
                    if table.ndim == 2 and table.size:
                        yield name, table

    def find(self, is_sought: Callable[[ast.AST], bool]) -> str | None:
        """Return the file and line of a piece of code, within the file that called the test."""
        with suppress(SyntaxError):  # a notebook's cell need not be Python
            linecache.checkcache(self._frame.f_code.co_filename)
            tree = ast.parse("".join(linecache.getlines(self._frame.f_code.co_filename)))
            lines = [getattr(node, "lineno", 0) for node in ast.walk(tree) if is_sought(node)]
            return f"{self.file}:{min(lines)}" if lines else None
        return None

    def uses(self, *functions: str) -> bool:
        """Return whether that file calls a function with one of some names."""
        return self.find(lambda node: name_called(node) in functions) is not None


def name_called(node: ast.AST) -> str | None:
    """Return the name of the function, if a piece of code is a call."""
    match node:
        case ast.Call(ast.Name(name) | ast.Attribute(attr=name)):
            return name
    return None


def shown_path(path: str) -> str:
    """Shorten a path that lies in the working directory."""
    return path.removeprefix(f"{Path.cwd()}{os.sep}")


DATA_ROUNDING = 1e-9
"""Rounding error may move a cell by this much, in units of its column's spread."""


def data_difference(traced: TracedCall, columns: Floats) -> float:
    """Return the largest difference between R's table and the port's, in units of spread."""
    if traced.shape != columns.T.shape or traced.fingerprint is None:
        return np.inf
    with np.errstate(all="ignore"):
        if traced.columns is None:
            differences = traced.fingerprint.differences(fingerprint_of(columns))
        else:
            differences = TablePair(traced.columns.T, columns.T, 0).differences()
    return float(np.nan_to_num(differences, nan=np.inf).max())


def describe_data(traced: TracedCall, columns: Floats, tolerance: float, caller: Caller) -> str:
    """Say how the port's table differs, and why if the numbers show it."""
    said: list[str | None] = []
    if traced.shape != columns.T.shape:
        ours, theirs = (
            " × ".join(map(str, each or ())) for each in (columns.T.shape, traced.shape)
        )
        said.append(f"The port's table is {ours}, and R's is {theirs}.")
    if traced.columns is not None:
        tables = TablePair(traced.columns.T, columns.T, tolerance)
        said = said or [first_cell(tables)]
        if cause := likely_cause(tables, caller.tables(), caller.uses):
            said.append(cause)
        elif traced.shape == columns.T.shape and caller.uses("mvrnorm"):
            said.append(f"If the port seems right, note that {OTHER_EIGENVECTORS}")
    elif not said and traced.fingerprint:
        centres, spreads, _ = traced.fingerprint.differences(fingerprint_of(columns)) <= tolerance
        if centres and spreads:
            said.append(
                "The port's columns have the same centres and spreads as R's, but their values "
                "are in another order."
            )
        said.append(
            "The trace holds only a fingerprint of this table, and not its values. To see which "
            "cell differs, check against a trace from `pyellipsym golden trace --all-tables`."
        )
    return " ".join(filter(None, said))


def describe_arguments(traced: TracedCall, test: PreparedTest, tolerance: float) -> str | None:
    """Name the first argument that means something else in the port."""
    if test.is_calibrated:
        return "The port passes calibrate, which R does not have, so its p-value is not R's."
    try:
        with collected_warnings():
            theirs = cast(PreparedTest, traced.call.prepare(test.checked, rng=0, progress=False))
    except EllipsymError as error:
        return f"pyellipsym refuses R's call {traced.call}: {error}."
    for name, value in theirs.arguments.items():
        own = test.arguments.get(name)
        if not _are_equal(own, value, test, tolerance):
            return f"{name} is {_shown(own)} in the port, and {_shown(value)} in R."
    return None


def _are_equal(own: object, theirs: object, test: PreparedTest, tolerance: float) -> bool:
    if isinstance(own, np.ndarray) and isinstance(theirs, np.ndarray):
        # A location may be computed from the data, and so differ as that does.
        slack = tolerance * test.sample.columns.std(axis=1) + 1e-13 * np.abs(theirs)
        return bool((np.abs(own - theirs) <= slack).all())
    if isinstance(own, float) and isinstance(theirs, float):
        return bool(np.isclose(own, theirs, rtol=DATA_ROUNDING, atol=0))
    return type(own) is type(theirs) and own == theirs


def _shown(value: object) -> str:
    if isinstance(value, np.ndarray):
        return f"({', '.join(f'{each:.10g}' for each in value)})"
    return "NA" if value is None else repr(value)


@dataclass(frozen=True)
class CallPair:
    """One of R's calls, with its position in the trace, and the port's line that corresponds."""

    position: int
    traced: TracedCall
    site: CallSite
    is_in_step: bool = True
