"""`Session`, which calls R through rpy2. Values cross as objects, and never as R code."""

from __future__ import annotations

import importlib
import math
import threading
import warnings
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from r_compat._htest import HTest
from r_compat._na import NA, is_na
from r_compat._random.state import as_seed
from r_compat._typing import Number
from r_compat._vectors import c
from r_compat.bridge._errors import RError, RUnavailableError, RWarning
from r_compat.bridge._startup import start_r
from r_compat.bridge.scripting import isolated_call_source

_starting = threading.Lock()


class Session:
    """A connection to a real R, whose calls run as one script would after ``set.seed(seed)``.

    The session keeps its own state of R's random number generator, and leaves R's workspace,
    options and ``.Random.seed`` as they were. R's warnings arrive as `RWarning`, and its errors as
    `RError`. Any thread may make calls, and R answers them one at a time.

    Parameters
    ----------
    seed : int, optional
        The seed for the first call. Without it, the random numbers cannot be repeated.

    Raises
    ------
    RUnavailableError
        If R or rpy2 is missing, or their versions do not work together.
    """

    def __init__(self, seed: Number | None = None) -> None:
        start = None if seed is None else as_seed(seed)
        with _starting:
            self._r, self._lock, self._isolated_call = _connect()
        with self._lock:
            self._stream = self._r.NULL if start is None else self._r.IntSexpVector([start])

    def htest(
        self, function: str, data: object, /, *, data_name: str = "X", **arguments: object
    ) -> HTest:
        """Run the R test ``"package::name"`` on `data`, and return an `HTest`.

        The result's ``r_output`` is the text that R printed. A number that R's result does not
        have, such as the statistic of ``fisher.test``, is NaN.
        """
        reply = self._call(function, [("", data), *arguments.items()], data_name)
        if "printed" not in reply:
            raise TypeError(f"{function} did not return an htest; use Session.call for it")
        fields = reply["value"]
        return HTest(
            statistic=_first_number(fields.get("statistic")),
            p_value=_first_number(fields.get("p.value")),
            method=fields["method"][0],
            data_name=data_name,
            alternative=(fields.get("alternative") or [""])[0],
            r_output=reply["printed"][0],
            p_value_kind=None,
        )

    def call(self, function: str, /, *positional: object, **named: object) -> Any:
        """Call ``"package::name"``. Numbers return as an array, and text as a list."""
        arguments = [*(("", value) for value in positional), *named.items()]
        return self._call(function, arguments, "X")["value"]

    def version(self, package: str = "base") -> str:
        """Return the version of an R package, or by default that of R."""
        if not self.call("base::requireNamespace", package, quietly=True)[0]:
            raise _missing_package(package)
        return str(self.call("base::getNamespaceVersion", package)[0])

    def _call(
        self, function: str, arguments: Sequence[tuple[str, object]], data_name: str
    ) -> dict[str, Any]:
        package, separator, name = function.partition("::")
        if not (package and separator and name):
            raise ValueError(f"write the R function as 'package::name', not {function!r}")
        r = self._r
        with self._lock:
            answer = self._isolated_call(
                _to_r(r, package),
                _to_r(r, name),
                _to_r_list(r, arguments),
                self._stream,
                _to_r(r, data_name),
            )
            parts = dict(zip(answer.names, answer, strict=True))
            self._stream = parts.pop("stream", self._stream)
            reply = {key: _from_r(r, part) for key, part in parts.items()}
        if "interrupted" in reply:
            raise KeyboardInterrupt
        if "missing" in reply:
            raise _missing_package(package)
        for message in reply["warnings"]:
            warnings.warn(message, RWarning, stacklevel=3)
        if "error" in reply:
            raise RError(f"{function}: {reply['error'][0]}")
        return reply


def _missing_package(package: str) -> RUnavailableError:
    return RUnavailableError(
        f"the R package {package} is not installed, or does not load. "
        f'Install it in R with install.packages("{package}")'
    )


def _first_number(values: Any) -> float:
    return math.nan if values is None or not len(values) else float(values[0])


@cache
def _connect() -> tuple[Any, Any, Any]:
    """Return rpy2's interface, its lock on R, and our wrapper function within R."""
    rinterface = start_r()
    lock = importlib.import_module("rpy2.rinterface_lib.openrlib").rlock
    source = isolated_call_source()
    with lock:
        # Under the base environment, nothing in the user's workspace can mask what it calls.
        wrapper = rinterface.baseenv["eval"](rinterface.parse(source), rinterface.baseenv)
    return rinterface, lock, wrapper


def _to_r(rinterface: Any, value: object) -> Any:
    """Make an R vector or matrix of a scalar, sequence or array. Numbers become doubles."""
    if is_na(value):
        return rinterface.BoolSexpVector([rinterface.NA_Logical])
    is_table = not isinstance(value, list | tuple) or any(np.ndim(row) for row in value)
    array = np.asarray(value) if is_table else c(value)
    flat = c(array)
    if flat.dtype.kind == "b":
        vector = rinterface.BoolSexpVector(flat.tolist())
    elif flat.dtype.kind in "iuf":
        vector = rinterface.FloatSexpVector(flat.astype(float).tolist())
    elif flat.dtype.kind == "U":
        vector = rinterface.StrSexpVector(flat.tolist())
    else:
        raise TypeError(f"only numbers, booleans and text can be sent to R, not {value!r}")
    if array.ndim > 1:
        vector.do_slot_assign("dim", rinterface.IntSexpVector(array.shape))
    return vector


def _to_r_list(rinterface: Any, items: Sequence[tuple[str, object]]) -> Any:
    """Make an R list of (name, value) pairs. An empty name marks a positional argument."""
    values = rinterface.ListSexpVector([_to_r(rinterface, value) for _, value in items])
    values.do_slot_assign("names", rinterface.StrSexpVector([name for name, _ in items]))
    return values


def _from_r(rinterface: Any, value: Any) -> Any:
    """Copy an R value out: vectors to arrays or lists of text, named lists to dicts."""
    if value is rinterface.NULL or value.typeof == rinterface.RTYPES.NILSXP:
        return None
    if isinstance(value, rinterface.ListSexpVector):
        items = [_from_r(rinterface, item) for item in value]
        names = _from_r(rinterface, value.names)
        return items if names is None else dict(zip(names, items, strict=True))
    if isinstance(value, rinterface.StrSexpVector):
        return [NA if item is rinterface.NA_Character else item for item in value]
    if isinstance(value, rinterface.FloatSexpVector):
        array = _copied(value, float)
    elif isinstance(value, rinterface.IntSexpVector | rinterface.BoolSexpVector):
        array = _copied(value, np.int32)
        if (missing := array == -(2**31)).any():
            array = np.where(missing, np.nan, array)
        elif isinstance(value, rinterface.BoolSexpVector):
            array = array.astype(bool)
    else:
        raise TypeError(
            f"R returned a value of type {value.typeof.name}, which cannot be converted to Python"
        )
    return array


def _copied(value: Any, dtype: type) -> Any:
    if len(value):
        return np.array(value.memoryview())
    # rpy2 cannot view an empty vector.
    return np.empty(tuple(value.do_slot("dim")) if "dim" in value.list_attrs() else 0, dtype)
