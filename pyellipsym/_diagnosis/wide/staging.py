"""Choosing what a wide table's figure shows."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from pyellipsym._diagnosis.figure_data import aliases_of, plane_of, standard_scores
from pyellipsym._diagnosis.lead import Lead
from pyellipsym._diagnosis.pairs import WideExamination
from pyellipsym._diagnosis.robust_fit import View
from pyellipsym._diagnosis.scene import Plane, Scene
from pyellipsym._errors import DataError, collected_warnings
from pyellipsym._inference.sample import as_sample

_MOST_NAMED_COLUMNS = 5


def set_scene_of_pairs(found: WideExamination, lead: Lead | None) -> Scene:
    """Show the two columns most concerned, and every column's evidence beside chance."""
    degree = {"lopsidedness": 3, "logs": 3, "corners": 4}.get(lead.kind if lead else "")
    degree = degree or min((3, 4), key=found.part_p_value)
    strengths = found.strengths_of(degree)
    order, strongest = np.argsort(strengths), np.argsort(-np.abs(strengths)).tolist()
    not_computed = np.full(len(found.terms), np.nan)
    parts = np.column_stack([not_computed, not_computed, *map(found.part_values, (3, 4))])
    scores = standard_scores(parts)
    by_chance = np.sort(found.by_chance[found.table_of(degree)])
    d, n = found.table.columns.shape
    return Scene(
        n=n,
        d=d,
        is_found=found.verdict.rejects,
        plane=_plane(found, lead, [*(lead.columns if lead else ()), *strongest]),
        scores=scores[0],
        ranges=np.quantile(scores[1:], [0, 0.95, 0.99], axis=0),
        axis_name="lopsidedness" if degree == 3 else "corners",
        angles=strengths[order],
        envelope=np.quantile(by_chance, [0.025, 0.5, 0.975], axis=0),
        aliases=aliases_of(found.table, found.rows[:0]),
        course=lead.course if lead else None,
        named_columns=[
            (found.table.name_of(j), int(np.flatnonzero(order == j)[0]))
            for j in strongest[: _MOST_NAMED_COLUMNS if found.verdict.rejects else 0]
        ],
    )


def _plane(found: WideExamination, lead: Lead | None, columns: list[int]) -> Plane:
    """Draw the first column beside the next that does not follow from it."""
    table, first = found.table, columns[0]
    for second in columns[1:]:
        names = [table.name_of(first), table.name_of(second)]
        pair = replace(table, columns=table.columns[[first, second]], labels=names, places=())
        with suppress(DataError), collected_warnings():
            sample = as_sample(pair, "X", screened=False)
            view = View.of(sample, np.arange(sample.n), sample.whitened)
            return plane_of(Lead("", (0, 1), "", view, sets=lead.sets if lead else {}))
    raise DataError("the columns of X are collinear: they all follow from one")
