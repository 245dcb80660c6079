"""Choosing the stream that draws come from: `set_seed`'s, or that of a task in a `dorng` loop."""

from __future__ import annotations

import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from r_compat._checks import as_number
from r_compat._na import NAType, is_na
from r_compat._random.generators import Lecuyer
from r_compat._random.stream import BINOMIAL_PLACE, KINDS, Stream
from r_compat._typing import Ints, Number

# A worker that is not forked inherits only the environment. This variable tells it that its parent
# had set a seed.
_SEEDED_BY = "R_COMPAT_SEEDED_BY"
_REMEDY = (
    "Give each task its own seed: run the tasks with r_compat.dorng, call set_seed(k) within task "
    "k, or draw its data from rng = numpy.random.default_rng([seed, k]) and pass rng=rng to tests"
)

_seeded: Stream | None = None
_settled_in: int | None = None
"""The last process that called `set_seed`, or was warned that it had not."""
_of_task: ContextVar[Stream | None] = ContextVar("of_task", default=None)
_NA_INTEGER = -(2**31)


def set_seed(seed: Number | NAType | None, kind: str | None = None) -> None:
    """Seed R's random number generator, as ``set.seed(seed)`` does. R is not needed.

    From then on, the tests and the functions of `r_compat` draw the same random numbers as R does.

    Parameters
    ----------
    seed : int or None
        An integer between −(2³¹ − 1) and 2³¹ − 1. ``None`` goes back to unseeded random numbers.
    kind : {"Mersenne-Twister", "L'Ecuyer-CMRG", "default"}, optional
        The generator to use. As in R, the generator does not change unless you give this.

    Notes
    -----
    The seed applies to one process. If you start worker processes, use `dorng`, or call `set_seed`
    in each task. See :doc:`/reference/random_numbers`.

    Examples
    --------
    >>> from r_compat import runif
    >>> set_seed(1)
    >>> runif(2).round(7)
    array([0.2655087, 0.3721239])
    >>> set_seed(None)
    """
    kinds = {each.name: each for each in KINDS} | {"default": KINDS[0]}
    if kind is not None and kind not in kinds:
        raise ValueError(f"kind must be one of {list(kinds)}, not {kind!r}")
    current = _of_task.get() or _seeded
    generator = current.kind if current and kind is None else kinds[kind or "default"]
    _install(None if is_na(seed) else Stream(as_seed(seed), generator))


def get_random_seed() -> Ints:
    """Return the state of the random number generator, as the integers of R's ``.Random.seed``.

    Returns
    -------
    ndarray of int

    See Also
    --------
    set_random_seed : Continue from such a state.
    """
    if (stream := seeded_stream()) is None:
        raise ValueError("the random number generator has no state to save: call set_seed first")
    return stream.random_seed()


def set_random_seed(state: ArrayLike) -> None:
    """Set the state of the random number generator, as ``.Random.seed <- state`` does in R.

    Use it when an R script draws random numbers with a function that `r_compat` lacks. In R, write
    ``.Random.seed`` to a file after that function. In Python, read the file and pass it here.

    Parameters
    ----------
    state : array_like of int
        The state, from R or from `get_random_seed`. Where R shows NA, give NaN.

    Examples
    --------
    >>> from r_compat import runif
    >>> set_seed(1)
    >>> saved, first = get_random_seed(), runif(1)
    >>> set_random_seed(saved)
    >>> runif(1) == first
    array([ True])
    >>> set_seed(None)
    """
    _install(as_stream(state))


def nextRNGStream(seed: ArrayLike) -> Ints:
    """Return the state 2¹²⁷ steps after `seed`, as R's ``parallel::nextRNGStream`` does.

    `seed` is a state of L'Ecuyer's generator, from `get_random_seed`. Pass the result to
    `set_random_seed`. :doc:`/guides/port_a_parallel_study` shows when R uses such states.

    Examples
    --------
    >>> from r_compat import runif
    >>> set_seed(11, "L'Ecuyer-CMRG")
    >>> set_random_seed(nextRNGStream(get_random_seed()))
    >>> runif(1).round(6)
    array([0.821811])
    >>> set_seed(None)
    """
    return _jumped(seed, lambda generator: generator.streams_later(1))


def nextRNGSubStream(seed: ArrayLike) -> Ints:
    """Return the state 2⁷⁶ steps after `seed`, as R's ``parallel::nextRNGSubStream`` does.

    Use it as you would `nextRNGStream`.
    """
    return _jumped(seed, Lecuyer.next_substream)


def _jumped(seed: ArrayLike, jump: Callable[[Lecuyer], Lecuyer]) -> Ints:
    stream = as_stream(seed)
    if not isinstance(generator := stream.here(), Lecuyer):
        raise ValueError(
            "only L'Ecuyer's generator has streams. Call set_seed(n, \"L'Ecuyer-CMRG\") before "
            "get_random_seed()"
        )
    later = Stream.of(jump(generator))
    later.binomial_kind = stream.binomial_kind
    return later.random_seed()


def as_stream(state: ArrayLike) -> Stream:
    """Return the stream that a ``.Random.seed`` stands for."""
    words = np.nan_to_num(np.asarray(state, dtype=float).ravel(), nan=_NA_INTEGER)
    if not len(words) or (words % 1).any() or (np.abs(words) >= 2**32).any():
        raise ValueError("a .Random.seed must hold 32-bit integers")
    binomial_kind, code = divmod(int(words[0]), BINOMIAL_PLACE)
    kind = next((each for each in KINDS if each.code == code), None)
    if kind is None or not 0 <= binomial_kind <= 9:
        raise ValueError(
            f"this .Random.seed begins with {words[0]:.0f}, so it is not of the Mersenne Twister "
            "(10403) or L'Ecuyer's generator (10407), with R's default normal and sample kinds"
        )
    if len(words) != 1 + kind.state_length:
        raise ValueError(f"this .Random.seed has {len(words)} values, not {1 + kind.state_length}")
    stream = Stream.of(kind(words[1:].astype(np.int64) % 2**32))
    stream.binomial_kind = binomial_kind
    return stream


@contextmanager
def drawing_from(stream: Stream) -> Iterator[None]:
    """Give a task its own stream, in this thread alone."""
    token = _of_task.set(stream)
    try:
        yield
    finally:
        _of_task.reset(token)


def _install(stream: Stream | None) -> None:
    global _seeded, _settled_in
    if _of_task.get():
        _of_task.set(stream or Stream(None))
        return
    _seeded, _settled_in = stream, os.getpid()
    if _seeded is None:
        os.environ.pop(_SEEDED_BY, None)
    else:
        os.environ[_SEEDED_BY] = str(_settled_in)


def as_seed(seed: object) -> int:
    """Return a seed that R accepts, truncated as R truncates it."""
    whole = int(as_number(seed, "seed"))
    if abs(whole) >= 2**31:
        raise ValueError(f"seed must be within R's integers, ±{2**31 - 1}, and is {seed!r}")
    return whole


def seeded_stream() -> Stream | None:
    """Return the stream that `set_seed` started, if there is one."""
    if stream := _of_task.get():
        return stream
    if _settled_in != os.getpid():
        _warn_in_a_worker()
    return _seeded


def any_stream() -> Stream:
    """Return the seeded stream, or else one that cannot be predicted."""
    return seeded_stream() or _unseeded_stream(os.getpid(), threading.get_ident())


@lru_cache(maxsize=64)
def _unseeded_stream(process: int, thread: int) -> Stream:
    """Keep a stream for each thread of each process, since starting one costs more than a draw."""
    return Stream(None)


def _warn_in_a_worker() -> None:
    """Warn, once, if the seed was set in the process that started this one."""
    # A fork has a copy of the stream, and a worker of joblib has none. This cannot detect threads,
    # which share the stream, or workers that were started before `set_seed`.
    global _settled_in
    _settled_in = os.getpid()
    multiprocessing = sys.modules.get("multiprocessing")
    is_worker = multiprocessing and multiprocessing.current_process().name != "MainProcess"
    if _seeded is not None:
        trouble = (
            "This worker has a copy of that process's random number generator, so workers repeat "
            "each other's numbers"
        )
    elif is_worker and _SEEDED_BY in os.environ:
        trouble = "This worker does not have that process's seed, so the results cannot be repeated"
    else:
        return
    warnings.warn(f"set_seed was called in another process. {trouble}. {_REMEDY}", stacklevel=4)


Value = TypeVar("Value")
Result = TypeVar("Result")


def dorng(
    function: Callable[[Value], Result],
    values: Iterable[Value],
    *,
    nJobs: Number = 1,
    options_RNG: Number | Sequence[int] | Ints | None = None,
) -> list[Result]:
    """Call a function on each value, as ``foreach(v = values) %dorng% function(v)`` does in R.

    Each call has its own sequence of random numbers, so the results do not depend on the number of
    workers. Afterwards, the main random number generator is in the same state as R's.

    Parameters
    ----------
    function : callable
        The body of the loop, which takes one value.
    values : iterable
        The values to loop over.
    nJobs : int, default 1
        The number of worker processes. -1 means all cores but one.
    options_RNG : int or array_like, optional
        R's ``.options.RNG``: a seed, or the state of the first call's generator as 6 or 7 integers.
        If you give it, the state of the main generator does not change.

    Returns
    -------
    list
        The function's result for each value.

    Examples
    --------
    >>> from r_compat import runif, set_seed
    >>> set_seed(7)
    >>> dorng(lambda k: round(float(runif(1)[0]), 7), range(2))[0]
    0.2835786
    >>> set_seed(None)
    """
    import joblib

    jobs = as_number(nJobs, "nJobs")
    if jobs != int(jobs) or not (jobs >= 1 or jobs == -1):
        raise ValueError(f"nJobs must be -1 or a positive whole number, not {nJobs!r}")
    if not callable(function):
        raise TypeError(f"dorng takes the function first and then its values, not {function!r}")
    tasks = list(values)
    if not tasks:
        return []
    first = _dealer(options_RNG).deal(len(tasks))
    run = joblib.delayed(_run_task)
    parallel = joblib.Parallel(n_jobs=max(1, (os.cpu_count() or 1) - 1) if jobs < 0 else int(jobs))
    states = first.stream_states(len(tasks))
    return list(parallel(run(function, *task) for task in zip(tasks, states, strict=True)))


def _dealer(options: object) -> Stream:
    """Return the stream from which a loop's streams are seeded."""
    if options is None:
        return any_stream()
    given = np.ravel(np.array(options))
    if len(given) == 1:
        return Stream(as_seed(given[0]), (seeded_stream() or Stream(0)).kind)
    if len(given) == 6:
        given = np.concatenate(([Lecuyer.code], given))
    if len(given) != 7 or given[0] % BINOMIAL_PLACE != Lecuyer.code:
        raise ValueError("options_RNG must be a seed, or a state of L'Ecuyer's generator")
    return as_stream(given)


def _run_task(function: Callable[[Value], Result], value: Value, state: Ints) -> Result:
    with drawing_from(Stream.of(Lecuyer(state))):
        return function(value)
