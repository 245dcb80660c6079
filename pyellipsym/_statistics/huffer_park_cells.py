"""Huffer and Park's cells: shells of equal counts, cut into congruent sectors."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyellipsym._numerics.whitening import TIE, squared_norms
from r_compat.support import Floats, Ints

SECTORS = ("orthants", "permutations", "bivariateangles")
_FEW_SHELLS = 32


@dataclass(frozen=True)
class Cells:
    """The cells for samples of n rows: `shells` shells times `sectors` sectors of a `kind`."""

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
        """The narrowest integers that number the cells, and so the fastest."""
        return np.min_scalar_type(len(self))

    @cached_property
    def _opening_ranks(self) -> Ints:
        """The rank, from 0, of the norm with which each shell after the first begins."""
        # R's order of operations: its rounding decides the rows at a boundary.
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
