"""`HTest`, the result of a hypothesis test, and R's way of printing it and its numbers."""

from __future__ import annotations

import math
import re
import sys
import textwrap
from dataclasses import dataclass, field
from typing import Any, Literal

_OLD_TITLE = re.compile(r"(bootstrap|calibrated) p-value \(based on ([\d.e+]+) replicates\)$")
_ATTRIBUTE_OF_R_NAME = {
    "method": "method",
    "data.name": "data_name",
    "statistic": "statistic",
    "p.value": "p_value",
    "alternative": "alternative",
}


# R breaks a title at this width under its default options.
_WRAP_WIDTH = 71
PValueKind = Literal["asymptotic", "bootstrap", "calibrated"]


@dataclass(frozen=True, repr=False)
class HTest:
    """The result of a test. It prints as R's ``htest`` does, and cannot be changed.

    R's names for the fields work as keys, as in ``result["p.value"]``.

    Attributes
    ----------
    statistic, p_value : float
        The test statistic and its p-value. The p-value is also ``pvalue``, as in SciPy.
    method, data_name, alternative : str
        The title of the test, the expression that was passed as the data, and the alternative
        hypothesis.
    df : int or None
        The degrees of freedom, if the p-value comes from a χ² distribution. For MPQ, it is
        ``statistic / (1 - epsilon)`` that has this distribution.
    replicates : int or None
        The number of simulated samples, if the p-value comes from a bootstrap or a calibration.
    p_value_kind : {"asymptotic", "bootstrap", "calibrated"}
        How the p-value was computed. It is None for a result from `r_compat.bridge`, because R does
        not say.
    r_output : str or None
        The text that R itself printed, if the result came from `r_compat.bridge`.
    """

    statistic: float
    p_value: float
    method: str
    data_name: str
    alternative: str
    r_output: str | None = field(default=None, compare=False, kw_only=True)
    # Not compared, so that a result still equals one built from R's five fields.
    df: int | None = field(default=None, compare=False, kw_only=True)
    replicates: int | None = field(default=None, compare=False, kw_only=True)
    p_value_kind: PValueKind | None = field(default="asymptotic", compare=False, kw_only=True)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        # A pickle from 3b6259a lacks these two fields, but its title gives them.
        if "p_value_kind" not in state and (found := _OLD_TITLE.search(self.method)):
            vars(self).update(p_value_kind=found[1], replicates=int(float(found[2])))

    @property
    def pvalue(self) -> float:
        """The p-value, under SciPy's name for it."""
        return self.p_value

    def keys(self) -> list[str]:
        """Return R's names for the fields, as ``names(result)`` does."""
        return list(_ATTRIBUTE_OF_R_NAME)

    def to_dict(self) -> dict[str, Any]:
        """Return the row that R's ``broom::tidy`` makes of the result."""
        return {name: self[name] for name in ("statistic", "p.value", "method", "alternative")}

    def __getitem__(self, name: str) -> Any:
        if name not in self:
            raise KeyError(f"{name!r} is not a field; the fields are {', '.join(self.keys())}")
        return getattr(self, _ATTRIBUTE_OF_R_NAME[name])

    def __contains__(self, name: object) -> bool:
        return name in _ATTRIBUTE_OF_R_NAME

    # Without this, Python would iterate by trying result[0], result[1], ...
    __iter__ = None

    def __repr__(self) -> str:
        p_value = format_p_value(self.p_value)
        relation = "" if p_value.startswith("<") else "= "
        lines = [
            "",
            *(f"\t{line}" for line in strwrap(self.method)),
            "",
            f"data:  {self.data_name}",
            f"statistic = {format_number(self.statistic, 5)}, p-value {relation}{p_value}",
        ]
        if self.alternative:
            lines.append(f"alternative hypothesis: {self.alternative}")
        # R ends with an empty line; print() supplies the second of the two newlines.
        return "\n".join(lines) + "\n"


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
