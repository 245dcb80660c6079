"""`crosscheck`, which runs the same calls in Python and in R, from the same seed."""

from pyellipsym._against_r.comparison import Comparison, Report, tolerance_for
from pyellipsym._against_r.reference import PACKAGE, calls_for_r, checked_seed, without_labels
from pyellipsym._against_r.routes import Route, choose_route
from pyellipsym._data.conversion import as_table
from pyellipsym._data.data_name import data_name
from pyellipsym._errors import entry_point
from pyellipsym._progress import Progress
from pyellipsym._screening.checks import CheckedTable, check
from pyellipsym._workflows.calls import Call, Tests, run_call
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
    checked = check(as_table(X), data_name(crosscheck, X), screened=False)
    calls, tolerance = without_labels(calls, checked.table), tolerance_for(checked, rtol)
    route = choose_route()
    found = route.versions()
    with Progress(len(calls), "calls", progress, slow=True) as bar:
        comparisons = [compare(route, call, checked, start, tolerance, bar) for call in calls]
    in_r = f"R {found['R']}, {PACKAGE} {found[PACKAGE]}, through {route.name}"
    return Report(f"data:  {checked.name}; seed {start}; {in_r}", comparisons, route=route.name)


def compare(
    route: Route, call: Call, checked: CheckedTable, seed: int, rtol: float, bar: Progress
) -> Comparison:
    """Run one call in both languages."""
    ours = run_call(call, checked, Stream(seed), progress=False)
    (answer,) = route.run(checked, (seed, [call]), bar).answers
    if isinstance(answer, str):
        return Comparison(call, ours, answer, rtol)
    return Comparison(call, ours, answer.result, rtol, answer.warnings)
