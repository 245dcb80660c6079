"""Finding the porting mistake that would turn R's table into the port's.

The tables here have a row for each observation, as in the user's scripts. Each function tries a
common mistake, and returns a sentence if the numbers show it.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from pyellipsym._against_r.traces.trace_format import spreads_of
from pyellipsym._messages.wording import counted, listed, plain_number
from r_compat.support import Bools, Floats, Ints

# The relative error that storing a number in a trace, and computing with it, can leave.
_LAST_DIGITS = 1e-13
# Ranges of rows are tried up to this far apart, and recycled vectors up to this length. More would
# cost time, and these mistakes are seldom larger.
_FARTHEST_SHIFT, _LONGEST_RECYCLED = 3, 24
# Differences below this share of a column's spread may come from another optimiser.
_LIKE_AN_OPTIMISER = 0.05
# To blame another optimiser, this share of the cells must differ.
_MANY = 0.2
_POSITIONS = (
    "R counts from 1 and includes the end of a range, but Python counts from 0 and leaves it out"
)
OTHER_EIGENVECTORS = (
    "mvrnorm draws along the eigenvectors of Sigma, and their signs depend on the last bits of "
    "Sigma and on the linear algebra library. Draw with rmvnorm in both scripts, which does not "
    "depend on those. If your R uses OpenBLAS, it may be enough to compute powers as R does: "
    "[r**k for k in range(d)], and not r ** np.arange(d)."
)


@dataclass(frozen=True)
class TablePair:
    """R's table and the port's. `tolerance` is in units of a column's spread."""

    theirs: Floats
    ours: Floats
    tolerance: float

    def differences(self) -> Floats:
        """Return each cell's difference, in units of its column's spread."""
        beyond_rounding = np.abs(self.ours - self.theirs) - _LAST_DIGITS * np.abs(self.theirs)
        differences: Floats = np.maximum(beyond_rounding, 0) / spreads_of(self.theirs.T)
        return differences

    def near(self, one: Floats, other: Floats) -> Bools:
        """Return which cells of two arrays agree within the tolerance."""
        slack = max(self.tolerance, 1e-9) * spreads_of(self.theirs.T).min()
        return np.isclose(one, other, rtol=1e-9, atol=slack)

    def same(self, one: Floats, other: Floats) -> bool:
        """Return whether two arrays have the same shape, and agree in every cell."""
        return one.shape == other.shape and one.size > 0 and bool(self.near(one, other).all())


def first_cell(tables: TablePair) -> str:
    """Name the first cell that differs."""
    differs = ~(tables.differences() <= tables.tolerance)
    i, j = np.argwhere(differs)[0]
    return (
        f"{differs.sum():,} of {differs.size:,} cells differ. The first is R's [{i + 1}, {j + 1}], "
        f"which is {tables.theirs[i, j]:.12g}; the port's [{i}, {j}] is {tables.ours[i, j]:.12g}."
    )


def likely_cause(
    tables: TablePair, variables: Iterable[tuple[str, Floats]], uses: Callable[..., bool]
) -> str | None:
    """Return the first mistake that explains the difference.

    `variables` are the port's tables, and `uses` says whether it calls one of some functions.
    """
    cause = _rearranged(tables) or _taken_elsewhere(tables, variables) or _other_rows(tables)
    if cause or tables.ours.shape != tables.theirs.shape:
        return cause
    with np.errstate(all="ignore"):
        return _recycled(tables) or _mapped(tables, uses) or _nearly_equal(tables)


def _rearranged(tables: TablePair) -> str | None:
    """Look for a transpose, the wrong order of filling, or other columns."""
    theirs, ours = tables.theirs, tables.ours
    if tables.same(ours, theirs.T):
        return "The port's table is the transpose of R's."
    if ours.size == theirs.size and tables.same(ours.ravel("C"), theirs.ravel("F")):
        return (
            "The port fills the table by row, and R by column. Use r_compat.matrix, or reshape "
            "with order='F'."
        )
    if len(ours) == len(theirs):
        places = [
            next((j + 1 for j, each in enumerate(theirs.T) if tables.same(column, each)), None)
            for column in ours.T
        ]
        known = [(k, place) for k, place in enumerate(places, 1) if place]
        if len(known) == len(places):
            return f"The port's columns are R's {listed(places)}."
        if known and any(k != place for k, place in known):
            pairs = listed(f"its column {k} is R's {place}" for k, place in known)
            return f"The port has other columns: counting from 1, {pairs}. {_POSITIONS}."
    return None


def _taken_elsewhere(tables: TablePair, variables: Iterable[tuple[str, Floats]]) -> str | None:
    """Look for rows that are off by one within a larger table that the port holds."""
    if tables.ours.shape != tables.theirs.shape:
        return None
    for name, source in variables:
        if source.shape[1] != tables.ours.shape[1]:
            continue
        places = _places(tables, tables.theirs, source)
        for shift in (1, -1) if (places >= 0).all() else ():
            moved = source.take(places + shift, axis=0, mode="wrap")
            # A row that the source holds twice may have been found in the wrong place.
            is_repeated = _places(tables, tables.theirs, source[::-1]) != len(source) - 1 - places
            if tables.same(moved[~is_repeated], tables.ours[~is_repeated]):
                return (
                    f"The rows are off by one: each of the port's is the row of {name} just "
                    f"{'after' if shift > 0 else 'before'} R's. R counts from 1, and so do sample "
                    "and seq; Python counts from 0."
                )
    return None


def _other_rows(tables: TablePair) -> str | None:
    """Look for a shifted range of rows, or the same rows in another order."""
    theirs, ours = tables.theirs, tables.ours
    if ours.shape[1] != theirs.shape[1]:
        return None
    for shift in sorted(range(-_FARTHEST_SHIFT, _FARTHEST_SHIFT + 1), key=abs):
        left, right = ours[max(-shift, 0) :], theirs[max(shift, 0) :]
        shared = min(len(left), len(right))
        if tables.same(left[:shared], right[:shared]):
            ends = [("starts", shift), ("ends", shift + len(ours) - len(theirs))]
            how = listed(
                f"{end} {counted(abs(by), 'row')} {'later' if by > 0 else 'earlier'}"
                for end, by in ends
                if by
            )
            size = max(abs(by) for _, by in ends)
            opening = "The rows are off by one: the" if size == 1 else "The"
            return f"{opening} port's table {how} than R's. {_POSITIONS}."
    found, given = _places(tables, ours, theirs), _places(tables, theirs, ours)
    if (found >= 0).all() and (given >= 0).all() and len(ours) == len(theirs):
        return "The port has R's rows, in another order."
    return None


def _places(tables: TablePair, rows: Floats, source: Floats) -> Ints:
    """Return where each row is in `source`, or -1."""
    weights = np.cos(np.arange(1, rows.shape[1] + 1)) / spreads_of(tables.theirs.T)
    keys, sought = source @ weights, rows @ weights
    order = np.argsort(keys, kind="stable")
    above = np.minimum(keys[order].searchsorted(sought), len(order) - 1)
    places = np.full(len(rows), -1)
    for neighbours in (order[above], order[np.maximum(above - 1, 0)]):
        places = np.where(tables.near(rows, source[neighbours]).all(axis=1), neighbours, places)
    return places


def _recycled(tables: TablePair) -> str | None:
    """Look for a difference or a ratio that is constant, or repeats, down each column."""
    theirs, ours = tables.theirs, tables.ours
    n, d = ours.shape
    ratio = np.where(theirs == 0, np.nan, ours / theirs)
    for period in range(1, min(max(d, _LONGEST_RECYCLED), n // 3) + 1):
        classes = [slice(k, None, period) for k in range(period)]
        shifts = np.array([np.median((ours - theirs)[rows], axis=0) for rows in classes])
        factors = np.nan_to_num([np.fmax.reduce(ratio[rows]) for rows in classes], nan=1)
        is_shifted = tables.same(theirs + np.resize(shifts, (n, d)), ours)
        if not is_shifted and not tables.same(theirs * np.resize(factors, (n, d)), ours):
            continue
        if period > 1:
            what = "difference" if is_shifted else "ratio"
            return (
                f"A vector is recycled along the wrong axis: the {what} repeats every {period} "
                "rows. R recycles a vector down the columns, and NumPy broadcasts it along the "
                "rows. To recycle as R does, use matrix(v, n, d)."
            )
        if is_shifted:
            return f"The port's columns are R's, plus {listed(f'{x:z.6g}' for x in shifts[0])}."
        text = f"The port's columns are R's, times {listed(f'{x:.6g}' for x in factors[0])}."
        if np.allclose(np.abs(np.log(factors)), math.log(n / (n - 1)) / 2, rtol=1e-4):
            text += " R's sd divides by n − 1, and NumPy's by n unless ddof=1."
        return text
    return None


def _mapped(tables: TablePair, uses: Callable[..., bool]) -> str | None:
    """Look for a linear map. Other eigenvectors for one covariance give an orthogonal one."""
    theirs, ours = tables.theirs, tables.ours
    n, d = ours.shape
    design = np.column_stack([theirs - theirs.mean(axis=0), np.ones(n)])
    fitted = np.linalg.lstsq(design, ours)[0]
    if n <= 2 * d or not tables.same(design @ fitted, ours):
        return None
    if uses("mvrnorm", "eig", "eigh", "svd") and np.allclose(fitted[:d] @ fitted[:d].T, np.eye(d)):
        return f"The port's rows are a reflection or rotation of R's. {OTHER_EIGENVECTORS}"
    said = "The port's rows are a linear map of R's, so a matrix differs or is transposed."
    if uses("chol", "cholesky"):
        said += " R's chol is upper triangular, and NumPy's is lower."
    return said


def _nearly_equal(tables: TablePair) -> str | None:
    differences = tables.differences()
    if differences.max() < _LIKE_AN_OPTIMISER and (differences > tables.tolerance).mean() > _MANY:
        return (
            f"No difference is over {plain_number(float(differences.max()), 2)} of its column's "
            "spread. If another optimiser or fewer digits explain that, set the tolerance above "
            "it."
        )
    return None
