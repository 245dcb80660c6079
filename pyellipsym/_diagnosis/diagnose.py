"""`diagnose`, from the user's table to the result."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import cast, overload

from pyellipsym._arguments import CALIBRATION_REPLICATES, as_jobs, as_replicates
from pyellipsym._data.data_name import data_name
from pyellipsym._diagnosis.examination import DraftFinding, Examination
from pyellipsym._diagnosis.facts import facts_of
from pyellipsym._diagnosis.figure_data import figure_data
from pyellipsym._diagnosis.findings import explain
from pyellipsym._diagnosis.pairs import PairsExamination, examine_pairs, pairs_seconds
from pyellipsym._diagnosis.result import Diagnosis, Finding, Part
from pyellipsym._diagnosis.terms import DEGREES, PARTS
from pyellipsym._diagnosis.verdict import LEVEL
from pyellipsym._diagnosis.whole_table import examine_whole_table, whole_table_seconds
from pyellipsym._errors import entry_point
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.warning import warn
from pyellipsym._progress import announce_if_long
from pyellipsym._screening.wide import AnyTable, WideTable, check_any, suits_pairs
from pyellipsym._statistics.by_group import GroupResults, results_by_group
from pyellipsym._statistics.running import simulated_result
from pyellipsym._statistics.simulation import Rng, Simulation, numpy_source
from r_compat import HTest
from r_compat.support import Number

# A smaller `rows_needed` is too rough to print. See `scripts/simulate_diagnosis.py rows_needed`.
_FEWEST_ROWS_PRINTED = 100


@overload
def diagnose(
    X: object,
    *,
    by: None = None,
    R: Number = ...,
    nJobs: Number = ...,
    rng: Rng = ...,
    progress: bool | None = ...,
) -> Diagnosis: ...
@overload
def diagnose(
    X: object,
    *,
    by: object,
    R: Number = ...,
    nJobs: Number = ...,
    rng: Rng = ...,
    progress: bool | None = ...,
) -> GroupResults[Diagnosis]: ...
@entry_point
def diagnose(
    X: object,
    *,
    by: object = None,
    R: Number = CALIBRATION_REPLICATES,
    nJobs: Number = -1,
    rng: Rng = None,
    progress: bool | None = None,
) -> Diagnosis | GroupResults[Diagnosis]:
    """Give one p-value for elliptical symmetry, and say in words what is wrong with the data.

    This is pyellipsym's own method, and R does not have it. It has been checked by simulation.

    Parameters
    ----------
    X : array_like or data frame of shape (n, d)
        The data, with a row for each observation. It needs at least two columns, and no missing
        values. With ten rows or more, it may have more columns than rows, up to 100,000.
    by : column name, list of column names, or array_like of n labels, optional
        Split the rows into groups, and treat each group as a table of its own. A column that is
        named here is not tested. See :doc:`/guides/groups_and_residuals`.
    R : int, default 999
        The number of simulated samples from which the p-value is computed.
    nJobs : int, default -1
        The largest number of worker processes. -1 means all cores but one. The result does not
        depend on it.
    rng : int or numpy.random.Generator, optional
        A seed or a generator for this call's simulated samples. If it is given, the call draws
        NumPy's random numbers, even after `set_seed`.
    progress : bool, optional
        Always or never show a progress bar. By default, only a long job shows one.

    Returns
    -------
    Diagnosis
        Its ``p_value`` tests the table as it was given. Its ``findings`` say what is wrong, and its
        method ``plot()`` draws the first finding. With `by`, the result is a `GroupResults` of
        these.

    See Also
    --------
    run_all : R's six tests, with Holm's adjustment.

    Notes
    -----
    The diagnosis combines five statistics, and compares the result with samples that are simulated
    from a fitted elliptical distribution. The p-value does not depend on the units of the columns,
    or on the order of the rows or columns. A large p-value does not show that the data is
    elliptical. :doc:`/reference/findings` explains the findings, and
    :doc:`/background/diagnosis_method` explains the method.

    Examples
    --------
    >>> from pyellipsym import datasets, diagnose
    >>> result = diagnose(datasets.eustock(), rng=1)
    >>> result.p_value
    0.001
    >>> [part.name for part in result.parts if part.p_value <= 0.05]
    ['spread', 'lopsidedness', 'corners']
    """

    def run(data: object, name: str) -> Diagnosis:
        call = prepare(check_any(data, name), R, nJobs, rng, progress)
        announce_if_long(call.seconds, progress)
        return cast(Diagnosis, call.run())

    name = data_name(diagnose, X)
    return run(X, name) if by is None else results_by_group(X, by, name, run)


@dataclass(frozen=True)
class PreparedDiagnosis:
    """A call of `diagnose`, with its arguments checked and nothing computed yet."""

    checked: AnyTable
    simulation: Simulation
    by_pairs: bool

    @property
    def seconds(self) -> float:
        """About how long the call takes on one core."""
        if isinstance(self.checked, WideTable) or self.by_pairs:
            return pairs_seconds(self.checked.table)
        return whole_table_seconds(self.checked.sample, self.simulation.count)

    def run(self, *, verdict_only: bool = False) -> HTest:
        """Return a `Diagnosis`. With `verdict_only`, return the p-value without its reasons."""
        exam = self.examine()
        verdict, name = exam.verdict, self.checked.name
        result = simulated_result(
            verdict.statistic, verdict.p_value, exam.title, name, self.simulation
        )
        return result if verdict_only else _with_reasons(result, exam)

    def examine(self) -> Examination:
        """Reach the verdict, by pairs of columns or from the whole table."""
        source = numpy_source(self.simulation.rng)
        if isinstance(self.checked, WideTable) or self.by_pairs:
            return examine_pairs(self.checked, self.simulation, source)
        return examine_whole_table(self.checked, self.simulation, source)


def prepare(
    checked: AnyTable, R: object, nJobs: object, rng: Rng, progress: bool | None
) -> PreparedDiagnosis:
    """Check the arguments, and bind the diagnosis to a table."""
    count, jobs = as_replicates(R), as_jobs(nJobs)
    if 1 / (1 + count) > LEVEL:
        warn(
            "few-replicates",
            f"{dialect().option('R', count)} cannot give a p-value of {LEVEL} or less. Use the "
            "default of 999 replicates",
        )
    simulation = Simulation("calibrated", count, rng, progress, jobs)
    return PreparedDiagnosis(checked, simulation, by_pairs=suits_pairs(checked.table))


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
        facts=facts_of(exam.checked),
        rows_needed=(rows := _rows_needed(exam) if exam.verdict.rejects else None),
        _prints_rows_needed=(rows or 0) >= _FEWEST_ROWS_PRINTED and findings[0].kind != "collinear",
        _has_a_cause=any(finding.is_cause for finding in findings),
        _scene=figure_data(exam, drawn[0]),
    )


def _rows_needed(exam: Examination) -> int:
    """Add the rows that fitting a centre and a shape uses up, and round to two digits."""
    d, n = exam.table.columns.shape
    fitted = 2 if isinstance(exam, PairsExamination) else d
    return int(float(f"{min(exam.rows_needed() + fitted * (fitted + 3) / 2, n):.2g}"))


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
