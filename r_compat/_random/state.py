"""The one global stream, which `set_seed` starts and ends."""

import os
import sys
import warnings

from r_compat._checks import as_number
from r_compat._na import NAType, is_na
from r_compat._random.mersenne import Stream
from r_compat._typing import Number

# Workers that start afresh inherit nothing but the environment.
_SEEDED_BY = "R_COMPAT_SEEDED_BY"
_REMEDY = (
    "Give each task its own seed: call set_seed(k) within task k, or draw its data from "
    "rng = numpy.random.default_rng([seed, k]) and pass rng=rng to the test"
)

_seeded: Stream | None = None
_settled_in: int | None = None
"""The last process that called `set_seed`, or was warned that it had not."""


def set_seed(seed: Number | NAType | None) -> None:
    """Start R's random stream, as ``set.seed(seed)`` does. R is not needed.

    From then on, draws are R's own, in R's order, so a whole script of calls matches.

    Parameters
    ----------
    seed : int or None
        An integer in R's range, ±(2³¹ − 1). ``None`` ends the stream.

    Notes
    -----
    The stream belongs to one process. A worker of your own that draws without calling
    `set_seed` itself gets a warning, where that can be told. See :doc:`/porting`.

    Examples
    --------
    >>> from r_compat import runif
    >>> set_seed(1)
    >>> runif(2).round(7)
    array([0.2655087, 0.3721239])
    >>> set_seed(None)
    """
    global _seeded, _settled_in
    _seeded = None if is_na(seed) else Stream(as_seed(seed))
    _settled_in = os.getpid()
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
    if _settled_in != os.getpid():
        _warn_in_a_worker()
    return _seeded


def any_stream() -> Stream:
    """Return the seeded stream, or else one that cannot be predicted."""
    return seeded_stream() or Stream(None)


def _warn_in_a_worker() -> None:
    """Warn, once, if the seed was set in the process that started this one."""
    global _settled_in
    _settled_in = os.getpid()
    multiprocessing = sys.modules.get("multiprocessing")
    is_worker = multiprocessing and multiprocessing.current_process().name != "MainProcess"
    if _seeded is not None:
        trouble = "This worker has a copy of its stream, so workers repeat each other's numbers"
    elif is_worker and _SEEDED_BY in os.environ:
        trouble = "This worker does not have its stream, so the results cannot be repeated"
    else:
        return
    warnings.warn(f"set_seed was called in another process. {trouble}. {_REMEDY}", stacklevel=4)
