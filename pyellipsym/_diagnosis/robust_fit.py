"""A robust centre and shape for the table, in which causes and contours are examined."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pyellipsym._core.canonical_order import median_scores
from pyellipsym._core.whitening import polar, squared_norms, t_weights, whiten
from pyellipsym._diagnosis.terms import WEIGHTS_DF, whiten_robustly
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.wording import listed
from pyellipsym._screening.checks import CheckedTable
from pyellipsym._table import Table
from r_compat.support import Floats, Ints

# A sentence names at most this many columns or rows.
MOST_NAMES = 6
# A table with fewer rows than this for each column has no reliable fitted shape.
ROWS_PER_COLUMN = 5
# A row beyond this radius may still be inflating the fitted scale. Robust whitening is then
# repeated, up to a limit, for as long as that radius grows by this factor.
_EXTREME_RADIUS, _MOST_ROUNDS, _STILL_GROWING = 30, 10, 1.1
# A trimmed fit ends with this many concentration steps, each on this share of the innermost rows.
_TRIMMED_STEPS, _SHARE_KEPT = 3, 0.9
# The map from standardised rows to columns is exact, so this many rows are plenty to recover it.
_ROWS_FOR_THE_MAP = 10_000


def standardised_robustly(columns: Floats, *, trimmed: bool = False) -> Floats:
    """Centre and whiten the rows so that outliers have little say. If `trimmed`, they have none."""
    standard, farthest = whiten(median_scores(columns)[None]), 0.0
    for _ in range(_MOST_ROUNDS):
        standard = whiten_robustly(standard)
        radius = squared_norms(standard).max() ** 0.5
        if radius < max(_EXTREME_RADIUS, _STILL_GROWING * farthest):
            break
        farthest = radius
    for _ in range(_TRIMMED_STEPS if trimmed else 0):
        r2 = squared_norms(standard)
        weights = t_weights(standard, WEIGHTS_DF) * (r2 <= np.quantile(r2, _SHARE_KEPT))
        standard = whiten(standard, weights / weights.sum())
    rows: Floats = standard[0]
    return rows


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

    @classmethod
    def of(cls, checked: CheckedTable, rows: Ints | None = None) -> Self:
        """Fit a table, or only some of its `rows`."""
        columns = checked.unrounded
        rows = np.arange(checked.sample.n) if rows is None else rows
        standard = standardised_robustly(columns.take(rows, axis=1))
        radii, directions = polar(standard)
        order = np.argsort(radii, kind="stable")
        # The columns are an exact affine function of the standardised rows, so a regression
        # recovers it. Dividing by the radii keeps outliers from costing digits.
        origin, span = columns[:, rows[order[0]]], np.ptp(columns, axis=1)
        some = order[:: max(1, len(order) // _ROWS_FOR_THE_MAP)]
        design = np.vstack([standard[:, some], np.ones(len(some))]) / (1 + radii[some])
        target = (columns[:, rows[some]] - origin[:, None]) / span[:, None] / (1 + radii[some])
        solution = np.asarray(np.linalg.lstsq(design.T, target.T)[0], dtype=float)
        lengths, axes = polar(solution[:-1])
        centre, scale = origin + span * solution[-1], span * lengths
        return cls(
            table=checked.table,
            rows=rows[order],
            radii=radii[order],
            directions=directions[:, order],
            centre=centre,
            scale=scale,
            scores=(checked.table.columns - centre[:, None]) / scale[:, None],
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

    def within(self, table: Table, left_out: Ints) -> Self:
        """Refer to the larger `table`, from which some rows were left out before the fit."""
        kept = np.delete(np.arange(table.columns.shape[1]), left_out)
        scores = (table.columns - self.centre[:, None]) / self.scale[:, None]
        return replace(self, table=table, rows=kept[self.rows], scores=scores)

    def net_of_the_others(self, columns: tuple[int, ...]) -> Self:
        """Replace some columns by their residuals on the remaining columns."""
        chosen = list(columns)
        others = np.delete(np.arange(len(self.axes)), chosen)
        slopes = self.axes[chosen] @ np.linalg.pinv(self.axes[others])
        weights = np.eye(len(self.axes))[chosen]
        weights[:, others] = -slopes
        lengths, netted_axes = polar((weights @ self.axes).T)
        scores, axes, scale = self.scores.copy(), self.axes.copy(), self.scale.copy()
        scores[chosen], axes[chosen] = weights @ scores / lengths[:, None], netted_axes.T
        scale[chosen] *= lengths
        return replace(self, scores=scores, axes=axes, scale=scale, netted=columns)

    @property
    def standardised(self) -> Floats:
        """The rows that count, centred and whitened, from the innermost to the outermost."""
        return self.directions * self.radii

    def quoted(self, column: int) -> str:
        """Name a column within a sentence."""
        return dialect().column(self.table, column)

    def named(self, columns: Iterable[int]) -> str:
        """Name some columns within a sentence, cutting a long list short."""
        return listed(map(self.quoted, columns), most=MOST_NAMES)
