"""What `diagnose` returns."""

import html
import textwrap
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from pyellipsym._diagnosis.scene import Scene
from pyellipsym._wording import aligned, html_table
from r_compat import HTest
from r_compat.support import format_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LEVEL = 0.05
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


@dataclass(frozen=True, repr=False, kw_only=True)
class Diagnosis(HTest):
    """The result of `diagnose`. It is an `HTest` that prints its reasons too.

    Attributes
    ----------
    p_value : float
        The one calibrated p-value.
    statistic : float
        The log of the weighted mean of 1 / p over the parts.
    parts : tuple
        The lean, spread, lopsidedness and corners. Each has a ``name``, its ``meaning``, a
        ``statistic``, and a ``p_value`` that is adjusted for looking at all four. One that was
        found at the 5% level also has the ``columns`` concerned and a ``sentence``.
    sentences : tuple of str
        The departures found, the strongest first; or that none was, and what could be missed.
    """

    parts: tuple[Part, ...]
    sentences: tuple[str, ...]
    _scene: Scene = field(compare=False)

    def plot(self) -> "Figure":
        """Draw the data, the evidence for each part, and a Q-Q plot of the directions.

        It needs matplotlib, which the extra ``study`` installs.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from pyellipsym._diagnosis.figure import draw

        return draw(self._scene, self.parts, self._verdict(), self.sentences[0])

    def to_dict(self) -> dict[str, Any]:
        """Return the row of any result, with the parts and the sentences, ready for JSON."""
        parts = [
            {
                "name": part.name,
                "meaning": part.meaning,
                "statistic": part.statistic,
                "p.value": part.p_value,
                "columns": list(part.columns),
                "sentence": part.sentence,
            }
            for part in self.parts
        ]
        details = {"replicates": self.replicates, "p_value_kind": self.p_value_kind}
        return super().to_dict() | details | {"parts": parts, "sentences": list(self.sentences)}

    def __repr__(self) -> str:
        paragraphs = [
            textwrap.fill(text, _WIDTH, initial_indent="- ", subsequent_indent="  ")
            for text in self.sentences
        ]
        table = aligned([_HEADER, *self._rows()], "<><")
        return "\n".join([self._heading(), "", self._verdict(), *paragraphs, "", *table])

    def _repr_html_(self) -> str:
        items = "".join(f"<li>{html.escape(text)}</li>" for text in self.sentences)
        verdict = f"<p><strong>{html.escape(self._verdict())}</strong></p><ul>{items}</ul>"
        table = html_table(self._heading(), _HEADER, self._rows())
        # Jupyter would otherwise typeset what lies between two dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{verdict}{table}</div>'

    def _heading(self) -> str:
        return f"data:  {self.data_name} ({self._scene.n:,} rows, {self._scene.d} columns)"

    def _verdict(self) -> str:
        verdict = "Not elliptical" if self.p_value <= LEVEL else "No departure found"
        p_value = format_number(self.p_value, 2)
        return f"{verdict}: p-value = {p_value} (calibrated, {self.replicates:,} replicates)."

    def _rows(self) -> list[tuple[str, str, str]]:
        return [(part.name, format_number(part.p_value, 2), part.meaning) for part in self.parts]
