"""The data as the diagnosis sees it, tied back to the user's columns."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pyellipsym._data.table import Table
from pyellipsym._diagnosis.terms import first_outer_row, standardise
from pyellipsym._inference.sample import Sample
from pyellipsym._numerics.whitening import polar
from pyellipsym._wording import listed
from r_compat.support import Floats, Ints

MOST_NAMES = 6
_MOST_ROUNDS = 10
# Beyond this radius, a row may still be inflating the scale.
_WILD = 30
_ROWS_FOR_THE_MAP = 10_000


@dataclass(frozen=True)
class RobustFit:
    """The rows that count, in order from the innermost to the outermost.

    Attributes
    ----------
    table : Table
    rows : ndarray
        Their positions in the table.
    radii, directions : ndarray of shape (n,), and (d, n)
        Their polar coordinates once they are standardised.
    centre, scale : ndarray of shape (d,)
        The columns' robust centres and scales. A column less the one over the other is its score.
    given : ndarray
        The scores of all the table's rows, in its order, and rounded as they were given.
    axes : ndarray of shape (d, d)
        Row j is the unit vector on which a standardised row projects to its score in column j.
    own_axes : ndarray of shape (d, d)
        Row j is the direction in which a row moves if column j alone changes.
    netted : tuple of int
        The columns that are replaced by their residuals on all the others.
    combined : int or None
        A column that is replaced by a combination of them all.
    """

    table: Table
    rows: Ints
    radii: Floats
    directions: Floats
    centre: Floats
    scale: Floats
    given: Floats
    axes: Floats
    own_axes: Floats
    netted: tuple[int, ...] = ()
    combined: int | None = None

    @classmethod
    def of(cls, sample: Sample, rows: Ints, whitened: Floats) -> Self:
        """Standardise some rows of a sample as the statistics do, and on until they settle."""
        standard, farthest = whitened[None], 0.0
        for _ in range(_MOST_ROUNDS):
            standard = standardise(standard)
            radii, directions = polar(standard[0])
            if radii.max() < max(_WILD, 1.1 * farthest):
                break
            farthest = radii.max()
        order = np.argsort(radii, kind="stable")
        # The columns are an exact affine function of the rows, which a regression recovers.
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
            given=(sample.table.columns - centre[:, None]) / scale[:, None],
            axes=axes.T,
            own_axes=polar(np.asarray(np.linalg.pinv(axes.T), dtype=float))[1].T,
        )

    @classmethod
    def unmixed(cls, table: Table, rows: Ints, scores: Floats) -> Self:
        """Take the scores of some rows as they are, where no shape can be fitted."""
        radii, directions = polar(scores)
        order = np.argsort(radii, kind="stable")
        centre = np.median(table.columns, axis=1)
        scale = np.abs(table.columns - centre[:, None]).mean(axis=1)
        axes = np.eye(len(scores))
        return cls(
            table=table,
            rows=rows[order],
            radii=radii[order],
            directions=directions[:, order],
            centre=centre,
            scale=scale,
            given=(table.columns - centre[:, None]) / scale[:, None],
            axes=axes,
            own_axes=axes,
        )

    def net_of_the_others(self, columns: tuple[int, ...]) -> Self:
        """Replace some columns by what the remaining ones leave unexplained."""
        chosen = list(columns)
        others = np.delete(np.arange(len(self.axes)), chosen)
        slopes = self.axes[chosen] @ np.linalg.pinv(self.axes[others])
        weights = np.eye(len(self.axes))[chosen]
        weights[:, others] = -slopes
        return replace(self._mixed(chosen, weights), netted=columns)

    def with_combination(self, column: int, weights: Floats) -> Self:
        """Replace a column by a weighted sum of the scores."""
        return replace(self._mixed([column], weights[None] / weights[column]), combined=column)

    def _mixed(self, chosen: list[int], weights: Floats) -> Self:
        lengths, mixed_axes = polar((weights @ self.axes).T)
        given, axes = self.given.copy(), self.axes.copy()
        centre, scale = self.centre.copy(), self.scale.copy()
        given[chosen] = weights @ given / lengths[:, None]
        axes[chosen], centre[chosen] = mixed_axes.T, 0
        scale[chosen] *= lengths
        return replace(self, given=given, axes=axes, centre=centre, scale=scale)

    @property
    def standardised(self) -> Floats:
        """The rows, with no centre and no shape."""
        return self.directions * self.radii

    @property
    def outer_rows(self) -> Ints:
        """The positions in the table of the outermost quarter."""
        return self.rows[first_outer_row(len(self.rows)) :]

    @property
    def inner_rows(self) -> Ints:
        """The positions in the table of the others."""
        return self.rows[: first_outer_row(len(self.rows))]

    def quoted(self, column: int) -> str:
        """Name a column within a sentence."""
        return self.table.quoted(column)

    def named(self, columns: Iterable[int]) -> str:
        """Name some columns within a sentence, cutting a long list short."""
        return listed(map(self.quoted, columns), most=MOST_NAMES)
