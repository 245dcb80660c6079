"""`diagnose`, from the user's table to the result."""

from dataclasses import dataclass, replace
from typing import cast

from pyellipsym._arguments import CALIBRATION_REPLICATES, as_jobs, as_replicates
from pyellipsym._data.data_name import data_name
from pyellipsym._diagnosis.examination import DraftFinding, Examination
from pyellipsym._diagnosis.figure_data import figure_data
from pyellipsym._diagnosis.findings import explain
from pyellipsym._diagnosis.pairs import examine_pairs, pairs_seconds
from pyellipsym._diagnosis.result import Diagnosis, Finding, Part
from pyellipsym._diagnosis.terms import DEGREES, PARTS
from pyellipsym._diagnosis.verdict import LEVEL
from pyellipsym._diagnosis.whole_table import examine_whole_table, whole_table_seconds
from pyellipsym._errors import ArgumentWarning, entry_point, warn
from pyellipsym._inference.p_values import Resampling
from pyellipsym._inference.replicates import Rng, numpy_source
from pyellipsym._inference.runner import resampled_result
from pyellipsym._inference.sample import Sample, WideSample, as_any_sample, suits_pairs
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
    sum of their reciprocals. It does not depend on the units, or on the order of the rows or
    columns. A large p-value does not show that the data is elliptical. A p-value after a remedy,
    such as logs, is a description and no test. A very wide table is diagnosed by pairs of
    columns, and a very tall one's replicates are shorter than it. See :doc:`/diagnosis`.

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
    call = prepare(sample, R, nJobs, rng, progress)
    announce_if_long(call.seconds, progress)
    return cast(Diagnosis, call.run())


@dataclass(frozen=True)
class PreparedDiagnosis:
    """A call of `diagnose`, with its arguments checked and nothing computed yet."""

    sample: Sample | WideSample
    null: Resampling
    by_pairs: bool

    @property
    def seconds(self) -> float:
        """About how long the call takes on one core."""
        if isinstance(self.sample, WideSample) or self.by_pairs:
            return pairs_seconds(self.sample.table)
        return whole_table_seconds(self.sample, self.null.count)

    def run(self, *, verdict_only: bool = False) -> HTest:
        """Return a `Diagnosis`. With `verdict_only`, return the p-value without its reasons."""
        exam = self.examine()
        result = resampled_result(
            exam.verdict.statistic, exam.verdict.p_value, exam.title, self.sample.name, self.null
        )
        return result if verdict_only else _with_reasons(result, exam)

    def examine(self) -> Examination:
        """Reach the verdict, by pairs of columns or from the whole table."""
        source = numpy_source(self.null.rng)
        if isinstance(self.sample, WideSample) or self.by_pairs:
            return examine_pairs(self.sample, self.null, source)
        return examine_whole_table(self.sample, self.null, source)


def prepare(
    sample: Sample | WideSample, R: object, nJobs: object, rng: Rng, progress: bool | None
) -> PreparedDiagnosis:
    """Check the arguments, and bind the diagnosis to a sample."""
    count, jobs = as_replicates(R), as_jobs(nJobs)
    if 1 / (1 + count) > LEVEL:
        warn(ArgumentWarning(f"R={count} cannot give a p-value of {LEVEL} or less. Use R=999"))
    null = Resampling(kind="calibrated", count=count, rng=rng, progress=progress, jobs=jobs)
    return PreparedDiagnosis(sample, null, by_pairs=suits_pairs(sample.table))


def _with_reasons(result: HTest, exam: Examination) -> Diagnosis:
    findings = explain(exam)
    # If nothing is found, the figure shows the columns that look least elliptical.
    strongest = exam.degrees_by_evidence()[0]
    drawn = findings or [DraftFinding("", exam.part_columns(strongest), "", exam.fit)]
    return Diagnosis(
        **vars(result),
        parts=tuple(_part(exam, degree, findings) for degree in DEGREES),
        sentences=(*(finding.sentence for finding in findings), *exam.caveats()),
        findings=tuple(map(_published, findings)),
        rows_needed=exam.rows_needed() if exam.verdict.rejects else None,
        _scene=figure_data(exam, drawn[0]),
    )


def _published(finding: DraftFinding) -> Finding:
    """Replace the positions of a finding's columns and rows by the user's names for them."""
    table = finding.fit.table
    columns = tuple(map(table.name_of, finding.columns))
    rows, groups = table.row_labels(finding.rows), tuple(finding.groups.tolist())
    return Finding(finding.kind, columns, rows, finding.sentence, groups)


def _part(exam: Examination, degree: int, findings: list[DraftFinding]) -> Part:
    spec, p_value = PARTS[degree - 1], exam.part_p_value(degree)
    part = Part(spec.name, spec.meaning, float(exam.part_values(degree)[0]), p_value)
    if not p_value <= LEVEL:  # it is NaN for a part that pairs of columns cannot test
        return part
    finding = next((each for each in findings if each.kind == spec.name), None)
    columns = finding.columns if finding else exam.part_columns(degree)
    names = tuple(map(exam.table.name_of, columns))
    return replace(part, columns=names, sentence=finding.sentence if finding else None)
