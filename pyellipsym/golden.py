"""Golden files: record R's answers once, and check against them anywhere, without R."""

import os
from pathlib import Path

from pyellipsym._input.sample import as_sample
from pyellipsym._validation.comparison import Report, tolerance_for
from pyellipsym._validation.recording import record_scripts
from pyellipsym._validation.reference import calls_for_r, checked_seed
from pyellipsym._validation.verifying import replay
from pyellipsym._workflows.calls import Tests

__all__ = ["record", "verify"]


def record(
    path: str | os.PathLike[str],
    X: object,
    *,
    tests: Tests = None,
    R: float | None = None,
    seed: int = 1,
    rtol: float | None = None,
    progress: bool | None = None,
) -> None:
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
    """
    plan = (checked_seed(seed), calls_for_r(tests, R))
    sample = as_sample(X, "X")
    record_scripts(Path(path), sample, [plan], tolerance_for(sample, rtol), None, progress)


def verify(path: str | os.PathLike[str], data: object = None) -> Report:
    """Assert that pyellipsym gives the answers in a golden file. R is not needed.

    Parameters
    ----------
    path : path
        The golden file.
    data : path, array_like or data frame, optional
        The table, if it is not where the file says. Its checksum must still match.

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
    """
    __tracebackhide__ = True  # pytest then points at the user's line
    report = replay(Path(path), data)
    if not report.agrees:
        raise AssertionError(f"pyellipsym disagrees with R's recorded answers.\n{report}")
    return report
