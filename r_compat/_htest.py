"""The result of a hypothesis test."""

import re
from dataclasses import dataclass, field
from typing import Any, Literal

from r_compat._format import format_number, format_p_value, strwrap

PValueKind = Literal["asymptotic", "bootstrap", "calibrated"]

_OLD_TITLE = re.compile(r"(bootstrap|calibrated) p-value \(based on ([\d.e+]+) replicates\)$")
_ATTRIBUTE_OF_R_NAME = {
    "method": "method",
    "data.name": "data_name",
    "statistic": "statistic",
    "p.value": "p_value",
    "alternative": "alternative",
}


@dataclass(frozen=True, repr=False)
class HTest:
    """An immutable test result that prints as R's ``htest`` does.

    R's names work as keys, as in ``result["p.value"]``.

    Attributes
    ----------
    statistic, p_value : float
        The test statistic and its p-value. ``pvalue`` is SciPy's spelling of the second.
    method, data_name, alternative : str
        The title, the data as the caller wrote it, and the alternative hypothesis.
    df : int or None
        The degrees of freedom, if the p-value comes from a χ² law. MPQ's law is that of
        ``statistic / (1 - epsilon)``.
    replicates : int or None
        The number of replicates, if the p-value comes from resampling.
    p_value_kind : {"asymptotic", "bootstrap", "calibrated"}
        Where the p-value comes from. It is None for a result of `r_compat.bridge`, since R
        does not say.
    r_output : str or None
        What R itself printed, if the result came through `r_compat.bridge`.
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
        # A pickle from before these fields existed has them only in its title.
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
