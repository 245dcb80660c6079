"""`run_all`, which runs several tests on one table."""

from __future__ import annotations

from functools import partial
from typing import overload

import numpy as np

from pyellipsym._arguments import as_generator, as_jobs
from pyellipsym._data.data_name import data_name
from pyellipsym._errors import entry_point
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.warning import collected_warnings, warn_once_each
from pyellipsym._parallel import default_jobs
from pyellipsym._screening.wide import WideTable, check_any
from pyellipsym._statistics.by_group import GroupResults, results_by_group
from pyellipsym._statistics.doubts import warn_of_p_values
from pyellipsym._statistics.simulation import Rng, r_stream
from pyellipsym._workflows.calls import Call, Tests, complete_calls, labels_of, run_calls
from pyellipsym._workflows.catalogue import DEFAULT_TESTS
from pyellipsym._workflows.summary import Summary
from r_compat.support import Number, is_na

USUAL_REPLICATES = 1000


@overload
def run_all(
    X: object,
    *,
    by: None = None,
    tests: Tests = ...,
    R: Number | None = ...,
    nJobs: Number = ...,
    rng: Rng = ...,
    calibrate: bool | Number = ...,
    progress: bool | None = ...,
) -> Summary: ...
@overload
def run_all(
    X: object,
    *,
    by: object,
    tests: Tests = ...,
    R: Number | None = ...,
    nJobs: Number = ...,
    rng: Rng = ...,
    calibrate: bool | Number = ...,
    progress: bool | None = ...,
) -> GroupResults[Summary]: ...
@entry_point
def run_all(
    X: object,
    *,
    by: object = None,
    tests: Tests = None,
    R: Number | None = None,
    nJobs: Number = -1,
    rng: Rng = None,
    calibrate: bool | Number = False,
    progress: bool | None = None,
) -> Summary | GroupResults[Summary]:
    """Run the six tests, and adjust their p-values by Holm's method.

    HufferPark runs with ``c=3`` and a bootstrap. If one test cannot run on this data, the result
    says why, and the others still run. Data that no test can use is an error.

    Parameters
    ----------
    X : array_like or data frame of shape (n, d)
        The data, with a row for each observation.
    by : column name, list of column names, or array_like of n labels, optional
        Split the rows into groups, and treat each group as a table of its own. A column that is
        named here is not tested. See :doc:`/guides/groups_and_residuals`.
    tests : str, list or dict, optional
        The tests to run, if not all six. Write them as text, as in ``"Schott, MPQ(epsilon=0.1)"``,
        or as a dict of arguments, as in ``{"Schott": {}, "MPQ": {"epsilon": 0.1}}``. A list may
        hold names, the functions themselves, a ``functools.partial`` of one, or pairs
        ``(test, arguments)``. ``"diagnose"`` can be one of the tests. If a test is listed twice,
        its arguments become part of its name in the result.
    R : int, optional
        The number of replicates for the two bootstrap tests, which is 1000 by default. If you give
        it, it applies to `diagnose` too.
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
    Summary
        A mapping from each test's name to its `HTest`. It prints as a table, and its method
        ``to_frame()`` returns that table, with the adjusted p-values, as a pandas DataFrame. With
        `by`, the result is a `GroupResults` of these.

    Warns
    -----
    PValueWarning
        Once, if any of R's p-values cannot be trusted. The table marks those tests with a star.

    See Also
    --------
    diagnose : One p-value, with more power on average than Holm's method over the six.
    rolling : The same tests on a moving window.

    Notes
    -----
    Holm's adjustment counts only the tests that ran. With `calibrate`, the tests share their
    simulated samples, so running all six takes about half as long as six separate calls.

    References
    ----------
    .. [1] S. Babić, C. Ley and M. Palangetić, "Elliptical Symmetry Tests in R",
       arXiv:2011.12560. It describes the six.

    Examples
    --------
    >>> from pyellipsym import datasets, run_all
    >>> sepals = datasets.iris("versicolor")[:, :2]
    >>> run_all(sepals, tests={"Schott": {}, "MPQ": {"epsilon": 0.25}})
    data:  sepals (50 rows, 2 columns)
    <BLANKLINE>
    test    statistic  p-value    Holm  p-value from
    Schott     8.0441  0.08998  0.1474  limiting law
    MPQ        6.4041  0.07372  0.1474  limiting law
    """
    calls = complete_calls(tests, R, USUAL_REPLICATES, calibrate)
    run = partial(_summary, calls, labels_of(calls), as_jobs(nJobs), rng, progress)
    name = data_name(run_all, X)
    return run(X, name) if by is None else results_by_group(X, by, name, run)


def _summary(
    calls: list[Call],
    labels: list[str],
    jobs: int,
    rng: Rng,
    progress: bool | None,
    data: object,
    name: str,
) -> Summary:
    checked = check_any(data, name)
    if isinstance(checked, WideTable) and not any(call.entry.takes_wide for call in calls):
        raise checked.refusal
    d, n = checked.table.columns.shape
    # In a worker process, asking for R's stream can give a warning. So do not ask unless a call
    # needs random numbers.
    if is_na(rng) and not any(call.is_random for call in calls):
        rng = np.random.default_rng()
    randomness = r_stream(rng) or as_generator(rng)
    with default_jobs(jobs), collected_warnings() as warnings:
        outcomes = dict(zip(labels, run_calls(calls, checked, randomness, progress), strict=True))
    warn_once_each(warnings)
    warning_reasons = {
        label: each.warning_reasons for label, each in outcomes.items() if each.warning_reasons
    }
    advice = []
    if warning_reasons:
        warn_of_p_values(warning_reasons)
        remedy = dialect().option("calibrate", True)
        advice.append(f"* R's p-value cannot be trusted on this data: use {remedy}.")
    if labels == DEFAULT_TESTS:
        advice.append(f"For one verdict and the reason for it, use {dialect().diagnose}.")
    return Summary(
        {label: each.result for label, each in outcomes.items()},
        f"data:  {checked.name} ({n:,} rows, {d} columns)",
        tuple(advice),
        {label: outcomes[label].warning for label in warning_reasons},
    )
