"""Golden files: record R's answers once, and check against them anywhere, without R."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from pyellipsym._against_r.comparison import Report, tolerance_for
from pyellipsym._against_r.port_check import PortCheck
from pyellipsym._against_r.recording import record_sequences, write_script
from pyellipsym._against_r.reference import SeededCalls, calls_for_r, checked_seed, without_labels
from pyellipsym._against_r.tracing import is_r_script, write_trace, write_tracer
from pyellipsym._against_r.verifying import verify_file
from pyellipsym._arguments import as_flag
from pyellipsym._errors import InputTypeError, entry_point
from pyellipsym._inference.sample import Sample, as_sample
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
    sample, sequence = _sample_and_calls(X, tests, R, seed)
    return record_sequences(
        Path(path), sample, [sequence], tolerance_for(sample, rtol), None, progress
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
    """Write an R script that records a golden file. R is not needed here.

    Parameters
    ----------
    path : path
        The script to write, by convention ending in ``.R``. It replaces nothing but an earlier
        such script.
    X, tests, R, seed, rtol
        See `record`. If `X` is the path of an R script, ending in ``.R``, what is written traces
        that script instead, as `trace` does, and the other arguments do not apply.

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
    if is_r_script(X):
        write_tracer(Path(str(X)), Path(path), (), all_tables=False)
        return
    sample, sequence = _sample_and_calls(X, tests, R, seed)
    write_script(Path(path), sample, [sequence], tolerance_for(sample, rtol))


@entry_point
def trace(
    script: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    args: Sequence[object] = (),
    all_tables: bool = False,
) -> int:
    """Run an R script, unedited, and store its calls to the six tests and its output.

    It needs ``Rscript`` and the package ``ellipticalsymmetry``. See :doc:`/porting`.

    Parameters
    ----------
    script : path
        The R script. It runs in the working directory, and prints as it always does.
    out : path
        The file to write, whole or not at all. It replaces nothing but a golden file.
    args : list, optional
        The script's command-line arguments.
    all_tables : bool, default False
        Keep every table. Otherwise a large trace has fingerprints in place of most.

    Returns
    -------
    int
        The number of calls.

    Raises
    ------
    GoldenFileError
        If the script stops, makes no call, or calls the tests on workers.

    See Also
    --------
    check_port : Check a port against the trace.
    verify : Replay the trace.
    """
    return len(write_trace(Path(script), Path(out), _as_words(args), all_tables=all_tables).calls)


@contextmanager
def check_port(
    study: str | os.PathLike[str],
    *,
    tolerance: Number | None = None,
    args: Sequence[object] = (),
    strict: bool = False,
    quick: bool = False,
) -> Iterator[PortCheck]:
    """Assert that the code in a ``with`` block does what an R script did.

    Each call's test, data, arguments, random stream and result are compared, in order. Then the
    numbers that the block printed are compared with R's. ``sys.exit(0)`` ends the block normally.

    Parameters
    ----------
    study : path
        A trace, which needs no R; or the R script, ending in ``.R``, which is then traced.
    tolerance : float, optional
        How far a cell may be from R's, as a share of its column's mean absolute deviation. It is
        for data from another optimiser. Results are then reported, and need not be equal.
    args : list, optional
        The command-line arguments of both scripts. By default, those stored in the trace.
    strict : bool, default False
        Also fail if the port lacks a number that R printed, or the R script has changed since it
        was traced. Otherwise the first is reported on standard error, and the second is a warning.
        A trace from an earlier release, which lacks R's output, also fails a strict check.
    quick : bool, default False
        Run the R script as ``pyellipsym run`` does, without the real package.

    Yields
    ------
    object
        Its method ``run(path)`` runs a script as ``python path ARGS`` would. After the block, the
        object prints as the report.

    Raises
    ------
    AssertionError
        If a call differs, or no call was compared. It names the line in each script.

    See Also
    --------
    trace : Make the trace.
    """
    __tracebackhide__ = True  # pytest then points at the user's line
    flags = {"strict": as_flag(strict, "strict"), "quick": as_flag(quick, "quick")}
    check = PortCheck(Path(study), _as_words(args), tolerance, **flags)
    with check.watching():
        yield check
    check.finish()
    if not check:
        raise AssertionError(f"the port disagrees with R.\n{check}")
    if check.lacks_numbers:
        print(check, file=sys.stderr)


@entry_point
def verify(path: str | os.PathLike[str], data: object = None) -> Report:
    """Assert that pyellipsym gives the answers in a golden file. R is not needed.

    Parameters
    ----------
    path : path
        The golden file, or a trace.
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
    report = verify_file(Path(path), data)
    if not report.agrees:
        raise AssertionError(f"pyellipsym disagrees with R's recorded answers.\n{report}")
    return report


def _as_words(args: Sequence[object]) -> list[str]:
    if isinstance(args, str):
        raise InputTypeError(f"args must be a list of words, as in {args.split()}")
    return [str(word) for word in args]


def _sample_and_calls(
    X: object, tests: Tests, R: object, seed: object
) -> tuple[Sample, SeededCalls]:
    start, calls = checked_seed(seed), calls_for_r(tests, R)
    sample = as_sample(X, "X", screened=False)
    return sample, (start, without_labels(calls, sample.table))
