"""The figure of a rolling study."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from pyellipsym._arguments import as_level
from pyellipsym._drawing import PLAIN, make_legible, palette
from pyellipsym._errors import DataError, entry_point, require
from r_compat.support import Number

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@entry_point
def plot_rolling(result: pd.DataFrame, *, level: Number = 0.05) -> Figure:
    """Plot the p-values from `rolling` against time. This function needs the extra ``study``.

    Each test has a panel, in which the windows that it rejects are shaded. Windows that could not
    be tested are shaded in grey.

    Parameters
    ----------
    result : pandas.DataFrame
        The table that `rolling` returned, or some of its rows.
    level : float, default 0.05
        The significance level, which is drawn as a line.

    Returns
    -------
    matplotlib.figure.Figure

    See Also
    --------
    rolling : Compute the p-values.
    """
    pyplot = require("matplotlib.pyplot", "study")
    level = as_level(level, "level")
    if not {"start", "test", "p.value"} <= set(getattr(result, "columns", ())) or not len(result):
        raise DataError("result must be rows from rolling(), with 'start', 'test' and 'p.value'")

    panels = list(result.groupby("test", sort=False, observed=True))
    columns = 1 if len(panels) <= 3 else 2
    rows = math.ceil(len(panels) / columns)
    figure: Figure = pyplot.figure(figsize=(12, 2.4 * rows + 0.6), layout="constrained")
    axes = None
    for position, (test, windows) in enumerate(panels, start=1):
        axes = figure.add_subplot(rows, columns, position, sharex=axes)
        _draw_panel(axes, str(test), windows, level)
    legend = {
        label: handle
        for panel in figure.axes
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    figure.legend(legend.values(), legend, loc="outside upper center", ncols=4, frameon=False)
    figure.supxlabel("start of the window", fontsize="medium")
    make_legible(figure, {})
    return figure


def _draw_panel(axes: Any, test: str, windows: Any, level: float) -> None:
    starts, colours = windows["start"], palette()
    if starts.dtype.kind not in "iufM":  # read back from a CSV file, or row labels
        dates = require("pandas", "study").to_datetime(starts, format="ISO8601", errors="coerce")
        starts = dates if dates.notna().all() else starts.reset_index().index.to_series()
    if starts.dtype.kind == "M":
        starts = starts.dt.tz_localize(None)
    order = np.argsort(starts.to_numpy())
    x, p = starts.to_numpy()[order], windows["p.value"].to_numpy(float)[order]

    axes.plot(x, p, color=colours.blue, linewidth=1, marker=".", markersize=3, label="p-value")
    axes.axhline(
        level, color=colours.ink, linestyle="--", linewidth=0.9, label=f"{level * 100:g}% level"
    )
    # Shade halfway to the neighbouring windows, so that a single rejection is visible.
    edges = np.concatenate([x[:1], x[:-1] + np.diff(x) / 2, x[-1:]])
    for chosen, colour, label in [
        (p <= level, colours.orange, "rejected"),
        (np.isnan(p), colours.grey, "not tested"),
    ]:
        if chosen.any():
            axes.fill_between(
                np.repeat(edges, 2)[1:-1],
                -0.03,
                1.03,
                where=np.repeat(chosen, 2),
                color=colour,
                alpha=0.35,
                linewidth=0,
                label=label,
            )
    axes.set(ylim=(-0.03, 1.03), ylabel="p-value")
    axes.margins(x=0.01)
    axes.set_title(test, loc="left", **PLAIN)
    share = f"{(p <= level).sum()} of {np.isfinite(p).sum()} rejected"
    axes.set_title(share, loc="right", fontsize="small", alpha=0.75)
