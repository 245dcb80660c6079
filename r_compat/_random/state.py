"""The one global stream, which `set_seed` starts and ends."""

from r_compat._checks import as_number
from r_compat._na import NAType, is_na
from r_compat._random.mersenne import Stream
from r_compat._typing import Number

_seeded: Stream | None = None


def set_seed(seed: Number | NAType | None) -> None:
    """Start R's random stream, as ``set.seed(seed)`` does. R is not needed.

    From then on, draws are R's own, in R's order, so a whole script of calls matches.

    Parameters
    ----------
    seed : int or None
        An integer in R's range, ±(2³¹ − 1). ``None`` ends the stream.

    Examples
    --------
    >>> from r_compat import runif
    >>> set_seed(1)
    >>> runif(2).round(7)
    array([0.2655087, 0.3721239])
    >>> set_seed(None)
    """
    global _seeded
    _seeded = None if is_na(seed) else Stream(as_seed(seed))


def as_seed(seed: object) -> int:
    """Return a seed that R accepts, truncated as R truncates it."""
    whole = int(as_number(seed, "seed"))
    if abs(whole) >= 2**31:
        raise ValueError(f"seed must be within R's integers, ±{2**31 - 1}, and is {seed!r}")
    return whole


def seeded_stream() -> Stream | None:
    """Return the stream that `set_seed` started, if there is one."""
    return _seeded


def any_stream() -> Stream:
    """Return the seeded stream, or else one that cannot be predicted."""
    return _seeded or Stream(None)
