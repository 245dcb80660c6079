"""Comparing our results with R's, and reporting on them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyellipsym._arguments import as_share
from pyellipsym._messages.wording import counted, text_table
from pyellipsym._screening.checks import CheckedTable
from pyellipsym._workflows.calls import Call
from r_compat import HTest
from r_compat.support import is_na

AGREE, DISAGREE, NOT_COMPARED = "agree", "DISAGREE", "R gives no number"
ROUNDING = 1e-12
"""An absolute difference this small is always allowed."""
# R's statistics are accurate to the first tolerance if the whitening matrix has a condition number
# below this, and otherwise to the second. `scripts/differential.py` tests that.
_WELL_CONDITIONED, _USUAL_RTOL, _ILL_CONDITIONED_RTOL = 300, 1e-9, 1e-6
# The report on a trace prints at most this many calls.
_MOST_OF_A_TRACE = 10


def tolerance_for(checked: CheckedTable, rtol: object = None) -> float:
    """Return the relative tolerance for statistics: the user's, or what R's accuracy allows.

    R inverts the covariance as it stands, and so loses digits when columns differ in scale
    or are nearly collinear.
    """
    if is_na(rtol):
        is_accurate = np.linalg.cond(checked.sample.whitener) < _WELL_CONDITIONED
        return _USUAL_RTOL if is_accurate else _ILL_CONDITIONED_RTOL
    return as_share(rtol, "rtol")


@dataclass(frozen=True)
class Quantity:
    """One number in both languages, and how far apart they may be."""

    name: str
    python: float
    r: float
    tolerance: float

    @property
    def difference(self) -> float:
        """The absolute difference."""
        return abs(self.python - self.r)

    @property
    def agrees(self) -> bool:
        """Whether the difference is within the tolerance."""
        return self.difference <= self.tolerance


@dataclass(frozen=True)
class Comparison:
    """One call in both languages. A side that gave no result has its error message."""

    call: Call
    python: HTest | str
    r: HTest | str
    rtol: float
    r_warnings: tuple[str, ...] = ()
    place: str | None = None
    """The file and line of R's call, in a trace."""

    @property
    def verdict(self) -> str:
        """Whether the results agree."""
        if isinstance(self.r, str) or not math.isfinite(self.r.statistic + self.r.p_value):
            return NOT_COMPARED
        numbers_agree = all(each.agrees for each in self.quantities())
        return AGREE if numbers_agree and self._same_text() else DISAGREE

    def quantities(self) -> list[Quantity]:
        """Return the statistic and the p-value."""
        ours, theirs = (
            (math.nan, math.nan) if isinstance(side, str) else (side.statistic, side.p_value)
            for side in (self.python, self.r)
        )
        # A χ² tail moves by at most √statistic times the statistic's relative change.
        # A simulated one is a count of draws, and must be equal.
        p_tolerance = 0 if self.call.is_random else self.rtol * math.sqrt(max(1, theirs[0]))
        return [
            Quantity("statistic", ours[0], theirs[0], max(self.rtol * abs(theirs[0]), ROUNDING)),
            Quantity("p-value", ours[1], theirs[1], max(p_tolerance, ROUNDING)),
        ]

    def notes(self) -> list[str]:
        """Return what the numbers do not show."""
        notes = [f"R warned: {message}" for message in self.r_warnings]
        if isinstance(self.python, str):
            notes.append(f"Python stopped: {self.python}")
        if isinstance(self.r, str):
            notes.append(f"R stopped: {self.r}")
        elif isinstance(self.python, HTest) and self.verdict == DISAGREE and not self._same_text():
            printed = f"{self.python}\n"
            notes.append(f"R printed {self.r.r_output!r}, and Python {printed!r}")
        return [f"{self.call}: {note}" for note in notes]

    def _same_text(self) -> bool:
        if isinstance(self.python, str) or isinstance(self.r, str):
            return False
        if self.r.r_output is None:  # a trace has only the numbers
            return True
        is_noise = abs(self.r.statistic) < ROUNDING  # its printed digits then mean nothing
        same_print = is_noise or f"{self.python}\n" == self.r.r_output
        return same_print and self.python.method == self.r.method


@dataclass(frozen=True, repr=False)
class Report:
    """Calls compared with R. It prints as a table, and is true if they agree.

    Attributes
    ----------
    route : {"rpy2", "Rscript", None}
        How R was reached. It is None for a golden file.
    """

    heading: str
    comparisons: Sequence[Comparison]
    stream_faults: Sequence[str] = ()
    route: str | None = None
    remarks: Sequence[str] = ()

    @property
    def agrees(self) -> bool:
        """Whether something was compared, and nothing differs."""
        verdicts = {each.verdict for each in self.comparisons}
        return AGREE in verdicts and DISAGREE not in verdicts and not self.stream_faults

    def __bool__(self) -> bool:
        return self.agrees

    def __iter__(self) -> Iterator[Comparison]:
        return iter(self.comparisons)

    def to_records(self) -> list[dict[str, Any]]:
        """Return one dict a call, ready for JSON."""
        return [
            {
                "test": each.call.test,
                "args": each.call.plain_arguments(),
                **{
                    quantity.name.replace("-", "."): {
                        part: value if math.isfinite(value := getattr(quantity, part)) else None
                        for part in ("python", "r", "difference", "tolerance")
                    }
                    for quantity in each.quantities()
                },
                "verdict": each.verdict,
                "notes": each.notes(),
            }
            for each in self
        ]

    def __repr__(self) -> str:
        rows = [["call", "", "Python", "R", "difference", "tolerance", "verdict"]]
        shown = list(self)
        if len(shown) > _MOST_OF_A_TRACE and shown[0].place:
            shown = sorted(shown, key=lambda each: each.verdict == AGREE)[:_MOST_OF_A_TRACE]
        for each in shown:
            statistic, p_value = map(_cells, each.quantities())
            rows += [[str(each.call), *statistic, each.verdict], [each.place or "", *p_value, ""]]
        verdicts = [each.verdict for each in self]
        verb = "agrees" if len(verdicts) == 1 else "agree"
        total = f"{verdicts.count(AGREE)} of {counted(len(verdicts), 'call')} {verb} with R."
        notes = [*(note for each in shown for note in each.notes()), *self.stream_faults]
        if len(shown) < len(verdicts):
            notes.append(f"The table shows {len(shown)} calls, beginning with any that disagree.")
        notes += self.remarks
        return "\n".join([self.heading, "", *text_table(rows, "<<>>>><"), "", *notes, total])


def _cells(quantity: Quantity) -> list[str]:
    values = (quantity.python, quantity.r, quantity.difference, quantity.tolerance)
    formats = (".12g", ".12g", ".1e", ".1e")
    shown = ("-" if math.isnan(v) else format(v, f) for v, f in zip(values, formats, strict=True))
    return [quantity.name, *shown]
