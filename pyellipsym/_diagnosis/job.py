"""A diagnosis of all the columns at once, from its sample to its result."""

from dataclasses import dataclass

from pyellipsym._diagnosis import contours
from pyellipsym._diagnosis.attribution import best_matches
from pyellipsym._diagnosis.figure_data import set_scene
from pyellipsym._diagnosis.findings import degrees_by_evidence, explain
from pyellipsym._diagnosis.lead import Lead
from pyellipsym._diagnosis.long_tables import ANCHORS, replicate_rows
from pyellipsym._diagnosis.result import Diagnosis, Finding, Part, verdict_as_test
from pyellipsym._diagnosis.size import rows_needed
from pyellipsym._diagnosis.terms import PARTS
from pyellipsym._diagnosis.verdict import LEVEL
from pyellipsym._diagnosis.whole_table import Examination, Simulation, examine
from pyellipsym._inference.replicates import Rng, numpy_source
from pyellipsym._inference.sample import Sample
from pyellipsym._numerics.power_sums import power_sums_seconds
from r_compat import HTest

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
        leads = explain(found)
        said = [lead.sentence for lead in leads]
        if not found.verdict.rejects:
            said.append(contours.what_could_be_missed(len(found.rows), self.sample.d))
        shown = leads or [contours.strongest_sign(found.view, degrees_by_evidence(found)[0])]
        return Diagnosis(
            **vars(verdict_as_test(found.verdict, _TITLE, self.sample.name, self.count)),
            parts=tuple(_part(found, degree, leads) for degree in range(1, len(PARTS) + 1)),
            sentences=tuple(said),
            findings=tuple(map(finding_of, leads)),
            rows_needed=rows_needed(found) if found.verdict.rejects else None,
            _scene=set_scene(found, shown[0]),
        )

    def _examine(self) -> Examination:
        source = numpy_source(self.rng)
        simulation = Simulation(
            count=self.count, source=source, jobs=self.jobs, progress=self.progress
        )
        return examine(self.sample, simulation)


def finding_of(lead: Lead) -> Finding:
    """Give a finding the user's names for its columns and rows."""
    table = lead.view.table
    columns = tuple(map(table.name_of, lead.columns))
    return Finding(lead.kind, columns, table.row_labels(lead.rows), lead.sentence)


def _part(found: Examination, degree: int, leads: list[Lead]) -> Part:
    spec, p_value = PARTS[degree - 1], found.verdict.adjusted[degree - 1]
    lead = next((lead for lead in leads if lead.kind == spec.name), None)
    columns: tuple[int, ...] = ()
    if p_value <= LEVEL:
        columns = (lead or best_matches(found.view, degree)[0]).columns
    return Part(
        name=spec.name,
        meaning=spec.meaning,
        statistic=float(found.terms[0, degree - 1]),
        p_value=p_value,
        columns=tuple(map(found.view.table.name_of, columns)),
        sentence=lead.sentence if lead and columns else None,
    )
