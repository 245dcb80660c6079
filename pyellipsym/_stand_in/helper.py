"""The helper's processes: one that dispatches, and a server for each R process that asks it.

The dispatcher has Python's libraries loaded, and forks the servers. So R's workers compute side by
side, and none waits for Python to start. A process ends when the R that it serves has gone. They
all stay in R's process group, where Ctrl-Z stops them together with R.
"""

import gc
import multiprocessing
import os
import secrets
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NoReturn

from threadpoolctl import threadpool_limits

from pyellipsym._stand_in.answers import answer
from pyellipsym._stand_in.connection import Listener
from pyellipsym._writing import write_atomically

# The helper notices within this time that R has gone, or has cancelled a call.
_POLL_SECONDS = 0.1

_Job = Callable[[Listener], None]


def start(address_file: Path, r_processes: list[int]) -> None:
    """Start the dispatcher, and write its port and its secret to a file."""
    if sys.platform != "win32":  # Windows cannot fork, so each process loads the libraries anew
        multiprocessing.set_start_method("fork")
        _limit_threads()
        gc.freeze()  # or a fork would copy all the memory that its garbage collector visits
    secret = secrets.token_hex(32)
    port = _start_process(_dispatch, secret, r_processes)
    write_atomically(address_file, f"{port}\n{secret}\n".encode())


@cache
def _limit_threads() -> Any:
    """Load SciPy, and limit every BLAS to one thread. A later call returns the same limits."""
    for name in ("scipy.linalg", "scipy.special"):
        import_module(name)
    return threadpool_limits(1)


def _dispatch(listener: Listener) -> None:
    for request in listener.requests():
        job = _serve if request["is_worker"].item() else _serve_with_all_threads
        port = _start_process(job, listener.secret, [int(request["process"].item())])
        listener.reply({"port": port})


def _serve_with_all_threads(listener: Listener) -> None:
    _limit_threads().restore_original_limits()
    _serve(listener)


def _serve(listener: Listener) -> None:
    for request in listener.requests():
        if not listener.reply(answer(request)):
            return  # R was interrupted, and will ask for a new server


def _start_process(job: _Job, secret: str, r_processes: list[int]) -> int:
    """Start a process that does a job for as long as any of `r_processes` runs. Return its port."""
    receiver, sender = multiprocessing.Pipe(duplex=False)
    with receiver:
        with sender:
            multiprocessing.Process(target=_run, args=(job, secret, r_processes, sender)).start()
        return int(receiver.recv())


def _run(job: _Job, secret: str, r_processes: list[int], parent: Connection) -> None:
    def watch() -> None:
        while any(map(_is_running, r_processes)):
            time.sleep(_POLL_SECONDS)
            if job is not _dispatch and listener.is_abandoned():
                break
        end()

    def end() -> NoReturn:
        if job is not _dispatch:  # its children are the workers of nJobs
            for worker in multiprocessing.active_children():
                worker.terminate()
        os._exit(0)  # a normal exit would wait for the test, and for any children

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Windows does not inherit this from __main__
    listener = Listener(secret)
    nowhere = os.open(os.devnull, os.O_RDWR)
    for standard in (0, 1, 2):  # R waits until every process has closed these
        os.dup2(nowhere, standard)
    parent.send(listener.port)
    threading.Thread(target=watch).start()
    try:
        job(listener)
    finally:
        end()


def _is_running(process: int) -> bool:
    if sys.platform == "win32":  # there, os.kill would end the process
        import _winapi

        with suppress(OSError):
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, process)
            state = _winapi.WaitForSingleObject(handle, 0)
            _winapi.CloseHandle(handle)
            return state == _winapi.WAIT_TIMEOUT
        return False
    # A process that has ended keeps its number until its parent collects it. Linux shows that as Z.
    with suppress(OSError):
        return not Path(f"/proc/{process}/stat").read_bytes().rpartition(b") ")[2].startswith(b"Z")
    with suppress(OSError):
        os.kill(process, 0)
        return True
    return False
