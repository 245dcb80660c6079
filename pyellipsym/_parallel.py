"""Spreading work over joblib's workers, when that pays."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from contextvars import ContextVar
from typing import TypeVar

from pyellipsym._progress import Progress

Result = TypeVar("Result")

_TRIAL_SECONDS = 0.05
_WORTH_WORKERS_SECONDS = 1.5
_TASK_SECONDS = 0.1
_FEWEST_TASKS = 32
# A worker takes about half a second to start, so each should have more than that to do.
_SECONDS_PER_WORKER = 1.0
_NESTED = 0

# What nJobs=-1 stands for in the current workflow, or _NESTED within a piece of spread work.
_default_jobs: ContextVar[int] = ContextVar("default_jobs", default=-1)


@contextmanager
def default_jobs(jobs: int) -> Iterator[None]:
    """Apply a workflow's `nJobs` to all the tests it runs; four have no such argument."""
    token = _default_jobs.set(jobs)
    try:
        yield
    finally:
        _default_jobs.reset(token)


def run_in_pieces(
    work: Callable[[range], Result], total: int, grain: int, jobs: int, progress: Progress
) -> Iterator[Result]:
    """Yield ``work(piece)`` in order, for pieces that cover ``range(total)``.

    Pieces start at multiples of `grain`, and are otherwise cut to suit the workers. Work
    begins in this process, and moves to workers only if enough is left to repay their start.
    A backend that the user chose through ``joblib.parallel_config`` is used regardless.
    """
    if jobs == -1 or _default_jobs.get() == _NESTED:
        jobs = _default_jobs.get()
    insisted = jobs != _NESTED and _user_chose_backend()
    if insisted and total <= _FEWEST_TASKS * grain:
        yield from _on_workers(work, range(total), grain, _worker_count(jobs), progress)
        return
    began, may_move = time.perf_counter(), insisted or jobs not in (1, _NESTED)
    for start in range(0, total, grain):
        elapsed = time.perf_counter() - began
        if may_move and start and (insisted or elapsed > _TRIAL_SECONDS):
            may_move, pace, left = False, elapsed / start, total - start
            pays = left > grain and pace * left > _WORTH_WORKERS_SECONDS
            workers = _worker_count(jobs) if insisted or pays else 1
            if not insisted:
                useful = min(math.ceil(pace * left / _SECONDS_PER_WORKER), math.ceil(left / grain))
                workers = min(workers, max(2, useful))
            if insisted or workers > 1:
                # Short tasks keep the workers level, the bar moving, and Ctrl-C prompt.
                size = grain * math.ceil(min(_TASK_SECONDS / pace, left / _FEWEST_TASKS) / grain)
                yield from _on_workers(work, range(start, total), size, workers, progress)
                return
        piece = range(start, min(start + grain, total))
        yield _run_piece(work, piece)
        progress.advance(len(piece))


def _run_piece(work: Callable[[range], Result], piece: range) -> Result:
    with default_jobs(_NESTED):
        return work(piece)


def _user_chose_backend() -> bool:
    if "joblib" not in sys.modules:
        return False
    from joblib.parallel import get_active_backend

    # Only a backend that was set explicitly is proof against both hints.
    one, other = (get_active_backend(hint, require=None)[0] for hint in ("threads", "processes"))
    return one is other and not one.nesting_level


def _worker_count(jobs: int) -> int:
    """Resolve `nJobs`. R's -1 spares a core, unless the user has configured joblib."""
    import multiprocessing

    import joblib

    backend, configured = joblib.parallel.get_active_backend()
    starts_processes = type(backend).__name__ in ("LokyBackend", "MultiprocessingBackend")
    if starts_processes and multiprocessing.current_process().daemon:  # which may not have any
        return 1
    if jobs != -1:
        return jobs
    if backend.nesting_level:  # on one of the user's own workers
        return 1
    return int(joblib.effective_n_jobs(configured or -2))


def _on_workers(
    work: Callable[[range], Result], todo: range, size: int, workers: int, progress: Progress
) -> Iterator[Result]:
    import joblib
    from threadpoolctl import threadpool_limits

    def pieces() -> Iterator[range]:
        return (todo[start : start + size] for start in range(0, len(todo), size))

    backend, _ = joblib.parallel.get_active_backend()
    parallel = joblib.Parallel(
        n_jobs=workers,
        batch_size=1,
        return_as="generator" if backend.supports_return_generator else "list",
    )
    with ExitStack() as stack:
        if getattr(backend, "uses_threads", False):  # joblib limits BLAS in processes only
            stack.enter_context(threadpool_limits(1))
        results = parallel(joblib.delayed(_run_piece)(work, piece) for piece in pieces())
        if not isinstance(results, list):
            stack.enter_context(closing(results))  # on Ctrl-C, this stops the workers
        for result, piece in zip(results, pieces(), strict=True):
            yield result
            progress.advance(len(piece))
