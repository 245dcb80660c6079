"""`run_all`, which runs several tests on one table."""

import numpy as np

from pyellipsym._arguments import as_generator, as_jobs
from pyellipsym._data.data_name import data_name
from pyellipsym._errors import collected_warnings, entry_point, warn, warn_once_each
from pyellipsym._inference.p_value_warnings import p_value_warning
from pyellipsym._inference.replicates import Rng, r_stream
from pyellipsym._inference.sample import WideSample, as_any_sample
from pyellipsym._parallel import default_jobs
from pyellipsym._workflows.calls import Tests, complete_calls, labels_of, run_calls
from pyellipsym._workflows.catalogue import DEFAULT_TESTS
from pyellipsym._workflows.summary import Summary
from r_compat.support import Number, is_na

USUAL_REPLICATES = 1000
_MARKED = "* R's p-value cannot be trusted on this data: use calibrate=True, or --calibrate."
_POINTER = "For one verdict and the reason for it, use diagnose(X), or `pyellipsym diagnose`."


@entry_point
def run_all(
    X: object,
    *,
    tests: Tests = None,
    R: Number | None = None,
    nJobs: Number = -1,
    rng: Rng = None,
    calibrate: bool | Number = False,
    progress: bool | None = None,
) -> Summary:
    """Run the six tests, and adjust their p-values by Holm's method.

    HufferPark runs with ``c=3`` and a bootstrap. A test that cannot run on this data is
    listed with its reason; data that no test can use is an error.

    Parameters
    ----------
    X : array_like or data frame of shape (n, d)
        One observation per row.
    tests : list or dict, optional
        The tests to run: one, a list, ``{test: arguments}``, or text like ``"MPQ, Schott"``. A
        test is a name, one of this package's functions or a ``functools.partial`` of one, or a
        ``(test, arguments)`` pair.
        ``"diagnose"`` can be among them. One that is listed twice is named with its arguments.
    R : int, optional
        The replicates of both bootstraps; 1000 by default. If given, it applies to `diagnose` too.
    nJobs, rng, calibrate, progress
        Apply to every test. See `KoltchinskiiSakhanenko`.

    Returns
    -------
    Summary
        A mapping from test name to `HTest` that prints as a table. Its ``to_frame()``
        has every row, with the adjusted p-values.

    Warns
    -----
    PValueWarning
        Once, if any of R's p-values cannot be trusted. The table marks the rows.

    See Also
    --------
    diagnose : One verdict, with more power than Holm's method over the six.
    rolling : The same tests on each window.

    Notes
    -----
    Holm's adjustment counts the tests that ran. Calibrated tests share their replicates, so
    all six cost about half as much as six separate calls.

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
    labels = labels_of(calls)
    sample = as_any_sample(X, data_name(run_all, X))
    if isinstance(sample, WideSample) and not any(call.entry.takes_wide for call in calls):
        raise sample.refusal
    d, n = sample.table.columns.shape
    # In a worker process, asking for R's stream can give a warning. So do not ask unless a call
    # needs random numbers.
    if is_na(rng) and not any(call.is_random for call in calls):
        rng = np.random.default_rng()
    randomness = r_stream(rng) or as_generator(rng)
    with default_jobs(as_jobs(nJobs)), collected_warnings() as warnings:
        outcomes = dict(zip(labels, run_calls(calls, sample, randomness, progress), strict=True))
    warn_once_each(warnings)
    warning_reasons = {
        label: each.warning_reasons for label, each in outcomes.items() if each.warning_reasons
    }
    advice = []
    if warning_reasons:
        warn(p_value_warning(warning_reasons))
        advice.append(_MARKED)
    if labels == DEFAULT_TESTS:
        advice.append(_POINTER)
    return Summary(
        {label: each.result for label, each in outcomes.items()},
        f"data:  {sample.name} ({n:,} rows, {d} columns)",
        tuple(advice),
        {label: outcomes[label].warning for label in warning_reasons},
    )
