"""What `power` returns: a table of rejection rates, and its figure."""

from __future__ import annotations

import html
import math
import textwrap
from dataclasses import dataclass
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from pyellipsym._drawing import PLAIN, as_legend, make_legible, palette, shortened
from pyellipsym._errors import entry_point, require
from pyellipsym._messages.wording import counted, html_table, listed, text_table
from r_compat.support import Floats

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_WIDTH, _PANELS_IN_A_ROW = 100, 3


@dataclass(frozen=True, kw_only=True, eq=False)
class Rate:
    """One test on one law at one size. `PowerStudy.to_records` describes the fields."""

    law: Any
    n: int
    d: int
    test: str
    power: float
    se: float
    warp: bool
    reason: str | None
    p_values: Floats

    @property
    def failed(self) -> int:
        """The number of samples on which the test gave no p-value."""
        return int(np.isnan(self.p_values).sum())


@dataclass(frozen=True, repr=False, eq=False)
class PowerStudy:
    """The rejection rates that `power` estimated. It prints as a table, in percent.

    Attributes
    ----------
    alpha : float
        The significance level.
    p_values : dict
        For each key ``(law, n, test)``, an array with the p-value of every sample. It has NaN where
        the test failed. With the warp-speed method, they come from the pooled replicates.
    """

    _rates: tuple[Rate, ...]
    alpha: float

    @property
    def p_values(self) -> dict[tuple[Any, int, str], Floats]:
        return {(rate.law, rate.n, rate.test): rate.p_values for rate in self._rates}

    def to_records(self) -> list[dict[str, Any]]:
        """Return a list with one dict for each law, size and test, ready for JSON.

        The keys are ``law``, ``n``, ``d`` (the number of columns), ``test``, ``power`` (the share
        of the tested samples that were rejected), ``se`` (its standard error), ``alpha``,
        ``replicates`` (the number of samples), ``failed`` (how many could not be tested),
        ``reason`` (why the first of those failed) and ``warp`` (whether the warp-speed method was
        used). If every sample failed, ``power`` and ``se`` are None.
        """
        return [
            {
                "law": rate.law,
                "n": rate.n,
                "d": rate.d,
                "test": rate.test,
                "power": None if math.isnan(rate.power) else rate.power,
                "se": None if math.isnan(rate.se) else rate.se,
                "alpha": self.alpha,
                "replicates": len(rate.p_values),
                "failed": rate.failed,
                "reason": rate.reason,
                "warp": rate.warp,
            }
            for rate in self._rates
        ]

    def to_frame(self) -> pd.DataFrame:
        """Return `to_records` as a pandas DataFrame, with a row for each law, size and test."""
        frame: pd.DataFrame = require("pandas", "study").DataFrame(self.to_records())
        return frame.astype({"power": "float64", "se": "float64"})

    @entry_point
    def plot(self) -> Figure:
        """Draw the rates against n, with a panel for each law and a line for each test.

        The error bars reach two standard errors each way, and a dashed line marks the level. It
        needs matplotlib, which the extra ``study`` installs.

        Returns
        -------
        matplotlib.figure.Figure
        """
        pyplot, laws = require("matplotlib.pyplot", "study"), self._grouped("law")
        columns = min(len(laws), _PANELS_IN_A_ROW)
        rows = math.ceil(len(laws) / columns)
        size = max(3.8 * columns, 6.5), 3.2 * rows + 0.9
        figure: Figure = pyplot.figure(figsize=size, layout="constrained")
        for position, ((law,), rates) in enumerate(laws.items(), 1):
            axes = figure.add_subplot(rows, columns, position)
            self._draw_panel(axes, rates)
            axes.set_title(shortened(str(law), 40), loc="left", **PLAIN)
        handles, labels = axes.get_legend_handles_labels()
        figure.legend(handles, labels, loc="outside upper center", ncols=columns + 1, frameon=False)
        figure.supylabel("percent of samples rejected", fontsize="medium")
        make_legible(figure, {})
        return figure

    def _draw_panel(self, axes: Any, rates: list[Rate]) -> None:
        colours, tests = palette(), [test for (test,) in self._grouped("test")]
        level = f"{100 * self.alpha:g}% level"
        axes.axhline(100 * self.alpha, color=colours.ink, linestyle="--", lw=0.9, label=level)
        sizes = sorted({rate.n for rate in rates})
        # Without this, a panel in which every sample failed has nothing to scale its axis by.
        axes.update_datalim([(n, 100 * self.alpha) for n in sizes])
        # The tests are set slightly apart, so that their error bars do not hide each other.
        closest = np.diff(np.log(sizes)).min(initial=1)
        shifts = np.exp(np.linspace(-1, 1, len(tests) + 2)[1:-1] * 0.08 * closest)
        for test, shift, colour, marker in zip(
            tests, shifts, cycle(colours.groups), cycle("os^Dv<>")
        ):
            n, percent, error = np.array(
                sorted((r.n, 100 * r.power, 200 * r.se) for r in rates if r.test == test)
            ).T
            style = {"color": colour, "marker": marker, "markersize": 4, "linewidth": 1.2}
            axes.errorbar(n * shift, percent, error, label=as_legend(test), **style)
        top = min(max(axes.get_ylim()[1], 200 * self.alpha), 103)
        axes.set(xlabel="n", xscale="log", ylim=(0, top))
        if most := max(rate.failed for rate in rates):
            samples = counted(len(rates[0].p_values), "sample")
            axes.set_xlabel(f"n\nUp to {most:,} of {samples} failed.")
        axes.set_xticks(sizes, [f"{n:,}" for n in sizes])
        axes.minorticks_off()
        axes.spines[["top", "right"]].set_visible(False)

    def __repr__(self) -> str:
        header, *rows = self._table()
        table = text_table([header, *rows], "<" + ">" * (len(header) - 1))
        notes = [textwrap.fill(note, _WIDTH) for note in self._notes()]
        return "\n".join([self._heading(), "", *table, "", *notes])

    def _repr_html_(self) -> str:
        header, *rows = self._table()
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self._notes())
        return html_table(self._heading(), header, rows) + notes

    def _grouped(self, *fields: str) -> dict[tuple[Any, ...], list[Rate]]:
        groups: dict[tuple[Any, ...], list[Rate]] = {}
        for rate in self._rates:
            groups.setdefault(tuple(getattr(rate, name) for name in fields), []).append(rate)
        return groups

    def _heading(self) -> str:
        samples = counted(len(self._rates[0].p_values), "sample")
        return f"Percent rejected at the {100 * self.alpha:g}% level, of {samples} in each row"

    def _table(self) -> list[list[str]]:
        def shown(rate: Rate) -> str:
            percent = "-" if math.isnan(rate.power) else f"{100 * rate.power:.1f}"
            return f"({rate.failed:,} failed) {percent}" if rate.failed else percent

        header = ["law", "n", "d", *(test for (test,) in self._grouped("test"))]
        cells = self._grouped("law", "n", "d").items()
        return [header, *([*map(str, cell), *map(shown, rates)] for cell, rates in cells)]

    def _notes(self) -> list[str]:
        notes = []
        if errors := [rate.se for rate in self._rates if not math.isnan(rate.se)]:
            notes.append(
                f"The largest standard error is {100 * max(errors):.1f} percentage points."
            )
        if warped := dict.fromkeys(rate.test for rate in self._rates if rate.warp):
            notes.append(f"The warp-speed method was used for {listed(warped)}.")
        if failing := [rate for rate in self._rates if rate.failed]:
            notes.append(
                f"A rate leaves out the samples on which its test failed. {failing[0].test} first "
                f"failed because {failing[0].reason}."
            )
        return notes
