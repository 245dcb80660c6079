"""The kinds of warning, and the means by which warnings are given and gathered."""

import sys
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import CodeType, FrameType

from pyellipsym._errors import (
    ArgumentWarning,
    ConvergenceWarning,
    DataWarning,
    EllipsymWarning,
    PValueWarning,
)

CODES: dict[str, type[EllipsymWarning]] = {
    "doubtful-p-value": PValueWarning,
    "not-a-measurement": DataWarning,
    "long-form": DataWarning,
    "missing-code": DataWarning,
    "detection-limit": DataWarning,
    "tied-values": DataWarning,
    "summary-rows": DataWarning,
    "dependent-rows": DataWarning,
    "central-rows": DataWarning,
    "nearly-collinear": DataWarning,
    "coarse-rounding": DataWarning,
    "no-robust-fit": DataWarning,
    "transposed": DataWarning,
    "costly-columns": DataWarning,
    "unshared-dates": DataWarning,
    "split-days": DataWarning,
    "price-jump": DataWarning,
    "change-over-time": DataWarning,
    "trouble-in-windows": DataWarning,
    "untested-samples": DataWarning,
    "repeated-samples": DataWarning,
    "tyler-stopped-early": ConvergenceWarning,
    "tyler-no-solution": ConvergenceWarning,
    "garch-not-converged": ConvergenceWarning,
    "sector-replaced": ArgumentWarning,
    "jobs-ignored": ArgumentWarning,
    "g-ignored": ArgumentWarning,
    "param-ignored": ArgumentWarning,
    "bootstrap-ignored": ArgumentWarning,
    "angles-of-two-columns": ArgumentWarning,
    "infinite-variance": ArgumentWarning,
    "option-ignored": ArgumentWarning,
    "few-replicates": ArgumentWarning,
    "unknown-generator": EllipsymWarning,
    "stale-trace": EllipsymWarning,
}
"""The code of each kind of warning, with its class. Users rely on the codes, so none may change."""

_LIBRARIES = frozenset({"pandas", "polars", "joblib", "concurrent", "threading", "multiprocessing"})
_MOST_REMEMBERED = 4096
_collected: ContextVar[list[EllipsymWarning] | None] = ContextVar("collected", default=None)
# The kinds that each line has given, with the filters of that time. A line is known by the identity
# of its code, so that a notebook's cell warns each time that it is run.
_given: dict[tuple[int, int, str], tuple[CodeType, object]] = {}


def warn(code: str, message: str, tests: Collection[str] = ()) -> None:
    """Give a warning that points at the user's own line. It may concern only some `tests`."""
    warning = CODES[code](message)
    warning.code, warning._tests = code, tuple(tests)
    if (collected := _collected.get()) is not None:
        collected.append(warning)
        return
    frame, level = users_frame()
    if not _is_repeat(warning, frame):
        warnings.warn(warning, stacklevel=level)


def warn_of_ignored(earlier: str, later: str) -> None:
    """Warn that an option was given twice. Each use is passed as the user would write it."""
    warn("option-ignored", f"{earlier} is ignored, because {later} comes after it. Give only one")


def warn_once_each(collected: Iterable[EllipsymWarning]) -> None:
    """Give one warning of each kind, with a line for each different message of that kind."""
    kinds: dict[str, list[EllipsymWarning]] = {}
    for warning in collected:
        kinds.setdefault(warning.code, []).append(warning)
    for code, alike in kinds.items():
        tests = [test for warning in alike for test in warning._tests]
        warn(code, "\n".join(dict.fromkeys(map(str, alike))), tests)


@contextmanager
def collected_warnings() -> Iterator[list[EllipsymWarning]]:
    """Gather the package's warnings in a list, without showing them.

    Unlike ``warnings.catch_warnings``, this is safe in threads.
    """
    collected: list[EllipsymWarning] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


def users_frame() -> tuple[FrameType, int]:
    """Return the innermost frame of the user's own code, and the caller's `stacklevel` for it."""
    frame, level = sys._getframe(1), 1
    while frame.f_back and (_package(frame) in ("pyellipsym", "r_compat") or is_library(frame)):
        frame, level = frame.f_back, level + 1
    return frame, level


def is_library(frame: FrameType) -> bool:
    """Return whether a frame is a library's and not the user's, as in ``frame.pipe(MPQ)``."""
    return _package(frame) in _LIBRARIES


def _package(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__")).partition(".")[0]


def _is_repeat(warning: EllipsymWarning, frame: FrameType) -> bool:
    """Return whether a line has given this kind of warning, and the filters ask for it only once.

    Python's own record would not do. It goes by the text, whose figures change with every sample,
    and it is emptied whenever a library such as pandas enters ``warnings.catch_warnings``.
    """
    # From Python 3.14, each thread can have filters of its own.
    filters = getattr(warnings, "_get_filters", lambda: warnings.filters)()
    module = str(frame.f_globals.get("__name__"))
    for action, text, category, modules, line in filters:
        is_for_it = isinstance(warning, category) and (text is None or text.match(str(warning)))
        if is_for_it and (modules is None or modules.match(module)) and line in (0, frame.f_lineno):
            if action not in ("default", "module", "once"):
                return False
            break
    if len(_given) >= _MOST_REMEMBERED:
        _given.clear()
    key = id(frame.f_code), frame.f_lineno, warning.code
    # The user's own `catch_warnings` makes a new list of filters, and so starts afresh.
    is_repeat = key in _given and _given[key][1] is filters
    _given[key] = frame.f_code, filters
    return is_repeat
