"""One verdict on elliptical symmetry, and the reasons for it."""

from dataclasses import dataclass

from pyellipsym._diagnosis import sentences
from pyellipsym._diagnosis.attribution import best_matches
from pyellipsym._diagnosis.examination import Examination, Simulation, examine
from pyellipsym._diagnosis.explanation import degrees_by_evidence, explain
from pyellipsym._diagnosis.lead import Lead
from pyellipsym._diagnosis.parts import PARTS
from pyellipsym._diagnosis.result import Diagnosis, Finding, Part
from pyellipsym._diagnosis.size import rows_needed
from pyellipsym._diagnosis.staging import set_scene
from pyellipsym._diagnosis.verdict import LEVEL
from pyellipsym._errors import ArgumentWarning, entry_point, warn
from pyellipsym._input.arguments import CALIBRATION_REPLICATES, as_jobs, as_replicates
from pyellipsym._input.data_name import data_name
from pyellipsym._input.sample import Sample, as_sample
from pyellipsym._numerics.power_sums import power_sums_seconds
from pyellipsym._progress import foretell
from pyellipsym._resampling.sources import Rng, numpy_source
from pyellipsym._running.trial import ALTERNATIVE, resampled_title
from r_compat import HTest
from r_compat.support import Number

_TITLE = "Diagnosis of elliptical symmetry"
_SECONDS_PER_VALUE = 7e-8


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
        One observation per row, with d ≥ 2 and n ≥ d + 2. A missing value is an error.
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
    such as logs, is a description and no test. See :doc:`/diagnosis`.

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
    ['lopsidedness', 'corners']
    """
    sample = as_sample(X, data_name(diagnose, X))
    job = prepare(sample, R, nJobs, rng, progress)
    foretell(job.seconds, progress)
    return job.run()


@dataclass(frozen=True)
class Diagnosing:
    """A call of `diagnose`, with its arguments checked and nothing computed yet."""

    sample: Sample
    count: int
    jobs: int
    rng: Rng
    progress: bool | None

    @property
    def seconds(self) -> float:
        """About how long it takes on one core."""
        d, n = self.sample.d, self.sample.n
        return (1 + self.count) * (power_sums_seconds(d, n) + _SECONDS_PER_VALUE * d * n)

    def run_briefly(self) -> HTest:
        """Return the verdict alone."""
        return self._as_test(self._examine())

    def run(self) -> Diagnosis:
        """Return the verdict and the reasons for it."""
        found = self._examine()
        leads = explain(found)
        said = [lead.sentence for lead in leads]
        if not found.verdict.rejects:
            said.append(sentences.what_could_be_missed(len(found.rows), self.sample.d))
        first = (
            leads[0]
            if leads
            else sentences.strongest_sign(found.view, degrees_by_evidence(found)[0])
        )
        return Diagnosis(
            **vars(self._as_test(found)),
            parts=tuple(_part(found, degree, leads) for degree in range(1, len(PARTS) + 1)),
            sentences=tuple(said),
            findings=tuple(map(_finding, leads)),
            rows_needed=rows_needed(found) if found.verdict.rejects else None,
            _scene=set_scene(found, first),
        )

    def _examine(self) -> Examination:
        source = numpy_source(self.rng)
        return examine(self.sample, Simulation(self.count, source, self.jobs, self.progress))

    def _as_test(self, found: Examination) -> HTest:
        return HTest(
            statistic=found.verdict.statistic,
            p_value=found.verdict.p_value,
            method=resampled_title(_TITLE, "calibrated", self.count),
            data_name=self.sample.name,
            alternative=ALTERNATIVE,
            replicates=self.count,
            p_value_kind="calibrated",
        )


def prepare(
    sample: Sample, R: object, nJobs: object, rng: Rng, progress: bool | None
) -> Diagnosing:
    """Check the arguments, and bind the diagnosis to a sample."""
    count = as_replicates(R)
    if 1 / (1 + count) > LEVEL:
        warn(ArgumentWarning(f"R={count} cannot give a p-value of {LEVEL} or less. Use R=999"))
    return Diagnosing(sample, count, as_jobs(nJobs), rng, progress)


def _finding(lead: Lead) -> Finding:
    table = lead.view.table
    columns = tuple(map(table.name_of, lead.columns))
    return Finding(lead.kind, columns, table.row_labels(lead.rows), lead.sentence)


def _part(found: Examination, degree: int, leads: list[Lead]) -> Part:
    spec, p_value = PARTS[degree - 1], found.verdict.adjusted[degree - 1]
    columns: tuple[int, ...] = ()
    sentence = None
    if p_value <= LEVEL:
        lead = next((lead for lead in leads if lead.kind == spec.name), None)
        columns = (lead or best_matches(found.view, degree)[0]).columns
        sentence = lead.sentence if lead else None
    names = tuple(map(found.view.table.name_of, columns))
    return Part(
        spec.name, spec.meaning, float(found.terms[0, degree - 1]), p_value, names, sentence
    )
