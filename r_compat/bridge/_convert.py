"""Values between Python and R. They cross as objects, and never as code."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from r_compat._na import NA, is_na
from r_compat._vectors import c


def to_r(rinterface: Any, value: object) -> Any:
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


def to_r_list(rinterface: Any, items: Sequence[tuple[str, object]]) -> Any:
    """Make an R list of (name, value) pairs. An empty name marks a positional argument."""
    values = rinterface.ListSexpVector([to_r(rinterface, value) for _, value in items])
    values.do_slot_assign("names", rinterface.StrSexpVector([name for name, _ in items]))
    return values


def from_r(rinterface: Any, value: Any) -> Any:
    """Copy an R value out: vectors to arrays or lists of text, named lists to dicts."""
    if value is rinterface.NULL or value.typeof == rinterface.RTYPES.NILSXP:
        return None
    if isinstance(value, rinterface.ListSexpVector):
        items = [from_r(rinterface, item) for item in value]
        names = from_r(rinterface, value.names)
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
        raise TypeError(f"R returned a value of type {value.typeof.name}, which has no copy here")
    return array


def _copied(value: Any, dtype: type) -> Any:
    if len(value):
        return np.array(value.memoryview())
    # rpy2 cannot view an empty vector.
    return np.empty(tuple(value.do_slot("dim")) if "dim" in value.list_attrs() else 0, dtype)
