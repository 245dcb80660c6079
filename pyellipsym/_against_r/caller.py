"""The line of the port that called a test, and the tables that it can see."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import FrameType

import numpy as np

from pyellipsym._data.data_name import is_library
from r_compat.support import Floats


class Caller:
    """The innermost frame of the user's own code."""

    def __init__(self) -> None:
        frame = sys._getframe()
        while frame.f_back and (is_library(frame) or _is_ours(frame)):
            frame = frame.f_back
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


def shown_path(path: str) -> str:
    """Shorten a path that lies in the working directory."""
    return path.removeprefix(f"{Path.cwd()}{os.sep}")


def _is_ours(frame: FrameType) -> bool:
    return str(frame.f_globals.get("__name__")).startswith(("pyellipsym.", "r_compat."))
