"""One verdict on elliptical symmetry, and the reasons for it."""

from pyellipsym._arguments import CALIBRATION_REPLICATES, as_jobs, as_replicates
from pyellipsym._data.data_name import data_name
from pyellipsym._diagnosis.job import Diagnosing
from pyellipsym._diagnosis.result import Diagnosis
from pyellipsym._diagnosis.verdict import LEVEL
from pyellipsym._diagnosis.wide.job import DiagnosingPairs
from pyellipsym._errors import ArgumentWarning, entry_point, warn
from pyellipsym._inference.replicates import Rng
from pyellipsym._inference.sample import Sample, WideSample, as_any_sample, pairs_are_better
from pyellipsym._progress import foretell
from r_compat.support import Number


@entry_point
def diagnose(
    X: object,
    *,
    R: Number = CALIBRATION_REPLICATES,
    nJobs: Number = -1,
    rng: Rng = None,
    progress: bool | None = None,
) -> Diagnosis:
    """Give one verdict on elliptical symmetry, and say how the data departs from it.

    This is the project's own method, backed by simulation. R does not have it.

    Parameters
    ----------
    X : array_like or data frame of shape (n, d)
        One observation per row, with d ≥ 2, and n ≥ 10 or n ≥ d + 2. A missing value is an
        error.
    R : int, default 999
        The number of calibration replicates.
    nJobs, rng, progress
        See `KoltchinskiiSakhanenko`.

    Returns
    -------
    Diagnosis
        Its ``p_value`` is the verdict, its ``findings`` give the reasons, and ``plot()`` draws
        the first.

    See Also
    --------
    run_all : R's six tests, with Holm's adjustment.

    Notes
    -----
    The rows are standardised robustly, and their directions are weighted by the ranks of their
    radii. Part k is the squared norm of the weighted sum of the spherical harmonics of degree
    k, for k from 1 to 4. A fifth term looks for two groups. One set of calibration replicates
    gives each term a p-value, and the verdict is the rank, among the replicates, of a weighted
    sum of their reciprocals. It does not depend on units or column order, beyond simulation
    noise. A large p-value does not show that the data is elliptical. A p-value after a remedy,
    such as logs, is a description and no test. A very wide table is diagnosed by pairs of
    columns, and a long one's replicates are shorter than it. See :doc:`/diagnosis`.

    The Q-Q plot follows Li, Fang and Zhu (1997), as cited in [1]_.

    References
    ----------
    .. [1] S. Babić, C. Ley and M. Palangetić, "Elliptical Symmetry Tests in R",
       arXiv:2011.12560.

    Examples
    --------
    >>> from pyellipsym import datasets, diagnose
    >>> result = diagnose(datasets.eustock(), rng=1)
    >>> result.p_value
    0.001
    >>> [part.name for part in result.parts if part.p_value <= 0.05]
    ['spread', 'lopsidedness', 'corners']
    """
    sample = as_any_sample(X, data_name(diagnose, X))
    job = prepare(sample, R, nJobs, rng, progress)
    foretell(job.seconds, progress)
    return job.run()


def prepare(
    sample: Sample | WideSample, R: object, nJobs: object, rng: Rng, progress: bool | None
) -> Diagnosing | DiagnosingPairs:
    """Check the arguments, and bind the diagnosis to a sample."""
    count, jobs = as_replicates(R), as_jobs(nJobs)
    if 1 / (1 + count) > LEVEL:
        warn(ArgumentWarning(f"R={count} cannot give a p-value of {LEVEL} or less. Use R=999"))
    if isinstance(sample, WideSample) or pairs_are_better(sample.table):
        return DiagnosingPairs(table=sample.table, name=sample.name, count=count, rng=rng)
    return Diagnosing(sample=sample, count=count, jobs=jobs, rng=rng, progress=progress)
