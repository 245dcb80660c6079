"""`crosscheck`, which runs the same calls in Python and in R, from the same seed."""

from pyellipsym._against_r.comparison import Comparison, Report, tolerance_for
from pyellipsym._against_r.reference import PACKAGE, calls_for_r, checked_seed, without_labels
from pyellipsym._against_r.routes import Route, choose_route
from pyellipsym._data.data_name import data_name
from pyellipsym._errors import entry_point
from pyellipsym._inference.sample import Sample, as_sample
from pyellipsym._progress import Progress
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
    """Run tests here and in the real R package, and compare the results.

    It needs R and the CRAN package ``ellipticalsymmetry``. R is reached through rpy2 if that
    works, and otherwise through ``Rscript``; the report says which.
    The stream of `set_seed`, and R's own, are left as they were.

    Parameters
    ----------
    X : array_like or data frame of shape (n, d)
        One observation per row.
    tests : list or dict, optional
        The tests to run, with R's arguments. See `run_all`.
    R : int, optional
        The replicates of both bootstraps. R is slow, so the default is 20.
    seed : int, default 1
        Each call runs after ``set.seed(seed)`` in both languages.
    rtol : float, optional
        The relative tolerance for statistics: by default 1e-9, or 1e-6 for data so badly
        scaled that R loses digits. Simulated p-values and printed text must be equal.
    progress : bool, optional
        Force the progress bar on or off.

    Returns
    -------
    Report
        It prints both results, their difference, the tolerance and a verdict. Its
        ``agrees`` is the overall verdict, so ``assert crosscheck(X)`` works.

    See Also
    --------
    pyellipsym.golden.record : Store R's answers, to check them later without R.
    pyellipsym.golden.script : Use an R on another machine.

    Notes
    -----
    The question is whether the numbers are R's, so doubtful data or p-values draw no warning.
    :doc:`/validation` has the tolerances.
    """
    calls, start = calls_for_r(tests, R), checked_seed(seed)
    sample = as_sample(X, data_name(crosscheck, X), screened=False)
    calls, tolerance = without_labels(calls, sample.table), tolerance_for(sample, rtol)
    route = choose_route()
    found = route.versions()
    with Progress(len(calls), "calls", progress, slow=True) as bar:
        comparisons = [compare(route, call, sample, start, tolerance, bar) for call in calls]
    in_r = f"R {found['R']}, {PACKAGE} {found[PACKAGE]}, through {route.name}"
    return Report(f"data:  {sample.name}; seed {start}; {in_r}", comparisons, route=route.name)


def compare(
    route: Route, call: Call, sample: Sample, seed: int, rtol: float, bar: Progress
) -> Comparison:
    """Run one call in both languages."""
    ours = run_call(call, sample, Stream(seed), progress=False)
    (answer,) = route.run(sample, (seed, [call]), bar).answers
    if isinstance(answer, str):
        return Comparison(call, ours, answer, rtol)
    return Comparison(call, ours, answer.result, rtol, answer.warnings)
