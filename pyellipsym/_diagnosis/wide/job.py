"""A diagnosis by pairs of columns, from its table to its result."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from pyellipsym._data.table import Table
from pyellipsym._diagnosis.job import finding_of
from pyellipsym._diagnosis.lead import Lead
from pyellipsym._diagnosis.pairs import DEGREES, PAIR_WEIGHTS, WideExamination, examine_pairs
from pyellipsym._diagnosis.result import Diagnosis, Part, verdict_as_test
from pyellipsym._diagnosis.size import share_needed, to_two_digits
from pyellipsym._diagnosis.terms import PARTS
from pyellipsym._diagnosis.verdict import LEVEL
from pyellipsym._diagnosis.wide.explanation import METHOD, concerned, explain_pairs
from pyellipsym._diagnosis.wide.staging import set_scene_of_pairs
from pyellipsym._inference.replicates import Rng, numpy_source
from r_compat import HTest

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
        leads, size = explain_pairs(found, examine), None
        said = [*(lead.sentence for lead in leads), METHOD]
        if found.verdict.rejects:
            size = to_two_digits(
                share_needed(found.terms, PAIR_WEIGHTS) * self.table.columns.shape[1]
            )
        else:
            said[-1] = f"That is no proof of elliptical symmetry. {METHOD}"
        return Diagnosis(
            **vars(verdict_as_test(found.verdict, _TITLE_BY_PAIRS, self.name, self.count)),
            parts=tuple(
                _part_by_pairs(found, degree, leads) for degree in range(1, len(PARTS) + 1)
            ),
            sentences=tuple(said),
            findings=tuple(map(finding_of, leads)),
            rows_needed=size,
            _scene=set_scene_of_pairs(found, leads[0] if leads else None),
        )

    def _generator(self) -> np.random.Generator:
        return np.random.default_rng(numpy_source(self.rng).entropy)


def _part_by_pairs(found: WideExamination, degree: int, leads: list[Lead]) -> Part:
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
            (lead.sentence for lead in leads if lead.kind == spec.name and columns), None
        ),
    )
