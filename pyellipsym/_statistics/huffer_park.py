"""`HufferPark`: its arguments, and when its p-value is doubtful."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from pyellipsym._arguments import as_calibration, as_choice, as_count, as_jobs, as_replicates
from pyellipsym._core.methods import huffer_park_method
from pyellipsym._core.sample import Sample
from pyellipsym._core.statistics.huffer_park import SECTORS, Cells
from pyellipsym._data.conversion import as_table
from pyellipsym._data.data_name import data_name
from pyellipsym._errors import ArgumentError, DataError, entry_point
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.warning import warn
from pyellipsym._screening.checks import CheckedTable, check
from pyellipsym._screening.heaps import heaps_in, ties_nearest_mean
from pyellipsym._statistics.doubts import VERY_HEAVY_TAILS, repeated_rows, tails_outside
from pyellipsym._statistics.running import PreparedTest, advise, compute
from pyellipsym._statistics.simulation import (
    Rng,
    chosen_simulation,
    r_stream,
    warn_that_calibration_replaces,
)
from pyellipsym._table import Table
from r_compat import NA, HTest
from r_compat.support import NAType, Number, is_na

_TITLE = "Test for elliptical symmetry by Huffer and Park "  # the last space is R's
# Every replicate needs a count for every cell, so more cells would exhaust time and memory.
MOST_CELLS = 1_000_000


@entry_point
def HufferPark(
    X: object,
    c: Number,
    R: Number | NAType | None = NA,
    sector: str = "orthants",
    g: Number | NAType | None = NA,
    nJobs: Number = -1,
    *,
    rng: Rng = None,
    calibrate: bool | Number = False,
    progress: bool | None = None,
) -> HTest:
    """Test elliptical symmetry by Huffer and Park's χ² test on counts of rows in cells.

    This is R's ``ellipticalsymmetry::HufferPark``. It divides space into concentric shells, and
    each shell into sectors. As in R, the result depends on the order of the columns.

    Parameters
    ----------
    X : array_like or data frame of shape (n, d)
        The data, with a row for each observation. It needs at least two columns, at least d + 2
        rows, and no missing values.
    c : int
        The number of shells. The number of cells, shells times sectors, may be at most 1,000,000.
    R : int, optional
        The number of bootstrap replicates. Without it, the p-value comes from the statistic's
        asymptotic distribution for normal data. That tail probability is computed exactly, except
        after `set_seed`, when it is the Monte Carlo estimate that R gives.
    sector : {"orthants", "permutations", "bivariateangles"}, default "orthants"
        How each shell is divided: by the signs of the coordinates (2^d sectors), by their order
        (d! sectors), or into `g` equal angles. The last two need `R` or `calibrate`.
    g : int, optional
        The number of sectors, if `sector` is "bivariateangles".
    nJobs : int, default -1
        The largest number of worker processes. -1 means all cores but one. The result does not
        depend on it.
    rng : int or numpy.random.Generator, optional
        A seed or a generator for this call's simulated samples. If it is given, the call draws
        NumPy's random numbers, even after `set_seed`.
    calibrate : bool or int, default False
        Replace R's p-value with one that is simulated from a fitted elliptical distribution. Use
        it when a warning says that R's p-value cannot be trusted. ``True`` simulates 999 samples,
        and an integer simulates that many.
    progress : bool, optional
        Always or never show a progress bar. By default, only a long job shows one.

    Returns
    -------
    HTest
        The statistic and its p-value. It prints as R's result does.

    Warns
    -----
    PValueWarning
        If too many cells, tails far from normal or repeated rows make R's p-value unreliable.
    DataWarning
        If the data is rounded so coarsely that many rows lie near the boundary between sectors.

    See Also
    --------
    KoltchinskiiSakhanenko : The other bootstrap test, which needs no cells.

    Notes
    -----
    The rows are standardised to have mean zero and identity covariance. Each shell holds the same
    number of them. With m cells, the statistic is Pearson's Σ (count − n / m)² / (n / m) [1]_. For
    orthants and normal data, it is asymptotically a weighted sum of three χ² variables. See
    :doc:`/background/methods`.

    References
    ----------
    .. [1] S. Babić, C. Ley and M. Palangetić, "Elliptical Symmetry Tests in R",
       arXiv:2011.12560. It takes the test from Huffer and Park (2007).

    Examples
    --------
    >>> from pyellipsym import HufferPark, datasets
    >>> sepals = datasets.iris("versicolor")[:, :2]
    >>> result = HufferPark(sepals, c=2)
    >>> round(result.statistic, 6), round(result.p_value, 6)
    (3.12, 0.536606)
    """
    table = as_table(X)
    checked = check(table, data_name(HufferPark, X))
    test = prepare(checked, c, R, sector, g, nJobs, rng, calibrate, progress)
    computed = compute(test, progress)
    advise(test, computed)
    return computed.result


def prepare(
    checked: CheckedTable,
    c: object,
    R: object,
    sector: object,
    g: object,
    nJobs: object,
    rng: Rng,
    calibrate: object,
    progress: bool | None,
) -> PreparedTest:
    """Check the arguments, and bind the test to a table."""
    shells, jobs, calibration = as_count(c, "c"), as_jobs(nJobs), as_calibration(calibrate)
    replicates = 0 if is_na(R) else as_replicates(R)
    if not (replicates or calibration):
        sector = _without_replicates(sector, jobs)
    kind = as_choice(sector, "sector", SECTORS)
    sample = checked.sample
    cells = _as_cells(sample, shells, kind, g)

    if checked.is_screened:
        _warn_of_rounding(checked.table, sample, is_calibrated=calibration > 0)
    if calibration and replicates:
        warn_that_calibration_replaces(replicates)
    simulation = chosen_simulation(calibration, rng, progress, bootstrap=replicates, jobs=jobs)
    return PreparedTest(
        name="HufferPark",
        title=_TITLE,
        arguments={"c": shells, "R": replicates or None, "sector": kind, "g": len(cells) // shells},
        checked=checked,
        sample=sample,
        method=huffer_park_method(sample, cells, None if simulation else r_stream(rng)),
        simulation=simulation,
        doubts=partial(_doubts, sample, len(cells), is_bootstrap=replicates > 0),
    )


def _without_replicates(sector: object, jobs: int) -> str:
    """Warn of arguments that need a bootstrap, and return the sectors used without one."""
    if not (isinstance(sector, str) and sector == "orthants"):
        warn(
            "sector-replaced",
            f"{dialect().option('sector', sector)} is replaced by 'orthants', the only kind for "
            "which the statistic's asymptotic distribution is known. Other kinds need a "
            f"bootstrap. {dialect().passing('R', 1000)}",
        )
    if jobs != -1:
        warn(
            "jobs-ignored",
            f"nJobs is ignored: without {dialect().option('R')} there is no bootstrap. Leave it "
            "out",
        )
    return "orthants"


def _as_cells(sample: Sample, shells: int, kind: str, g: object) -> Cells:
    d, angles = sample.d, dialect().option("sector", "bivariateangles")
    if kind == "bivariateangles":
        if is_na(g):
            raise ArgumentError(f"{angles} needs {dialect().option('g')}, the number of sectors")
        sectors, formula, remedy = as_count(g, "g"), f"{g}", "Lower c or g"
        if d > 2:
            warn(
                "angles-of-two-columns",
                f"{angles} is meant for two columns, and takes its angles from "
                f"the first two of {d}. Use 'orthants' or 'permutations' to test them all",
            )
    else:
        sectors, formula = (2**d, f"2^{d}") if kind == "orthants" else (math.factorial(d), f"{d}!")
        calibrate = dialect().option("calibrate", True)
        remedy = f"Use fewer columns or a smaller c, or another test with {calibrate}"
        if not is_na(g):
            warn("g-ignored", f"{dialect().option('g')} is ignored: only {angles} uses it")
    if shells * sectors > MOST_CELLS:
        raise DataError(
            f"c={shells} shells of {formula} sectors are beyond the limit of {MOST_CELLS:,} "
            f"cells. {remedy}"
        )
    return Cells(sample.n, shells, kind, sectors)


# These were fitted by simulation, like those in `doubts`. The limiting distribution assumes normal
# data, and holds only within this range of excess kurtosis.
_NEARLY_NORMAL_TAILS = (-0.08, 0.4)
# If fewer pairs of rows than this are expected to share a cell, most bootstrap replicates tie at
# the smallest value that the statistic can take.
_FEWEST_SHARING_PAIRS = 5


def _doubts(sample: Sample, cells: int, *, is_bootstrap: bool) -> list[str]:
    n = sample.n
    if is_bootstrap:
        is_sparse = cells > 1 and n * (n - 1) / 2 < _FEWEST_SHARING_PAIRS * cells
        reasons = tails_outside(sample, -math.inf, VERY_HEAVY_TAILS)
    else:
        is_sparse = n < cells
        reasons = tails_outside(sample, *_NEARLY_NORMAL_TAILS)
    if is_sparse:
        reasons.insert(0, f"{n:,} rows are too few for its {cells:,} cells")
    return reasons + repeated_rows(sample, cells, include_centre=True)


# Rows that tie at the value nearest a column's mean all fall in one sector. Chance moves a count by
# about √n, so this multiple of √n is tolerated, and in any case this many rows.
_TOLERABLE_TIES, _FEWEST_TIES = 1.1, 7


def _warn_of_rounding(table: Table, sample: Sample, *, is_calibrated: bool) -> None:
    """Warn if rounding puts many rows where the sectors meet, unless calibration undoes it."""
    columns = table.columns
    ties = ties_nearest_mean(columns)
    tied = np.flatnonzero(ties > max(_TOLERABLE_TIES * math.sqrt(sample.n), _FEWEST_TIES))
    if not len(tied) or sample.copy_of is not None:
        return
    if any(heap.is_in_continuous for heap in heaps_in(columns[tied]).values()):
        return  # rounding did not cause these ties, and the screen has warned of them
    can_be_undone = sample.steps[tied].all()
    if not (is_calibrated and can_be_undone):
        remedy = dialect().passing("calibrate", True) if can_be_undone else "Use another test"
        warn(
            "coarse-rounding",
            "X is rounded too coarsely for HufferPark: in "
            f"{dialect().columns(table, tied)}, up to {ties.max():,} rows are tied at the "
            "value nearest the mean, so they all fall on one side of a boundary between cells. The "
            f"test then rejects too often. {remedy}",
        )
