"""Writing R scripts and running them with Rscript, which needs no rpy2.

Like `r_compat.support`, this is an interface for pyellipsym, and is not promised to users.
"""

import math
import os
import re
import signal
import subprocess
import sys
import tempfile
import textwrap
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.resources import files
from pathlib import Path

import numpy as np

from r_compat._na import is_na
from r_compat._typing import Floats
from r_compat.bridge._discovery import find_program
from r_compat.bridge._errors import RUnavailableError

__all__ = ["isolated_call_source", "literal", "matrix_literal", "missing_package", "run_script"]

# Nothing here can end a string in single quotes, or escape from it.
_PLAIN_TEXT = re.compile(r'[\w "{}\[\]:,.+-]*', re.ASCII)
_HEX_DIGITS_A_LINE = 96
_FROM_HEX = """local({{
  hex <- c(
{lines}
  )
  digits <- match(as.integer(unlist(lapply(hex, charToRaw))), utf8ToInt("0123456789abcdef")) - 1L
  bytes <- as.raw(16L * digits[c(TRUE, FALSE)] + digits[c(FALSE, TRUE)])
  matrix(readBin(bytes, "double", {size}, size = 8, endian = "little"), {rows})
}})"""


def literal(value: object) -> str:
    """Write NA, a boolean, a number, text, or a list of those, as R reads it back exactly."""
    if is_na(value):
        return "NA"
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, str):
        if _PLAIN_TEXT.fullmatch(value):
            return f"'{value}'"
        codes = ", ".join(str(ord(character)) for character in value)
        return "intToUtf8(c(" + "\n".join(textwrap.wrap(codes, 90)) + "))"
    if isinstance(value, list | tuple):
        return f"c({', '.join(map(literal, value))})"
    if not isinstance(value, int | float):
        raise TypeError(f"only numbers, booleans and text can be sent to R, not {value!r}")
    if math.isinf(value):
        return "Inf" if value > 0 else "-Inf"
    # R's parser does not round every decimal as Python does.
    return str(int(value)) if abs(value) < 1e15 and value == int(value) else float(value).hex()


def matrix_literal(matrix: Floats) -> str:
    """Write an expression that gives a matrix, from the bytes of its numbers."""
    digits = np.asarray(matrix, "<f8").tobytes(order="F").hex()
    starts = range(0, len(digits), _HEX_DIGITS_A_LINE)
    lines = ",\n".join(f'    "{digits[start : start + _HEX_DIGITS_A_LINE]}"' for start in starts)
    return _FROM_HEX.format(lines=lines, size=matrix.size, rows=len(matrix))


def isolated_call_source() -> str:
    """Return the R function through which every call goes, by rpy2 or by a script."""
    return files("r_compat.bridge").joinpath("isolated_call.R").read_text("utf-8")


def missing_package(package: str) -> RUnavailableError:
    """Say how to install an R package."""
    return RUnavailableError(
        f"the R package {package} is not installed, or does not load. "
        f'Install it in R with install.packages("{package}")'
    )


def run_script(source: str, *, in_view: bool = False) -> bytes:
    """Run ``Rscript SCRIPT OUTPUT``, and return the file that it wrote.

    If `in_view`, it has this process's input and output. However this ends, no process that the
    script started is left running.
    """
    rscript = find_program("Rscript")
    with (
        _cleaning_up_on_signals(),
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
    ):
        script, output, log = (Path(folder, name) for name in ("script.R", "output", "log"))
        script.write_text(source, "utf-8")
        sys.stdout.flush()
        with log.open("wb") as printed:
            process = subprocess.Popen(
                # What a profile prints belongs to the user's script, which runs it for itself.
                [rscript, "--no-restore", *(["--no-init-file"] if in_view else []), script, output],
                stdin=None if in_view else subprocess.DEVNULL,
                stdout=None if in_view else printed,
                stderr=None if in_view else printed,
                env=os.environ | {"TMPDIR": folder},  # a killed R cannot clean up after itself
                start_new_session=True,
            )
            try:
                process.wait()
            finally:
                _kill_with_its_children(process)
        if process.returncode or not output.exists():
            said = " ".join(log.read_text(errors="replace").split())[-400:]
            raise RUnavailableError(f"{rscript} failed, with status {process.returncode}: {said}")
        return output.read_bytes()


class _Terminated(BaseException):
    """Carries a signal out through the clean-up."""


@contextmanager
def _cleaning_up_on_signals() -> Iterator[None]:
    """Let a signal that would end this process at once do so only after the clean-up."""

    def interrupt(number: int, _: object) -> None:
        for each in fatal:
            signal.signal(each, signal.SIG_IGN)
        raise _Terminated(number)

    fatal = [each for each in signal.Signals if each.name in ("SIGTERM", "SIGHUP", "SIGQUIT")]
    fatal = [each for each in fatal if signal.getsignal(each) == signal.SIG_DFL]
    if threading.current_thread() is not threading.main_thread():  # which alone may handle them
        fatal = []
    received = None
    try:
        for each in fatal:
            signal.signal(each, interrupt)
        yield
    except _Terminated as termination:
        (received,) = termination.args
    finally:
        for each in fatal:
            signal.signal(each, signal.SIG_DFL)
    if received:
        signal.raise_signal(received)


def _kill_with_its_children(process: subprocess.Popen[bytes]) -> None:
    if sys.platform == "win32":
        if process.poll() is None:
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()
