"""Finding the name that a result prints for the data, as R's ``deparse(substitute(X))`` does."""

import ast
import builtins
import inspect
import sys
from collections.abc import Callable
from functools import partial
from types import CodeType, FrameType

from pyellipsym._messages.warning import is_library

_FALLBACK = "X"
_MOST_CACHED = 1024
_UNKNOWN = object()
# Parsing the caller's source is slow, so each call site is parsed once. The key is the identity of
# its code, because equal code objects can come from different text.
_calls: dict[tuple[int, int], tuple[CodeType, ast.expr | None, str | None]] = {}


def data_name(function: Callable[..., object], data: object) -> str:
    """Return the source text of the data argument in the user's call of `function`.

    `function` must be an `entry_point`, and must call this itself. Without source text, the result
    is the name of a variable that holds the data, or else "X".
    """
    frame = sys._getframe(2).f_back
    if frame is None or is_library(frame):
        return _FALLBACK
    callee, text = _call_in(frame)
    if callee and text and _may_be(function, _look_up(callee, frame)):
        return text
    for scope in (frame.f_locals, frame.f_globals):
        for name, value in list(scope.items()):
            if value is data and not name.startswith("_"):
                return name
    return _FALLBACK


def _call_in(frame: FrameType) -> tuple[ast.expr | None, str | None]:
    """Return the function in a frame's current call, and the text of its data argument."""
    key = (id(frame.f_code), frame.f_lasti)
    entry = _calls.get(key)
    if entry is None:
        if len(_calls) >= _MOST_CACHED:
            _calls.clear()
        entry = _calls[key] = (frame.f_code, *_parse_call(frame))
    return entry[1:]


def _parse_call(frame: FrameType) -> tuple[ast.expr | None, str | None]:
    import executing

    execution = executing.Source.executing(frame)
    call = execution.node
    if not isinstance(call, ast.Call):
        return None, None
    candidates = [word.value for word in call.keywords if word.arg == "X"] + call.args[:1]
    if not candidates or isinstance(argument := candidates[0], ast.Starred):
        return None, None
    if argument.lineno != argument.end_lineno:
        return call.func, ast.unparse(argument)
    return call.func, ast.get_source_segment(execution.source.text, argument)


def _look_up(expression: ast.expr, frame: FrameType) -> object:
    """Find what a dotted name refers to, without running any of the caller's code."""
    if isinstance(expression, ast.Name):
        for scope in (frame.f_locals, frame.f_globals, vars(builtins)):
            if expression.id in scope:
                return scope[expression.id]
    elif isinstance(expression, ast.Attribute):
        owner = _look_up(expression.value, frame)
        if inspect.ismodule(owner):
            return vars(owner).get(expression.attr, _UNKNOWN)
    return _UNKNOWN


def _may_be(function: Callable[..., object], callee: object) -> bool:
    """Return False for a call like ``list(map(MPQ, tables))``, whose argument is not the data."""
    if isinstance(callee, partial) and not callee.args and "X" not in callee.keywords:
        callee = callee.func
    return callee is function or callee is _UNKNOWN
