"""Starting R through rpy2, and saying what to do when it does not start."""

import importlib
import importlib.metadata
import importlib.util
import logging
import os
import re
import shutil
import subprocess
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from r_compat.bridge._discovery import find_program
from r_compat.bridge._errors import RUnavailableError

# Most newer versions of rpy2 install on an older R, but fail to start it. One that works on R 4.2.2
# is rpy2 3.6.6, with rpy2-rinterface 3.6.5 and rpy2-robjects 3.6.4.
_OLDEST_R_FOR_CURRENT_RPY2 = (4, 5)
_LEGACY_RPY2 = "3.5.17"
# What R would have done at its start, without the output. renv sets the library paths here.
_RUN_PROFILE = """
local({
  named <- Sys.getenv("R_PROFILE_USER")
  profile <- Filter(file.exists, if (nzchar(named)) named else c(".Rprofile", "~/.Rprofile"))
  if (length(profile)) try(silent = TRUE, suppressMessages(utils::capture.output({
    source(profile[1])
    if (exists(".First", globalenv(), inherits = FALSE)) invisible(.First())
  })))
})
"""
_REHEARSAL = """
import sys
sys.path[:] = sys.argv[1:]
from rpy2 import rinterface
rinterface.embedded.set_initoptions((*rinterface.embedded.get_initoptions(), "--no-restore"))
rinterface.initr()
print("\\n", rinterface.evalr("format(getRversion())")[0])
"""


def start_r() -> Any:
    """Return rpy2's low-level interface, with R running."""
    executable = find_program("R")
    if importlib.util.find_spec("rpy2") is None:
        raise RUnavailableError(f"rpy2 is not installed. {_remedy(_r_version(executable), None)}")
    # rpy2 would log its choice between two ways of loading R as "Error importing in API mode".
    logging.getLogger("rpy2.rinterface_lib.openrlib").setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings(), _environment(_for_probes(executable)):
            # rpy2 remarks on the environment and on threads, which callers cannot act on.
            warnings.simplefilter("ignore")
            rinterface = importlib.import_module("rpy2.rinterface")
            embedded = rinterface.embedded
            if embedded.isinitialized():  # by the user, in their own way
                return rinterface
            if importlib.util.find_spec("_rinterface_cffi_api"):  # it is linked to one R
                _rehearse(executable)
            # A saved workspace could mask anything, and its .First could print.
            embedded.set_initoptions((*embedded.get_initoptions(), "--no-restore"))
            rinterface.initr()
        rinterface.evalr(_RUN_PROFILE)
    except Exception as error:  # a mismatch surfaces as cffi's own error, not an ImportError
        version, installed = _r_version(executable), importlib.metadata.version("rpy2")
        r_name = "this R" if version is None else "R " + ".".join(map(str, version))
        raise RUnavailableError(
            f"rpy2 {installed} cannot start {r_name} ({error}). {_remedy(version, installed)}"
        ) from error
    return rinterface


def _rehearse(executable: Path) -> None:
    """Start R in another process first, since starting the wrong R would end this one."""
    command = [sys.executable, "-c", _REHEARSAL, *map(str, sys.path)]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
    if done.stdout.split()[-1:] != [".".join(map(str, _r_version(executable) or ())).encode()]:
        raise RUnavailableError("it seems to have been built for another R")


def _for_probes(executable: Path) -> dict[str, str | None]:
    """Return an environment in which R prints nothing of its own, since rpy2 parses its output."""
    changes = {
        "R_PROFILE_USER": os.devnull,
        # R's library path would make later Python workers load the system's libpython.
        "LD_LIBRARY_PATH": os.environ.get("LD_LIBRARY_PATH"),
    }
    # R prints a warning if R_HOME is not spelled its own way, so ask it.
    if os.environ.get("R_HOME") or shutil.which("R") is None:
        said = _output_of(executable, "RHOME").strip().splitlines()
        if said and Path(said[-1]).is_dir():
            os.environ["R_HOME"] = said[-1]
    return changes


@contextmanager
def _environment(changes: Mapping[str, str | None]) -> Iterator[None]:
    """Set variables, and afterwards restore them. None is unset."""
    before = {name: os.environ.get(name) for name in changes}
    _set_variables(changes)
    try:
        yield
    finally:
        _set_variables(before)


def _set_variables(values: Mapping[str, str | None]) -> None:
    for name, value in values.items():
        os.environ[name] = value or ""  # R sets some behind Python's back, so never only delete
        if value is None:
            del os.environ[name]


def _output_of(executable: Path, argument: str) -> str:
    try:
        run = subprocess.run([executable, argument], capture_output=True, text=True, timeout=30)
    except (OSError, subprocess.SubprocessError):
        return ""
    return run.stdout or run.stderr


def _r_version(executable: Path) -> tuple[int, ...] | None:
    found = re.search(r"version (\d+)\.(\d+)\.(\d+)", _output_of(executable, "--version"))
    return tuple(map(int, found.groups())) if found else None


def _remedy(r_version: tuple[int, ...] | None, installed: str | None) -> str:
    is_old = r_version is not None and r_version < _OLDEST_R_FOR_CURRENT_RPY2
    if installed is not None and is_old == (installed == _LEGACY_RPY2):
        return (
            "That version of rpy2 suits this R. Check that it was installed while this R was on "
            "PATH, that R was built as a shared library, and that Rprofile.site prints nothing."
        )
    if is_old:
        return (
            "Current rpy2 needs R 4.5 or later. For this older R, install the extra 'r-legacy': "
            f"pip install rpy2=={_LEGACY_RPY2} (after uninstalling any rpy2-rinterface and "
            "rpy2-robjects)"
        )
    return "Install the extra 'r' (pip install rpy2), or 'r-legacy' for R before 4.5."
