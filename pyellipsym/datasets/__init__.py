"""Two small tables from R's ``datasets`` package, to try the tests on."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from pyellipsym._arguments import as_choice
from r_compat.support import Floats

__all__ = ["eustock", "iris"]

_FILES = {name: Path(__file__).with_name(f"{name}.csv") for name in __all__}
_SPECIES = ("setosa", "versicolor", "virginica")


def eustock() -> Floats:
    """Return daily log returns of the DAX, SMI, CAC and FTSE indexes, 1991 to 1998.

    This is R's ``diff(log(EuStockMarkets))``: 1,859 rows, 260 to a year from mid-1991,
    without dates. Erste Bank AG, Vienna, provided the closing prices to R.

    Examples
    --------
    >>> eustock().shape
    (1859, 4)
    """
    return np.loadtxt(_FILES["eustock"], delimiter=",", skiprows=1)


def iris(species: str | None = None) -> Floats:
    """Return sepal length and width, and petal length and width, of 150 irises, in cm.

    Edgar Anderson (1935) collected the data, and R. A. Fisher (1936) published it.

    Parameters
    ----------
    species : {"setosa", "versicolor", "virginica"}, optional
        Return only the 50 rows of one species. The full table has them in this order.

    Examples
    --------
    >>> iris("versicolor")[0]
    array([7. , 3.2, 4.7, 1.4])
    """
    cells = np.loadtxt(_FILES["iris"], delimiter=",", skiprows=1, dtype=str)
    if species is not None:
        cells = cells[cells[:, 4] == as_choice(species, "species", _SPECIES)]
    return cells[:, :4].astype(float)
