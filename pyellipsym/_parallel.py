"""Running work on joblib's workers, if there is enough of it to be worth their start."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

from pyellipsym._progress import Progress

Result = TypeVar("Result")

# Work runs in this process for this long, to measure its pace.
_TIMING_SECONDS = 0.05
# A worker takes about half a second to start. So work moves only if this much is left, and then
# each worker should have this much to do.
_WORTH_WORKERS_SECONDS, _SECONDS_PER_WORKER = 1.5, 1.0
# Short tasks balance the load, keep the progress bar moving and make Ctrl-C prompt. Much shorter
# ones would spend their time in communication.
_TASK_SECONDS, _FEWEST_TASKS = 0.1, 32
# Supplied tasks hold data, so only this many for each worker exist at a time.
_TASKS_IN_A_ROUND = 16

# What nJobs=-1 stands for in the current workflow. Within a piece of work it is _NESTED, which
# keeps that piece from starting workers of its own.
_NESTED = 0
_default_jobs: ContextVar[int] = ContextVar("default_jobs", default=-1)


@contextmanager
def default_jobs(jobs: int) -> Iterator[None]:
    """Apply a workflow's `nJobs` to all its tests, including the four that lack that argument."""
    token = _default_jobs.set(jobs)
    try:
        yield
    finally:
        _default_jobs.reset(token)


def without_workers() -> AbstractContextManager[None]:
    """Keep the work within a block in this process, whatever its `nJobs`."""
    return default_jobs(_NESTED)


def run_in_pieces(
    work: Callable[[Any], Result],
    total: int,
    grain: int,
    jobs: int,
    progress: Progress,
    supply: Callable[[range], object] | None = None,
) -> Iterator[Result]:
    """Yield ``work(piece)`` in order, for pieces that cover ``range(total)``.

    Pieces start at multiples of `grain`, and are otherwise cut to suit the workers. Work
    begins in this process, and moves to workers only if enough is left to repay their start.
    A backend that the user chose through ``joblib.parallel_config`` is used regardless.

    With `supply`, the work is given ``supply(piece)``. That always runs here, and in order.
    """
    on_workers = partial(_on_workers, work, supply, progress)
    if jobs == -1 or _default_jobs.get() == _NESTED:
        jobs = _default_jobs.get()
    is_forced = jobs != _NESTED and _user_chose_backend()
    if is_forced and total <= _FEWEST_TASKS * grain:
        yield from on_workers(range(total), grain, _worker_count(jobs))
        return
    began, may_move = time.perf_counter(), is_forced or jobs not in (1, _NESTED)
    for start in range(0, total, grain):
        elapsed = time.perf_counter() - began
        if may_move and start and (is_forced or elapsed > _TIMING_SECONDS):
            may_move, pace, left = False, elapsed / start, total - start
            pays = left > grain and pace * left > _WORTH_WORKERS_SECONDS
            workers = _worker_count(jobs) if is_forced or pays else 1
            if not is_forced:
                useful = min(math.ceil(pace * left / _SECONDS_PER_WORKER), math.ceil(left / grain))
                workers = min(workers, max(2, useful))
            if is_forced or workers > 1:
                size = grain * math.ceil(min(_TASK_SECONDS / pace, left / _FEWEST_TASKS) / grain)
                yield from on_workers(range(start, total), size, workers)
                return
        piece = range(start, min(start + grain, total))
        yield _run_piece(work, supply(piece) if supply else piece)
        progress.advance(len(piece))


def _run_piece(work: Callable[[Any], Result], piece: object) -> Result:
    with without_workers():
        return work(piece)


def _user_chose_backend() -> bool:
    if "joblib" not in sys.modules:
        return False
    from joblib.parallel import get_active_backend

    # joblib follows a hint unless the user has set a backend, so opposite hints reveal that.
    one, other = (get_active_backend(hint, require=None)[0] for hint in ("threads", "processes"))
    return one is other and not one.nesting_level


def _worker_count(jobs: int) -> int:
    """Convert `nJobs` to a number of workers. As in R, -1 leaves one core free.

    If the user has configured joblib, -1 means their setting instead.
    """
    import multiprocessing

    import joblib

    backend, configured = joblib.parallel.get_active_backend()
    starts_processes = type(backend).__name__ in ("LokyBackend", "MultiprocessingBackend")
    if starts_processes and multiprocessing.current_process().daemon:  # it may have no children
        return 1
    if jobs != -1:
        return jobs
    if backend.nesting_level:  # on one of the user's own workers
        return 1
    return int(joblib.effective_n_jobs(configured or -2))


def _on_workers(
    work: Callable[[Any], Result],
    supply: Callable[[range], object] | None,
    progress: Progress,
    todo: range,
    size: int,
    workers: int,
) -> Iterator[Result]:
    import joblib
    from threadpoolctl import threadpool_limits

    backend, _ = joblib.parallel.get_active_backend()
    # joblib would call `supply` from a thread of its own, so tasks are supplied a round at a time.
    in_a_round = size * workers * _TASKS_IN_A_ROUND if supply else len(todo) + 1
    with ExitStack() as stack:
        if getattr(backend, "uses_threads", False):  # joblib limits BLAS in processes only
            stack.enter_context(threadpool_limits(1))
        for part in cut(todo, in_a_round):
            tasks = [supply(piece) for piece in cut(part, size)] if supply else cut(part, size)
            results = joblib.Parallel(
                n_jobs=workers,
                batch_size=1,
                return_as="generator" if backend.supports_return_generator else "list",
            )(joblib.delayed(_run_piece)(work, task) for task in tasks)
            if not isinstance(results, list):
                stack.enter_context(closing(results))  # on Ctrl-C, this stops the workers
            for result, piece in zip(results, cut(part, size), strict=True):
                yield result
                progress.advance(len(piece))


def cut(positions: range, size: int) -> Iterator[range]:
    """Cut a range into pieces of some size, of which the last may be shorter."""
    return (positions[start : start + size] for start in range(0, len(positions), size))
