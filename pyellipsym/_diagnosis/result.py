"""What `diagnose` returns."""

from __future__ import annotations

import html
import math
import textwrap
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from pyellipsym._arguments import as_flag
from pyellipsym._diagnosis.facts import Fact
from pyellipsym._diagnosis.figure import draw
from pyellipsym._diagnosis.figure_data import FigureData
from pyellipsym._diagnosis.verdict import LEVEL
from pyellipsym._drawing import shortened
from pyellipsym._messages.wording import html_table, plain_number, text_table
from pyellipsym._table import format_label
from r_compat import HTest

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
        What was found. Each finding has a ``kind``, a ``sentence``, the names of the ``columns``
        concerned, and the labels or positions of the ``rows`` concerned.
        A finding of the kind ``"groups"`` also has ``groups``, which gives the group of every row,
        counting from 1. :doc:`/reference/findings` lists the kinds.
    sentences : tuple of str
        The sentences of the findings. If no departure was found, or the table has very many
        columns, a last sentence says what the diagnosis could have missed.
    facts : tuple
        Standard measures of the table, whatever the verdict. Each has a ``kind``, which is
        "skewness", "heap" or "most remote". It also has a ``column``, a ``value``, and the ``text``
        that is printed. A fact about a remote row has that row's label or position, as ``row``.
    rows_needed : int or None
        The sample size at which the diagnosis would have about 50% power against this departure.
        The smaller it is, the larger the departure. Below 100 it is only a rough guide, and is not
        printed. It is None if no departure was found.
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
    facts: tuple[Fact, ...] = ()
    _has_a_cause: bool = False  # if so, the parts are not printed
    _prints_rows_needed: bool = True

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "findings" not in state:  # an older pickle has them only in its parts
            said = {part.sentence: part for part in self.parts}
            found = (
                Finding(said[s].name, said[s].columns, (), s) for s in self.sentences if s in said
            )
            vars(self)["findings"] = tuple(found)

    def plot(self, *, caption: bool = True, figsize: tuple[float, float] | None = None) -> Figure:
        """Draw three views of the first finding, or of the data if nothing was found.

        It needs matplotlib, which the extra ``study`` installs.

        Parameters
        ----------
        caption : bool, default True
            Whether to write the verdict and the finding above the panels.
        figsize : (float, float), optional
            The width and the height, in inches.

        Returns
        -------
        matplotlib.figure.Figure
        """
        lines = [self._verdict(), self.sentences[0]] if as_flag(caption, "caption") else []
        return draw(self._scene, lines, figsize)

    def to_dict(self) -> dict[str, Any]:
        """Return the fields of `HTest.to_dict`, the findings, facts and parts, ready for JSON."""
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
                "rows": list(map(_plain_row, each.rows)),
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
            "facts": [vars(fact) | {"row": _plain_row(fact.row)} for fact in self.facts],
            "parts": parts,
            "sentences": list(self.sentences),
        }

    def __repr__(self) -> str:
        items = [
            textwrap.fill(text, _WIDTH, initial_indent="- ", subsequent_indent="  ")
            for text in self.sentences
        ]
        remarks = [textwrap.fill(text, _WIDTH) for text in self._remarks()]
        lines = [self._heading(), "", self._verdict(), *items, *remarks]
        for alignments, rows in self._tables().items():
            lines += ["", *text_table(rows, alignments)]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        items = "".join(f"<li>{html.escape(text)}</li>" for text in self.sentences)
        remarks = "".join(f"<p>{html.escape(text)}</p>" for text in self._remarks())
        verdict = f"<p>{html.escape(self._heading())}</p><p><strong>{self._verdict()}</strong></p>"
        tables = "".join(html_table("", rows[0], rows[1:]) for rows in self._tables().values())
        # Jupyter would otherwise typeset what lies between two dollar signs.
        body = f"{verdict}<ul>{items}</ul>{remarks}{tables}"
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'

    def _as_row(self) -> dict[str, tuple[object, str]]:
        kinds = ", ".join(dict.fromkeys(finding.kind for finding in self.findings))
        return {"p.value": (self.p_value, _shown(self.p_value)), "findings": (kinds, kinds)}

    def _heading(self) -> str:
        return f"data:  {self.data_name} ({self._scene.n:,} rows, {self._scene.d:,} columns)"

    def _verdict(self) -> str:
        verdict = "Not elliptical" if self.p_value <= LEVEL else "No departure found"
        p_value = plain_number(self.p_value, 2)
        return f"{verdict}: p-value = {p_value} (calibrated, {self.replicates:,} replicates)."

    def _remarks(self) -> list[str]:
        remarks, rows = [], self.rows_needed
        if rows and self._prints_rows_needed:
            remarks.append(f"About {rows:,} such rows would show the departure half of the time.")
        if rows and round(self.p_value * (1 + (self.replicates or 0))) <= 1:
            remarks.append(
                f"The p-value is the smallest that {self.replicates:,} replicates allow."
            )
        return [" ".join(remarks)] if remarks else []

    def _tables(self) -> dict[str, list[tuple[str, str, str]]]:
        """Return the rows of each table to print, header first, by the alignment of its columns."""
        facts = [(fact.kind, shortened(fact.column, 30), fact.text) for fact in self.facts]
        tables = {"<<<": [("fact", "column", "measure"), *facts]} if facts else {}
        if not self._has_a_cause:
            parts = [(part.name, _shown(part.p_value), part.meaning) for part in self.parts]
            tables["<><"] = [("part", "adjusted p-value", "looks for"), *parts]
        return tables


def _shown(p_value: float) -> str:
    return "not computed" if math.isnan(p_value) else plain_number(p_value, 2)


def _plain_row(row: object) -> object:
    return row if isinstance(row, int | None) else format_label(row)
