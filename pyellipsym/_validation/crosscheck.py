"""The same calls in Python and in R, from one seed."""

from pyellipsym._input.data_name import data_name
from pyellipsym._input.sample import Sample, as_sample
from pyellipsym._progress import Progress
from pyellipsym._validation.comparison import Comparison, Report, tolerance_for
from pyellipsym._validation.reference import PACKAGE, ask_r, calls_for_r, checked_seed, versions
from pyellipsym._workflows.attempts import attempt
from pyellipsym._workflows.calls import Call, Tests
from r_compat.bridge import RError, Session
from r_compat.support import Stream


def crosscheck(
    X: object,
    *,
    tests: Tests = None,
    R: float | None = None,
    seed: int = 1,
    rtol: float | None = None,
    progress: bool | None = None,
) -> Report:
    """Run tests here and in the real R package, and compare the results.

    It needs R, the CRAN package ``ellipticalsymmetry``, and the extra ``r`` or ``r-legacy``.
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
    """
    calls, seed = calls_for_r(tests, R), checked_seed(seed)
    sample = as_sample(X, data_name(crosscheck, X))
    tolerance, found = tolerance_for(sample, rtol), versions()
    comparisons = []
    with Progress(len(calls), "calls", progress, slow=True) as bar:
        for call in calls:
            bar.announce(f"R: {call}")
            comparisons.append(compare(call, sample, seed, tolerance))
            bar.advance(1)
    heading = f"data:  {sample.name}; seed {seed}; R {found['R']}, {PACKAGE} {found[PACKAGE]}"
    return Report(heading, comparisons)


def compare(call: Call, sample: Sample, seed: int, rtol: float) -> Comparison:
    """Run one call in both languages."""
    ours = attempt(call, sample, Stream(seed), progress=False)
    try:
        answer = ask_r(Session(seed), call, sample)
    except RError as error:
        return Comparison(call, ours, str(error), rtol)
    return Comparison(call, ours, answer.result, rtol, answer.warnings)
