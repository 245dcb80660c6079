"""Save R's results once, and check against them later on any machine, without R.

A *golden file* holds R's results on one table. A *trace* holds the calls that an R script made to
the six tests, with their data and results. A *port* is a translation of that script into Python.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from pyellipsym._against_r.comparison import Report, tolerance_for
from pyellipsym._against_r.golden.recording import record_sequences, write_script
from pyellipsym._against_r.golden.reference import (
    SeededCalls,
    calls_for_r,
    checked_seed,
    without_labels,
)
from pyellipsym._against_r.ports.port_check import PortCheck
from pyellipsym._against_r.traces.tracing import is_r_script, write_trace, write_tracer
from pyellipsym._against_r.verifying import verify_file
from pyellipsym._arguments import as_flag
from pyellipsym._data.conversion import as_table
from pyellipsym._errors import InputTypeError, entry_point
from pyellipsym._screening.checks import CheckedTable, check
from pyellipsym._workflows.calls import Tests
from r_compat.support import Number

__all__ = ["check_port", "record", "script", "trace", "verify"]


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
    """Run tests in R, and save the table and R's results in a golden file.

    You need R and the CRAN package ``ellipticalsymmetry``.

    Parameters
    ----------
    path : path
        The file to write, by convention ending in ``.json``. It is written completely or not at
        all. An existing file is replaced only if it is a golden file.
    X : array_like or data frame of shape (n, d)
        The data, which is stored in the file.
    tests, R, rtol, progress
        These are as in `crosscheck`.
    seed : int, default 1
        R calls ``set.seed(seed)`` once, and then runs the tests in order.

    Returns
    -------
    {"rpy2", "Rscript"}
        How R was started. Both ways give the same file.

    See Also
    --------
    script : Make the file on another machine.
    verify : Check the file.
    """
    checked, sequence = _table_and_calls(X, tests, R, seed)
    return record_sequences(
        Path(path), checked, [sequence], tolerance_for(checked, rtol), None, progress
    )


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
    """Write an R script that makes a golden file on another machine. R is not needed here.

    Parameters
    ----------
    path : path
        The script to write, by convention ending in ``.R``. An existing file is replaced only if it
        is such a script.
    X, tests, R, seed, rtol
        These are as in `record`. `X` may also be the path of an R script, ending in ``.R``. The new
        script then makes a trace of it, as `trace` does, and the other arguments do not apply.

    See Also
    --------
    record : Make the file with the R on this machine.
    verify : Check the file that the script writes.

    Notes
    -----
    On the other machine, run ``Rscript record.R answers.json``. Or call ``source("record.R")``,
    which writes ``answers.json`` in R's working directory. The script contains the data to full
    precision, and needs only R and the package ``ellipticalsymmetry``.
    """
    if is_r_script(X):
        write_tracer(Path(str(X)), Path(path), (), all_tables=False)
        return
    checked, sequence = _table_and_calls(X, tests, R, seed)
    write_script(Path(path), checked, [sequence], tolerance_for(checked, rtol))


@entry_point
def trace(
    script: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    args: Sequence[object] = (),
    all_tables: bool = False,
) -> int:
    """Run an R script unchanged, and save its calls to the six tests and its results in a trace.

    You need R and the CRAN package ``ellipticalsymmetry``. See :doc:`/guides/port_an_r_script`.

    Parameters
    ----------
    script : path
        The R script or R Markdown report. A script runs in the working directory, and prints what
        it always does.
    out : path
        The file to write. It is written completely or not at all. An existing file is replaced only
        if it is a trace or a golden file.
    args : list, optional
        The script's command-line arguments.
    all_tables : bool, default False
        Keep the data of every call, and variables and files of any size. Otherwise, once the trace
        is large, it keeps only a few summary numbers for a call's data. Those show whether a port's
        data differs, but not in which cell.

    Returns
    -------
    int
        The number of calls.

    Raises
    ------
    GoldenFileError
        If the script stops with an error or calls no test. Also if it calls the tests on parallel
        workers whose random numbers cannot be repeated.

    See Also
    --------
    check_port : Check a Python translation against the trace.
    verify : Repeat the calls in the trace with pyellipsym.
    """
    return len(write_trace(Path(script), Path(out), _as_words(args), all_tables=all_tables).calls)


@contextmanager
def check_port(
    study: str | os.PathLike[str],
    *,
    values: str | Sequence[str] | None = None,
    tolerance: Number | None = None,
    args: Sequence[object] = (),
    strict: bool = False,
    quick: bool = False,
) -> Iterator[PortCheck]:
    """Assert that the Python code in a ``with`` block does what an R script did.

    The check compares the block's calls to the six tests with R's, in order. Each must have the
    same test, data, arguments, state of the random number generator and result. The check then
    compares the results: variables, written tables and printed numbers. ``sys.exit(0)`` ends the
    block normally. See :doc:`/guides/port_an_r_script`.

    Parameters
    ----------
    study : path
        A trace of the R script, made by `trace`, in which case R is not needed. Or the R script
        itself, ending in ``.R`` or ``.Rmd``, which is then traced first.
    values : str or list of str, optional
        The R script's global variables and written tables that the port must reproduce, as in
        ``"power,size.table=sizes"``. A dot in an R name stands for an underscore in Python, and
        ``=`` gives another name. The default is all those that you hand to ``compare``.
    tolerance : float, optional
        How far a value in the data may be from R's, as a fraction of its column's mean absolute
        deviation. Use it when the two scripts fit a model with different optimisers. Differences in
        the tests' results are then reported, but do not fail the check. A number in a variable or a
        file may differ by this fraction of its size.
    args : list, optional
        The command-line arguments of both scripts. The default is those stored in the trace.
    strict : bool, default False
        Also fail if the block does not print a number that R printed, if a table that both write
        differs, or if the R script has changed since it was traced. Without it, those are only
        reported. A strict check also fails on an early trace that does not hold R's output.
    quick : bool, default False
        Run the R script as ``pyellipsym run`` does. That is faster, and does not need the R package
        ``ellipticalsymmetry``.

    Yields
    ------
    object
        Its method ``run(path)`` runs a Python script, as ``python path ARGS`` would, and
        keeps its global variables. Its method ``compare`` takes results that are not global, as in
        ``compare(power=power)`` or ``compare(a_dict)``. After the block, printing the object gives
        the report.

    Raises
    ------
    AssertionError
        If a call or a named result differs, or no call was compared. The message says where.

    See Also
    --------
    trace : Make the trace.
    """
    __tracebackhide__ = True  # pytest then points at the user's line
    flags = {"strict": as_flag(strict, "strict"), "quick": as_flag(quick, "quick")}
    check = PortCheck(Path(study), _as_words(args), tolerance, values=values, **flags)
    with check.watching():
        yield check
    check.finish()
    if not check:
        raise AssertionError(f"the port disagrees with R.\n{check}")
    if check.lacks_numbers:
        print(check, file=sys.stderr)


@entry_point
def verify(path: str | os.PathLike[str], data: object = None) -> Report:
    """Assert that pyellipsym gives the results in a golden file or a trace. R is not needed.

    Parameters
    ----------
    path : path
        The golden file or the trace.
    data : path, array_like or data frame, optional
        The data, if it has moved since the golden file was recorded. Each value must equal the
        recorded one to about 14 significant digits.

    Returns
    -------
    Report
        The comparisons, all of which agree. It prints as a table.

    Raises
    ------
    AssertionError
        If a statistic, a p-value, the printed text or the final state of the random number
        generator differs from R's.
    GoldenFileError
        If the file is damaged or has a newer format, or if the data has changed.

    See Also
    --------
    record, script : Make a golden file.
    """
    __tracebackhide__ = True  # pytest then points at the user's line
    report = verify_file(Path(path), data)
    if not report.agrees:
        raise AssertionError(f"pyellipsym disagrees with R's recorded answers.\n{report}")
    return report


def _as_words(args: Sequence[object]) -> list[str]:
    if isinstance(args, str):
        raise InputTypeError(f"args must be a list of words, as in {args.split()}")
    return [str(word) for word in args]


def _table_and_calls(
    X: object, tests: Tests, R: object, seed: object
) -> tuple[CheckedTable, SeededCalls]:
    start, calls = checked_seed(seed), calls_for_r(tests, R)
    checked = check(as_table(X), screened=False)
    return checked, (start, without_labels(calls, checked.table))
