"""A robust centre and shape for the table, in which causes and contours are examined."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pyellipsym._data.table import Table
from pyellipsym._diagnosis.terms import first_outer_row, whiten_robustly
from pyellipsym._inference.sample import Sample
from pyellipsym._numerics.whitening import polar
from pyellipsym._wording import listed
from r_compat.support import Floats, Ints

# A sentence names at most this many columns or rows.
MOST_NAMES = 6
# A row beyond this radius may still be inflating the fitted scale. Robust whitening is then
# repeated, up to a limit, for as long as that radius grows by this factor.
_EXTREME_RADIUS, _MOST_ROUNDS, _STILL_GROWING = 30, 10, 1.1
# The map from standardised rows to columns is exact, so this many rows are plenty to recover it.
_ROWS_FOR_THE_MAP = 10_000


@dataclass(frozen=True)
class RobustFit:
    """The robustly standardised rows of a table, and how they relate to the user's columns."""

    table: Table
    rows: Ints  # the positions of the rows that count, from the innermost to the outermost
    radii: Floats  # the radii of those rows after standardising, in the same order
    directions: Floats  # and their directions, of shape (d, n)
    centre: Floats  # each column's robust centre
    scale: Floats  # and its robust scale
    # Each column less its centre, over its scale. This has all the table's rows, in the table's
    # order, with their values rounded as the user gave them.
    scores: Floats
    axes: Floats  # projecting a standardised row on axes[j] gives its score in column j
    own_axes: Floats  # a standardised row moves along own_axes[j] if only its column j changes
    netted: tuple[int, ...] = ()  # columns that were replaced by their residuals on the others
    combined: int | None = None  # a column that was replaced by a combination of all the columns

    @classmethod
    def of(cls, sample: Sample, rows: Ints | None = None, whitened: Floats | None = None) -> Self:
        """Fit a sample. To fit only some of its `rows`, also give those rows `whitened`."""
        if rows is None or whitened is None:
            rows, whitened = np.arange(sample.n), sample.whitened
        standard, farthest = whitened[None], 0.0
        for _ in range(_MOST_ROUNDS):
            standard = whiten_robustly(standard)
            radii, directions = polar(standard[0])
            if radii.max() < max(_EXTREME_RADIUS, _STILL_GROWING * farthest):
                break
            farthest = radii.max()
        order = np.argsort(radii, kind="stable")
        # The columns are an exact affine function of the standardised rows, so a regression
        # recovers it. Dividing by the radii keeps outliers from costing digits.
        columns = sample.unrounded
        origin, span = columns[:, rows[order[0]]], np.ptp(columns, axis=1)
        some = order[:: max(1, len(order) // _ROWS_FOR_THE_MAP)]
        design = np.vstack([standard[0][:, some], np.ones(len(some))]) / (1 + radii[some])
        target = (columns[:, rows[some]] - origin[:, None]) / span[:, None] / (1 + radii[some])
        solution = np.asarray(np.linalg.lstsq(design.T, target.T)[0], dtype=float)
        lengths, axes = polar(solution[:-1])
        centre, scale = origin + span * solution[-1], span * lengths
        return cls(
            table=sample.table,
            rows=rows[order],
            radii=radii[order],
            directions=directions[:, order],
            centre=centre,
            scale=scale,
            scores=(sample.table.columns - centre[:, None]) / scale[:, None],
            axes=axes.T,
            own_axes=polar(np.asarray(np.linalg.pinv(axes.T), dtype=float))[1].T,
        )

    @classmethod
    def of_separate_columns(cls, table: Table, rows: Ints, standardised: Floats) -> Self:
        """Describe a wide table, whose columns are `standardised` one by one."""
        radii, directions = polar(standardised)
        order = np.argsort(radii, kind="stable")
        centre = np.median(table.columns, axis=1)
        scale = np.abs(table.columns - centre[:, None]).mean(axis=1)
        axes = np.eye(len(standardised))
        return cls(
            table=table,
            rows=rows[order],
            radii=radii[order],
            directions=directions[:, order],
            centre=centre,
            scale=scale,
            scores=(table.columns - centre[:, None]) / scale[:, None],
            axes=axes,
            own_axes=axes,
        )

    def net_of_the_others(self, columns: tuple[int, ...]) -> Self:
        """Replace some columns by their residuals on the remaining columns."""
        chosen = list(columns)
        others = np.delete(np.arange(len(self.axes)), chosen)
        slopes = self.axes[chosen] @ np.linalg.pinv(self.axes[others])
        weights = np.eye(len(self.axes))[chosen]
        weights[:, others] = -slopes
        return replace(self._mixed(chosen, weights), netted=columns)

    def with_combination(self, column: int, weights: Floats) -> Self:
        """Replace a column by a weighted sum of all the columns' scores."""
        return replace(self._mixed([column], weights[None] / weights[column]), combined=column)

    def _mixed(self, chosen: list[int], weights: Floats) -> Self:
        lengths, mixed_axes = polar((weights @ self.axes).T)
        scores, axes = self.scores.copy(), self.axes.copy()
        centre, scale = self.centre.copy(), self.scale.copy()
        scores[chosen] = weights @ scores / lengths[:, None]
        axes[chosen], centre[chosen] = mixed_axes.T, 0
        scale[chosen] *= lengths
        return replace(self, scores=scores, axes=axes, centre=centre, scale=scale)

    @property
    def standardised(self) -> Floats:
        """The rows that count, centred and whitened, from the innermost to the outermost."""
        return self.directions * self.radii

    @property
    def outer_rows(self) -> Ints:
        """The positions in the table of the outermost quarter of the rows."""
        return self.rows[first_outer_row(len(self.rows)) :]

    @property
    def inner_rows(self) -> Ints:
        """The positions in the table of the other three quarters."""
        return self.rows[: first_outer_row(len(self.rows))]

    def quoted(self, column: int) -> str:
        """Name a column within a sentence."""
        return self.table.quoted(column)

    def named(self, columns: Iterable[int]) -> str:
        """Name some columns within a sentence, cutting a long list short."""
        return listed(map(self.quoted, columns), most=MOST_NAMES)
