"""What `diagnose` returns."""

from __future__ import annotations

import html
import math
import textwrap
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from pyellipsym._diagnosis.figure import draw
from pyellipsym._diagnosis.figure_data import FigureData
from pyellipsym._diagnosis.verdict import LEVEL
from pyellipsym._messages.wording import html_table, plain_number, text_table
from pyellipsym._table import format_label
from r_compat import HTest

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_HEADER = ("part", "adjusted p-value", "looks for")
_WIDTH = 79


@dataclass(frozen=True)
class Part:
    """One kind of departure, and the evidence for it. `Diagnosis` describes the fields."""

    name: str
    meaning: str
    statistic: float
    p_value: float
    columns: tuple[str, ...] = ()
    sentence: str | None = None


@dataclass(frozen=True)
class Finding:
    """One thing that was found. `Diagnosis` describes the fields."""

    kind: str
    columns: tuple[str, ...]
    rows: tuple[object, ...]
    sentence: str
    groups: tuple[int, ...] = field(default=(), repr=False)


@dataclass(frozen=True, repr=False, kw_only=True)
class Diagnosis(HTest):
    """The result of `diagnose`. It is an `HTest` that also says what is wrong with the data.

    A *departure* from elliptical symmetry is found if `p_value` is 0.05 or less.

    Attributes
    ----------
    p_value : float
        The simulated p-value for the data as it was given.
    statistic : float
        The logarithm of a weighted mean of 1 / p, over the p-values of the statistics that the
        diagnosis combines. If one of those statistics exceeds all its simulated values, its p is
        extrapolated, and can be far below 1 / (R + 1).
    findings : tuple
        What was found, with the most useful first. Each finding has a ``kind``, a ``sentence``, the
        names of the ``columns`` concerned, and the labels or positions of the ``rows`` concerned.
        A finding of the kind ``"groups"`` also has ``groups``, which gives the group of every row,
        counting from 1. :doc:`/reference/findings` lists the kinds.
    sentences : tuple of str
        The sentences of the findings. If no departure was found, or the table has very many
        columns, a last sentence says what the diagnosis could have missed.
    rows_needed : int or None
        The sample size at which the diagnosis would have about 50% power against this departure.
        The smaller it is, the larger the departure. It is None if no departure was found.
    parts : tuple
        The tests of four ways in which contours can differ from ellipses: lean, spread,
        lopsidedness and corners. Each has a ``name``, a ``meaning``, a ``statistic``, and a
        ``p_value`` that is adjusted for multiple testing. A part that is significant at the 5%
        level also has ``columns``, and a ``sentence`` if it is among the findings. A part that
        cannot be computed, because the table has too many columns, has NaN.
    """

    parts: tuple[Part, ...]
    sentences: tuple[str, ...]
    _scene: FigureData = field(compare=False)  # stored pickles use this name
    findings: tuple[Finding, ...] = ()
    rows_needed: int | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "findings" not in state:  # an older pickle has them only in its parts
            said = {part.sentence: part for part in self.parts}
            found = (
                Finding(said[s].name, said[s].columns, (), s) for s in self.sentences if s in said
            )
            vars(self)["findings"] = tuple(found)

    def plot(self) -> Figure:
        """Draw three views of the first finding, or of the data if nothing was found.

        It needs matplotlib, which the extra ``study`` installs.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return draw(self._scene, self._verdict(), self.sentences[0])

    def to_dict(self) -> dict[str, Any]:
        """Return the fields of `HTest.to_dict`, the findings and the parts, ready for JSON."""
        parts = [
            {
                "name": part.name,
                "meaning": part.meaning,
                "statistic": None if math.isnan(part.statistic) else part.statistic,
                "p.value": None if math.isnan(part.p_value) else part.p_value,
                "columns": list(part.columns),
                "sentence": part.sentence,
            }
            for part in self.parts
        ]
        findings = [
            {
                "kind": each.kind,
                "columns": list(each.columns),
                "rows": [row if isinstance(row, int) else format_label(row) for row in each.rows],
                "sentence": each.sentence,
                "groups": list(each.groups),
            }
            for each in self.findings
        ]
        return super().to_dict() | {
            "replicates": self.replicates,
            "p_value_kind": self.p_value_kind,
            "rows_needed": self.rows_needed,
            "findings": findings,
            "parts": parts,
            "sentences": list(self.sentences),
        }

    def __repr__(self) -> str:
        items = [
            textwrap.fill(text, _WIDTH, initial_indent="- ", subsequent_indent="  ")
            for text in self.sentences
        ]
        remarks = [textwrap.fill(text, _WIDTH) for text in self._remarks()]
        table = text_table([_HEADER, *self._rows()], "<><")
        return "\n".join([self._heading(), "", self._verdict(), *items, *remarks, "", *table])

    def _repr_html_(self) -> str:
        items = "".join(f"<li>{html.escape(text)}</li>" for text in self.sentences)
        remarks = "".join(f"<p>{html.escape(text)}</p>" for text in self._remarks())
        verdict = f"<p><strong>{html.escape(self._verdict())}</strong></p><ul>{items}</ul>"
        table = html_table(self._heading(), _HEADER, self._rows())
        # Jupyter would otherwise typeset what lies between two dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{verdict}{remarks}{table}</div>'

    def _heading(self) -> str:
        return f"data:  {self.data_name} ({self._scene.n:,} rows, {self._scene.d:,} columns)"

    def _verdict(self) -> str:
        verdict = "Not elliptical" if self.p_value <= LEVEL else "No departure found"
        p_value = plain_number(self.p_value, 2)
        return f"{verdict}: p-value = {p_value} (calibrated, {self.replicates:,} replicates)."

    def _remarks(self) -> list[str]:
        if self.rows_needed is None:
            return []
        text = f"About {self.rows_needed:,} such rows would show the departure half of the time."
        if round(self.p_value * (1 + (self.replicates or 0))) <= 1:
            text += f" The p-value is the smallest that {self.replicates:,} replicates allow."
        return [text]

    def _rows(self) -> list[tuple[str, str, str]]:
        return [(part.name, _shown(part.p_value), part.meaning) for part in self.parts]


def _shown(p_value: float) -> str:
    return "not computed" if math.isnan(p_value) else plain_number(p_value, 2)
