"""All six tests at once."""

from pyellipsym._errors import DataError
from pyellipsym._input.arguments import as_calibration, as_generator, as_jobs
from pyellipsym._input.data_name import data_name
from pyellipsym._input.sample import Sample, as_sample
from pyellipsym._numerics.elliptical_fit import excess_kurtosis
from pyellipsym._parallel import default_jobs
from pyellipsym._resampling.sources import Rng, r_stream
from pyellipsym._workflows.calls import Call, Tests, complete_calls, labels_of
from pyellipsym._workflows.summary import Summary
from r_compat import HTest

_USUAL_REPLICATES = 1000
# A t law with 12 degrees of freedom has this excess.
_HEAVY_EXCESS = 0.25


def run_all(
    X: object,
    *,
    tests: Tests = None,
    R: float | None = None,
    nJobs: float = -1,
    rng: Rng = None,
    calibrate: bool | int = False,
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
        The tests to run: names, ``(name, arguments)`` pairs, or ``{name: arguments}``.
    R : int, optional
        The replicates of both bootstraps; 1000 by default.
    nJobs, rng, calibrate, progress
        Apply to every test. See `KoltchinskiiSakhanenko`.

    Returns
    -------
    Summary
        A mapping from test name to `HTest` that prints as a table. Its ``to_records()``
        has every row, with the adjusted p-values.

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
    calls = complete_calls(tests, R, _USUAL_REPLICATES, calibrate)
    labels = labels_of(calls)
    sample = as_sample(X, data_name(run_all, X))
    randomness = r_stream(rng) or as_generator(rng)
    with default_jobs(as_jobs(nJobs)):
        outcomes = [attempt(call, sample, randomness, progress) for call in calls]
    heading = f"data:  {sample.name} ({sample.n:,} rows, {sample.d} columns)"
    return Summary(dict(zip(labels, outcomes, strict=True)), heading, _advice(sample, calls))


def attempt(call: Call, sample: Sample, rng: Rng, progress: bool | None) -> HTest | str:
    """Return the result of a call, or the reason why this data does not allow it."""
    try:
        return call.run(sample, rng=rng, progress=progress)
    except DataError as error:
        return str(error)


def _advice(sample: Sample, calls: list[Call]) -> tuple[str, ...]:
    excess, error = excess_kurtosis(sample.whitened)
    calibrated = all(as_calibration(call.arguments.get("calibrate")) for call in calls)
    if calibrated or excess < max(_HEAVY_EXCESS, 3 * error):
        return ()
    return (
        f"Heavy tails (kurtosis {1 + excess:.1f} times the normal's) can make R's p-values "
        "mislead: use calibrate=True, or --calibrate.",
    )
