"""A robust centre and shape for the table, in which causes and contours are examined."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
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
    # Projecting a standardised row on axes[j] gives its score in column j, and it moves along
    # own_axes[j] if only that column changes. Both are empty if the columns were fitted one by one.
    axes: Floats
    own_axes: Floats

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
        own_axes = polar(np.asarray(np.linalg.pinv(axes.T), dtype=float))[1].T
        polar_form = radii[order], directions[:, order]
        return cls(checked.table, rows[order], *polar_form, centre, scale, axes.T, own_axes)

    @classmethod
    def of_separate_columns(cls, table: Table, rows: Ints, standardised: Floats) -> Self:
        """Describe a wide table, whose columns are `standardised` one by one."""
        order = np.argsort(squared_norms(standardised), kind="stable")
        centre, no_axes = np.median(table.columns, axis=1), np.empty((0, 0))
        scale = np.abs(table.columns - centre[:, None]).mean(axis=1)
        polar_form = polar(standardised[:, order])
        return cls(table, rows[order], *polar_form, centre, scale, no_axes, no_axes)

    def within(self, table: Table, left_out: Ints) -> Self:
        """Refer to the larger `table`, from which some rows were left out before the fit."""
        kept = np.delete(np.arange(table.columns.shape[1]), left_out)
        return replace(self, table=table, rows=kept[self.rows])

    @cached_property
    def scores(self) -> Floats:
        """Each column less its centre, over its scale, with all the rows as the user gave them."""
        return (self.table.columns - self.centre[:, None]) / self.scale[:, None]

    @property
    def has_shape(self) -> bool:
        """Whether the columns were fitted together."""
        return len(self.axes) > 0

    @property
    def unrounded_scores(self) -> Floats:
        """The scores of the rows that count, unrounded, from the innermost to the outermost."""
        standardised = self.directions * self.radii
        return self.axes @ standardised if self.has_shape else standardised

    def quoted(self, column: int) -> str:
        """Name a column within a sentence."""
        return dialect().column(self.table, column)

    def named(self, columns: Iterable[int]) -> str:
        """Name some columns within a sentence, cutting a long list short."""
        return listed(map(self.quoted, columns), most=MOST_NAMES)
