"""Starting R: in place of this process, or as a child that an interrupt stops with all its workers.

Like `r_compat.support`, this is an interface for pyellipsym, and is not promised to users.
"""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from r_compat.bridge._discovery import find_program

__all__ = ["become", "cleaning_up_on_signals", "find_program", "run_rscript"]

# After an interrupt, R has this long to run its on.exit code and close its files.
_GRACE_SECONDS = 2.0
# R's exit, or a signal, is noticed within this time.
_POLL_SECONDS = 0.01
# Python sets LC_CTYPE to one of these for itself, if it starts in the C locale.
_COERCED_LOCALES = ("C.UTF-8", "C.utf8", "UTF-8")


def become(program: str, arguments: Sequence[str], variables: Mapping[str, str]) -> int:
    """Replace this process with "R" or "Rscript", which gets more environment `variables`.

    Windows cannot do that. There, wait for the program and return its status.
    """
    command = [str(find_program(program)), *arguments]
    environment = _users_environment() | dict(variables)
    if sys.platform == "win32":
        signal.signal(signal.SIGINT, lambda *_: None)  # R gets Ctrl-C too, and decides what to do
        return subprocess.call(command, env=environment)
    for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(ignored_by_python, signal.SIG_DFL)
    return os.execve(command[0], command, environment)


def run_rscript(
    arguments: Sequence[str | Path], variables: Mapping[str, str], log: BinaryIO | None = None
) -> int:
    """Run Rscript with more environment `variables`, and return its status as a shell does.

    It has this process's input and output, unless there is a `log` to take what it prints. If this
    process is interrupted, no process that R started is left running.
    """
    sys.stdout.flush()
    with cleaning_up_on_signals():
        process = subprocess.Popen(
            [find_program("Rscript"), *arguments],
            stdin=subprocess.DEVNULL if log else None,
            stdout=log,
            stderr=log,
            env=_users_environment() | dict(variables),
            start_new_session=True,  # so that one signal reaches R and all its workers
        )
        try:
            # A signal that another thread receives would not wake us from process.wait().
            while (status := process.poll()) is None:
                time.sleep(_POLL_SECONDS)
        except BaseException:
            _stop_with_its_children(process)
            raise
    return status if status >= 0 else 128 - status


def _users_environment() -> dict[str, str]:
    """Return the environment without Python's own LC_CTYPE, which would change what R prints."""
    environment = dict(os.environ)
    if environment.get("LC_CTYPE") in _COERCED_LOCALES:
        with suppress(OSError):  # only Linux keeps the environment as it was at the start
            at_start = os.fsdecode(Path("/proc/self/environ").read_bytes()).split("\0")
            del environment["LC_CTYPE"]
            for entry in at_start:
                if entry.startswith("LC_CTYPE="):
                    environment["LC_CTYPE"] = entry.removeprefix("LC_CTYPE=")
    return environment


def _stop_with_its_children(process: subprocess.Popen[bytes]) -> None:
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
    else:
        with suppress(OSError, subprocess.TimeoutExpired, KeyboardInterrupt):
            os.killpg(process.pid, signal.SIGINT)
            process.wait(_GRACE_SECONDS)
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()


class _Terminated(BaseException):
    """Carries a signal out through the clean-up."""


@contextmanager
def cleaning_up_on_signals() -> Iterator[None]:
    """Let a signal that would end this process at once do so only after the clean-up."""

    def interrupt(number: int, _: object) -> None:
        for each in fatal:
            signal.signal(each, signal.SIG_IGN)
        raise _Terminated(number)

    fatal = [each for each in signal.Signals if each.name in ("SIGTERM", "SIGHUP", "SIGQUIT")]
    fatal = [each for each in fatal if signal.getsignal(each) == signal.SIG_DFL]
    # Only the main thread may handle signals, and an enclosing block may have taken them.
    if threading.current_thread() is not threading.main_thread() or not fatal:
        yield
        return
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
