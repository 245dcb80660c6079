"""One verdict on elliptical symmetry, and the reasons for it."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from pyellipsym._arguments import CALIBRATION_REPLICATES, as_jobs, as_replicates
from pyellipsym._data.data_name import data_name
from pyellipsym._data.table import Table
from pyellipsym._diagnosis import contours
from pyellipsym._diagnosis.attribution import best_matches
from pyellipsym._diagnosis.examination import DraftFinding
from pyellipsym._diagnosis.figure_data import set_scene, set_scene_of_pairs
from pyellipsym._diagnosis.findings import (
    METHOD,
    concerned,
    degrees_by_evidence,
    explain,
    explain_pairs,
)
from pyellipsym._diagnosis.pairs import DEGREES, PAIR_WEIGHTS, WideExamination, examine_pairs
from pyellipsym._diagnosis.result import Diagnosis, Finding, Part, verdict_as_test
from pyellipsym._diagnosis.terms import PARTS
from pyellipsym._diagnosis.verdict import LEVEL, share_needed, to_two_digits
from pyellipsym._diagnosis.whole_table import (
    ANCHORS,
    Examination,
    Simulation,
    examine,
    replicate_rows,
    rows_needed,
)
from pyellipsym._errors import ArgumentWarning, entry_point, warn
from pyellipsym._inference.replicates import Rng, numpy_source
from pyellipsym._inference.sample import Sample, WideSample, as_any_sample, suits_pairs
from pyellipsym._numerics.power_sums import power_sums_seconds
from pyellipsym._progress import announce_if_long
from r_compat import HTest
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
    announce_if_long(job.seconds, progress)
    return job.run()


def prepare(
    sample: Sample | WideSample, R: object, nJobs: object, rng: Rng, progress: bool | None
) -> "Diagnosing | DiagnosingPairs":
    """Check the arguments, and bind the diagnosis to a sample."""
    count, jobs = as_replicates(R), as_jobs(nJobs)
    if 1 / (1 + count) > LEVEL:
        warn(ArgumentWarning(f"R={count} cannot give a p-value of {LEVEL} or less. Use R=999"))
    if isinstance(sample, WideSample) or suits_pairs(sample.table):
        return DiagnosingPairs(table=sample.table, name=sample.name, count=count, rng=rng)
    return Diagnosing(sample=sample, count=count, jobs=jobs, rng=rng, progress=progress)


_TITLE = "Diagnosis of elliptical symmetry"
_SECONDS_PER_VALUE = 1e-7


@dataclass(frozen=True, kw_only=True)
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
        rows, anchor_rows = replicate_rows(self.sample.whitened)
        work = [(1, n), (self.count, rows), (ANCHORS if rows < n else 0, anchor_rows)]
        return sum(k * (power_sums_seconds(d, m) + _SECONDS_PER_VALUE * d * m) for k, m in work)

    def run_briefly(self) -> HTest:
        """Return the verdict alone."""
        return verdict_as_test(self._examine().verdict, _TITLE, self.sample.name, self.count)

    def run(self) -> Diagnosis:
        """Return the verdict and the reasons for it."""
        found = self._examine()
        findings = explain(found)
        said = [finding.sentence for finding in findings]
        if not found.verdict.rejects:
            said.append(contours.what_could_be_missed(len(found.rows), self.sample.d))
        shown = findings or [contours.strongest_sign(found.fit, degrees_by_evidence(found)[0])]
        return Diagnosis(
            **vars(verdict_as_test(found.verdict, _TITLE, self.sample.name, self.count)),
            parts=tuple(_part(found, degree, findings) for degree in range(1, len(PARTS) + 1)),
            sentences=tuple(said),
            findings=tuple(map(finding_of, findings)),
            rows_needed=rows_needed(found) if found.verdict.rejects else None,
            _scene=set_scene(found, shown[0]),
        )

    def _examine(self) -> Examination:
        source = numpy_source(self.rng)
        simulation = Simulation(
            count=self.count, source=source, jobs=self.jobs, progress=self.progress
        )
        return examine(self.sample, simulation)


def finding_of(finding: DraftFinding) -> Finding:
    """Give a finding the user's names for its columns and rows."""
    table = finding.fit.table
    columns = tuple(map(table.name_of, finding.columns))
    return Finding(finding.kind, columns, table.row_labels(finding.rows), finding.sentence)


def _part(found: Examination, degree: int, findings: list[DraftFinding]) -> Part:
    spec, p_value = PARTS[degree - 1], found.verdict.adjusted[degree - 1]
    finding = next((finding for finding in findings if finding.kind == spec.name), None)
    columns: tuple[int, ...] = ()
    if p_value <= LEVEL:
        columns = (finding or best_matches(found.fit, degree)[0]).columns
    return Part(
        name=spec.name,
        meaning=spec.meaning,
        statistic=float(found.terms[0, degree - 1]),
        p_value=p_value,
        columns=tuple(map(found.fit.table.name_of, columns)),
        sentence=finding.sentence if finding and columns else None,
    )


_TITLE_BY_PAIRS = "Diagnosis of elliptical symmetry by pairs of columns"
_SECONDS_PER_PAIRED_VALUE = 4e-6


@dataclass(frozen=True, kw_only=True)
class DiagnosingPairs:
    """A call of `diagnose` on a wide table, with nothing computed yet."""

    table: Table
    name: str
    count: int
    rng: Rng

    @property
    def seconds(self) -> float:
        """About how long it takes on one core."""
        return _SECONDS_PER_PAIRED_VALUE * self.table.columns.size

    def run_briefly(self) -> HTest:
        """Return the verdict alone."""
        found = examine_pairs(self.table, self.count, self._generator())
        return verdict_as_test(found.verdict, _TITLE_BY_PAIRS, self.name, self.count)

    def run(self) -> Diagnosis:
        """Return the verdict and the reasons for it."""
        examine = partial(examine_pairs, count=self.count, generator=self._generator())
        found = examine(self.table)
        findings, size = explain_pairs(found, examine), None
        said = [*(finding.sentence for finding in findings), METHOD]
        if found.verdict.rejects:
            size = to_two_digits(
                share_needed(found.terms, PAIR_WEIGHTS) * self.table.columns.shape[1]
            )
        else:
            said[-1] = f"That is no proof of elliptical symmetry. {METHOD}"
        return Diagnosis(
            **vars(verdict_as_test(found.verdict, _TITLE_BY_PAIRS, self.name, self.count)),
            parts=tuple(
                _part_by_pairs(found, degree, findings) for degree in range(1, len(PARTS) + 1)
            ),
            sentences=tuple(said),
            findings=tuple(map(finding_of, findings)),
            rows_needed=size,
            _scene=set_scene_of_pairs(found, findings[0] if findings else None),
        )

    def _generator(self) -> np.random.Generator:
        return np.random.default_rng(numpy_source(self.rng).entropy)


def _part_by_pairs(found: WideExamination, degree: int, findings: list[DraftFinding]) -> Part:
    spec = PARTS[degree - 1]
    if degree not in DEGREES:
        return Part(name=spec.name, meaning=spec.meaning, statistic=math.nan, p_value=math.nan)
    p_value = found.part_p_value(degree)
    columns = concerned(found.strengths_of(degree)) if p_value <= LEVEL else ()
    return Part(
        name=spec.name,
        meaning=spec.meaning,
        statistic=float(found.part_values(degree)[0]),
        p_value=p_value,
        columns=tuple(map(found.table.name_of, columns)),
        sentence=next(
            (finding.sentence for finding in findings if finding.kind == spec.name and columns),
            None,
        ),
    )
