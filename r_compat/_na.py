"""R's missing value."""

import math
import sys
from typing import Final, final

import numpy as np


@final
class NAType:
    """The type of `NA`, its only instance."""

    __slots__ = ()

    def __repr__(self) -> str:
        return "NA"

    def __reduce__(self) -> str:
        return "NA"

    def __float__(self) -> float:
        return math.nan

    def __bool__(self) -> bool:
        raise TypeError("NA is neither true nor false; test for it with `value is NA`")


NA: Final = NAType()


def is_na(value: object) -> bool:
    """Tell whether a scalar is ``NA``, ``None``, NaN, ``pandas.NA`` or masked."""
    if value is NA or value is None:
        return True
    if isinstance(value, float | np.floating):
        return math.isnan(value)
    # Neither value can exist unless its module is loaded, so nothing is imported here.
    return any(
        value is getattr(sys.modules.get(module), name, None)
        for module, name in (("pandas", "NA"), ("numpy.ma", "masked"))
    )
