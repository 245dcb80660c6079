"""Loops whose tasks each have a random stream of their own, as doRNG deals them out."""

import os
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import numpy as np

from r_compat._checks import as_number
from r_compat._random.lecuyer import Lecuyer
from r_compat._random.state import any_stream, as_seed, as_stream, drawing_from, seeded_stream
from r_compat._random.stream import Stream
from r_compat._typing import Ints, Number

Value = TypeVar("Value")
Result = TypeVar("Result")


def dorng(
    function: Callable[[Value], Result],
    values: Iterable[Value],
    *,
    nJobs: Number = 1,
    options_RNG: Number | Sequence[int] | Ints | None = None,
) -> list[Result]:
    """Give what ``foreach(v = values) %dorng% function(v)`` gives in R.

    Each task draws from a stream of its own, so the results do not depend on the workers. The
    main stream is left where R leaves it.

    Parameters
    ----------
    function : callable
        The loop's body, which takes one value.
    values : iterable
    nJobs : int, default 1
        The number of joblib's workers. -1 is all cores but one.
    options_RNG : int or array_like, optional
        R's ``.options.RNG``: a seed, or the first task's state, as 6 or 7 integers. The main
        stream then does not move.

    Returns
    -------
    list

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
    if options is None:
        return any_stream()
    given = np.ravel(np.array(options))
    if len(given) == 1:
        return Stream(as_seed(given[0]), (seeded_stream() or Stream(0)).kind)
    if len(given) not in (6, 7) or (len(given) == 7 and given[0] != Lecuyer.code):
        raise ValueError("options_RNG must be a seed, or a state of L'Ecuyer's generator")
    return as_stream([Lecuyer.code, *given[-6:]])


def _run_task(function: Callable[[Value], Result], value: Value, state: Ints) -> Result:
    with drawing_from(Stream.of(Lecuyer(state))):
        return function(value)
