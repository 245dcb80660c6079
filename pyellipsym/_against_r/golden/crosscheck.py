"""`crosscheck`, which runs the same calls in Python and in R, from the same seed."""

from __future__ import annotations

from pyellipsym._against_r.comparison import Comparison, Report, tolerance_for
from pyellipsym._against_r.golden.golden_format import parse_answer
from pyellipsym._against_r.golden.recording import record_in_memory
from pyellipsym._against_r.golden.reference import (
    PACKAGE,
    calls_for_r,
    checked_seed,
    without_labels,
)
from pyellipsym._data.conversion import as_table
from pyellipsym._data.data_name import data_name
from pyellipsym._errors import entry_point
from pyellipsym._messages.warning import collected_warnings
from pyellipsym._screening.checks import CheckedTable, check
from pyellipsym._workflows.calls import Tests, prepare_calls, run_call
from r_compat.support import Number, Stream


@entry_point
def crosscheck(
    X: object,
    *,
    tests: Tests = None,
    R: Number | None = None,
    seed: Number = 1,
    rtol: Number | None = None,
    progress: bool | None = None,
) -> Report:
    """Run tests in both pyellipsym and R, and compare the results.

    You need R and the CRAN package ``ellipticalsymmetry``. The call does not change the state of
    the random number generator in either language.

    Parameters
    ----------
    X : array_like or data frame of shape (n, d)
        The data, with a row for each observation.
    tests : str, list or dict, optional
        The tests to run, written as for `run_all`. They may have only the arguments that R has.
    R : int, optional
        The number of replicates for the two bootstrap tests. R is slow, so the default is 20.
    seed : int, default 1
        Each test runs after ``set.seed(seed)``, in both languages.
    rtol : float, optional
        The largest relative difference that is allowed between the two statistics. The default is
        1e-9, or 1e-6 if the covariance matrix is ill-conditioned, since R then loses digits.
        Simulated p-values and the printed text must be equal.
    progress : bool, optional
        Always or never show a progress bar. By default, only a long job shows one.

    Returns
    -------
    Report
        It prints as a table of both results, their difference and the tolerance. Its attribute
        ``agrees`` is true if the results agree. So is the report itself, which means that you can
        write ``assert crosscheck(X)``.

    See Also
    --------
    pyellipsym.golden.record : Save R's results, to check them later without R.
    pyellipsym.golden.script : Get R's results from another machine.

    Notes
    -----
    A cross-check asks only whether the numbers equal R's, so it gives no warnings about the data or
    the p-values. :doc:`/reference/comparisons` gives the tolerances, and says how R is started.
    """
    calls, start = calls_for_r(tests, R), checked_seed(seed)
    if isinstance(X, CheckedTable):  # the command has checked it already
        checked = X
    else:
        checked = check(as_table(X), data_name(crosscheck, X), screened=False)
    calls, tolerance = without_labels(calls, checked.table), tolerance_for(checked, rtol)
    with collected_warnings():  # a bad argument is an error before R starts
        prepare_calls(calls, checked, rng=0, progress=False)
    route, recorded = record_in_memory(
        checked, [(start, [call]) for call in calls], tolerance, progress
    )
    comparisons = []
    for call, script in zip(calls, recorded["scripts"], strict=True):
        ours = run_call(call, checked, Stream(start), progress=False)
        theirs = parse_answer(script["calls"][0], checked.name)
        comparisons.append(Comparison(call, ours, theirs.result, tolerance, theirs.warnings))
    versions = recorded["recorded_with"]
    in_r = f"R {versions['R']}, {PACKAGE} {versions[PACKAGE]}, through {route}"
    return Report(f"data:  {checked.name}; seed {start}; {in_r}", comparisons, route=route)
