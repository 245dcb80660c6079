"""Numbers and paragraphs as R prints them under its default options."""

import math
import sys
import textwrap

_WRAP_WIDTH = 71


def format_number(value: float, digits: int = 15) -> str:
    """Write a number as R's ``format(value, digits=digits)`` does.

    Examples
    --------
    >>> [format_number(x, 5) for x in (123456.7, 100000.0, 0.0001234, 0.0001)]
    ['123457', '1e+05', '0.0001234', '1e-04']
    """
    if math.isnan(value):
        return "NaN"
    if math.isinf(value):
        return "Inf" if value > 0 else "-Inf"
    if value == 0:
        return "0"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    significant = len(mantissa.lstrip("-").replace(".", "").rstrip("0"))
    scientific = f"{value:.{significant - 1}e}"
    fixed = f"{value:.{max(0, significant - 1 - int(exponent))}f}"
    return fixed if len(fixed) <= len(scientific) else scientific


def format_p_value(p_value: float) -> str:
    """Write a p-value as R shows one that it computed as ``1 - cdf``."""
    rounded = 1.0 - (1.0 - p_value)
    return "< 2.2e-16" if rounded < sys.float_info.epsilon else format_number(rounded, 4)


def strwrap(text: str) -> list[str]:
    """Break a title into lines as R's ``strwrap`` does."""
    collapsed = " ".join(text.split())
    return textwrap.wrap(collapsed, _WRAP_WIDTH, break_long_words=False, break_on_hyphens=False)
