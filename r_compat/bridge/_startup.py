"""Starting R, and saying what to install when it does not start."""

import importlib
import importlib.metadata
import importlib.util
import os
import re
import shutil
import subprocess
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from r_compat.bridge._errors import RUnavailableError

_OLDEST_R_FOR_CURRENT_RPY2 = (4, 5)


def start_r() -> Any:
    """Return rpy2's low-level interface, with R running."""
    executable = _r_executable()
    if executable is None:
        raise RUnavailableError(
            "R was not found. Install it (on Debian: apt-get install r-base), and put it on "
            "PATH or set R_HOME."
        )
    if importlib.util.find_spec("rpy2") is None:
        raise RUnavailableError(f"rpy2 is not installed. {_remedy(_r_version(executable))}")
    try:
        with warnings.catch_warnings(), _library_path_kept():
            # rpy2 remarks on the environment and on threads, which callers cannot act on.
            warnings.simplefilter("ignore")
            rinterface = importlib.import_module("rpy2.rinterface")
            rinterface.initr()
    except Exception as error:  # a mismatch surfaces as cffi's own error, not an ImportError
        version = _r_version(executable)
        r_name = "this R" if version is None else "R " + ".".join(map(str, version))
        raise RUnavailableError(
            f"rpy2 {importlib.metadata.version('rpy2')} cannot start {r_name} ({error}). "
            + _remedy(version)
        ) from error
    return rinterface


@contextmanager
def _library_path_kept() -> Iterator[None]:
    """Undo R's library path. It makes later Python workers load the system's libpython."""
    before = os.environ.get("LD_LIBRARY_PATH")
    try:
        yield
    finally:
        os.environ["LD_LIBRARY_PATH"] = before or ""
        if before is None:
            del os.environ["LD_LIBRARY_PATH"]


def _r_executable() -> str | None:
    home = os.environ.get("R_HOME")
    return shutil.which("R", path=Path(home, "bin") if home else None)


def _r_version(executable: str) -> tuple[int, ...] | None:
    try:
        run = subprocess.run([executable, "--version"], capture_output=True, text=True, timeout=30)
    except (OSError, subprocess.SubprocessError):
        return None
    found = re.search(r"(\d+)\.(\d+)\.(\d+)", run.stdout + run.stderr)
    return tuple(map(int, found.groups())) if found else None


def _remedy(r_version: tuple[int, ...] | None) -> str:
    if r_version is not None and r_version < _OLDEST_R_FOR_CURRENT_RPY2:
        return (
            "Current rpy2 needs R 4.5 or later. For this older R, install the extra 'r-legacy': "
            "pip install rpy2==3.5.17 (after uninstalling any rpy2-rinterface and rpy2-robjects)"
        )
    return "Install the extra 'r' (pip install rpy2), or 'r-legacy' for R before 4.5."
