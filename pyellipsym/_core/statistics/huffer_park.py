"""Huffer and Park (2007): Pearson's χ² on cells that are equally likely under the null.

See "Test by Huffer and Park" in the paper.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from pyellipsym._core.whitening import TIE, flat_stack, squared_norms
from r_compat.support import Floats, Ints

SECTORS = ("orthants", "permutations", "bivariateangles")
# Cells are counted for so few replicates at a time that the counts stay in the cache.
_COUNTS_AT_ONCE = 2**15
# Up to this many shells, comparing with each boundary in turn is quicker than a binary search.
_FEW_SHELLS = 32


@dataclass(frozen=True)
class Cells:
    """The cells for samples of n rows.

    The rows are divided by their norms into `shells` shells with equal counts. Each shell is cut
    into `sectors` congruent sectors, of a `kind` from `SECTORS`.
    """

    n: int
    shells: int
    kind: str
    sectors: int

    def __len__(self) -> int:
        return self.shells * self.sectors

    def counts(self, whitened: Floats) -> Ints:
        """Count each sample's rows in each cell, shell by shell and sector by sector."""
        cell = self._shell(whitened) * self._dtype.type(self.sectors)
        cell += self._sector(whitened)
        offsets = np.arange(len(whitened))[:, None] * len(self)
        counts = np.bincount((cell + offsets).ravel(), minlength=len(whitened) * len(self))
        return counts.reshape(len(whitened), -1)

    @cached_property
    def _dtype(self) -> np.dtype[Any]:
        """The smallest integer type that can number the cells, which is the quickest."""
        return np.min_scalar_type(len(self))

    @cached_property
    def _opening_ranks(self) -> Ints:
        """The rank, from 0, of the norm with which each shell after the first begins."""
        # This is R's order of operations, whose rounding decides the shell of a row at a boundary.
        shell_by_rank = np.floor(np.arange(1, self.n + 1) / self.n * self.shells)
        return np.searchsorted(shell_by_rank, np.arange(1, self.shells))

    def _shell(self, whitened: Floats) -> NDArray[Any]:
        norms = squared_norms(whitened)
        floors = np.sort(norms)[:, self._opening_ranks] * (1 - TIE)
        shell = np.zeros(norms.shape, self._dtype)
        if self.shells <= _FEW_SHELLS:
            for floor in floors.T:
                shell += norms >= floor[:, None]
        else:
            for k in range(len(norms)):
                shell[k] = np.searchsorted(floors[k], norms[k], side="right")
        return shell

    def _sector(self, whitened: Floats) -> NDArray[Any]:
        y = whitened.swapaxes(0, 1)
        sector = np.zeros(y.shape[1:], self._dtype)
        if self.kind == "orthants":
            for coordinate in y:
                sector += sector
                sector += coordinate >= 0
        elif self.kind == "permutations":
            for j in range(1, len(y)):
                sector += math.factorial(j) * (y[:j] <= y[j]).sum(axis=0, dtype=self._dtype)
        else:
            angle = np.arctan2(y[1], y[0])
            angle += 2 * np.pi * (angle < 0)
            sector[:] = np.minimum(np.floor(angle / (2 * np.pi) * self.sectors), self.sectors - 1)
        return sector


def statistic(whitened: Floats, cells: Cells) -> Floats:
    """Return Σ (expected − count)² / expected over the cells."""
    stack, expected = flat_stack(whitened), cells.n / len(cells)
    step = max(1, _COUNTS_AT_ONCE // len(cells))
    sums = np.empty(len(stack))
    for start in range(0, len(stack), step):
        terms = (expected - cells.counts(stack[start : start + step])) ** 2 / expected
        # cumsum adds the terms in R's order. Replicates often tie with the data, and then the last
        # bit decides whether they count.
        sums[start : start + step] = terms.cumsum(axis=-1)[:, -1]
    return sums.reshape(whitened.shape[:-2])


def limiting_terms(d: int, c: int) -> list[tuple[float, int]]:
    """Return the limiting distribution, for orthants and normal data.

    It is a weighted sum of three independent χ² variables, each given as (weight, df).
    """
    cuts = 2 * scipy.special.gammaincinv(d / 2, np.arange(c + 1) / c)
    a, b = np.diff(scipy.special.chdtr([[d + 1], [d + 2]], cuts))
    return [
        (1.0, c * (2**d - 1) - d * (d + 1) // 2),
        (1 - 2 * c * float(a @ a) / np.pi, d),
        (1 - 4 * c * float(b @ b) / np.pi**2, d * (d - 1) // 2),
    ]
