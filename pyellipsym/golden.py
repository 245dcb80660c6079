"""Golden files: record R's answers once, and check against them anywhere, without R."""

import os
from pathlib import Path

from pyellipsym._errors import entry_point
from pyellipsym._input.sample import Sample, as_sample
from pyellipsym._validation.comparison import Report, tolerance_for
from pyellipsym._validation.recording import record_scripts, write_script
from pyellipsym._validation.reference import Plan, calls_for_r, checked_seed, without_labels
from pyellipsym._validation.verifying import replay
from pyellipsym._workflows.calls import Tests
from r_compat.support import Number

__all__ = ["record", "script", "verify"]


@entry_point
def record(
    path: str | os.PathLike[str],
    X: object,
    *,
    tests: Tests = None,
    R: Number | None = None,
    seed: Number = 1,
    rtol: Number | None = None,
    progress: bool | None = None,
) -> str:
    """Store a table and R's answers on it in a golden file.

    It needs what `crosscheck` needs. The file is written whole or not at all, and replaces
    nothing but an earlier golden file.

    Parameters
    ----------
    path : path
        The file to write, by convention ending in ``.json``.
    X : array_like or data frame of shape (n, d)
        The table. It is stored in the file.
    tests, R, rtol, progress
        See `crosscheck`.
    seed : int, default 1
        The calls run in order, as one script after ``set.seed(seed)``.

    Returns
    -------
    {"rpy2", "Rscript"}
        How R was reached. Both give the same file.

    See Also
    --------
    script : Record on another machine.
    verify : Check the file.
    """
    sample, plan = _sample_and_plan(X, tests, R, seed)
    return record_scripts(Path(path), sample, [plan], tolerance_for(sample, rtol), None, progress)


@entry_point
def script(
    path: str | os.PathLike[str],
    X: object,
    *,
    tests: Tests = None,
    R: Number | None = None,
    seed: Number = 1,
    rtol: Number | None = None,
) -> None:
    """Write an R script that records a golden file. R is not needed here.

    Parameters
    ----------
    path : path
        The script to write, by convention ending in ``.R``. It replaces nothing but an earlier
        such script.
    X, tests, R, seed, rtol
        See `record`.

    See Also
    --------
    record : Record with the R on this machine.
    verify : Check the file that the script writes.

    Notes
    -----
    Run it with ``Rscript record.R answers.json``, or ``source()`` it to get ``answers.json``
    in R's working directory. It holds the table's exact bytes, and needs only base R and
    ``ellipticalsymmetry``.
    """
    sample, plan = _sample_and_plan(X, tests, R, seed)
    write_script(Path(path), sample, [plan], tolerance_for(sample, rtol))


@entry_point
def verify(path: str | os.PathLike[str], data: object = None) -> Report:
    """Assert that pyellipsym gives the answers in a golden file. R is not needed.

    Parameters
    ----------
    path : path
        The golden file.
    data : path, array_like or data frame, optional
        The table, if it is not where the file says. It must equal the recorded one to about
        1e-14, relatively.

    Returns
    -------
    Report
        The comparisons, all of which agree.

    Raises
    ------
    AssertionError
        If a statistic, p-value, printed text or the random stream differs from R's.
    GoldenFileError
        If the file is damaged or of a newer format, or the data has changed.

    See Also
    --------
    record, script : Make a golden file.
    """
    __tracebackhide__ = True  # pytest then points at the user's line
    report = replay(Path(path), data)
    if not report.agrees:
        raise AssertionError(f"pyellipsym disagrees with R's recorded answers.\n{report}")
    return report


def _sample_and_plan(X: object, tests: Tests, R: object, seed: object) -> tuple[Sample, Plan]:
    start, calls = checked_seed(seed), calls_for_r(tests, R)
    sample = as_sample(X, "X", screened=False)
    return sample, (start, without_labels(calls, sample.table))
