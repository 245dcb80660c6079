"""A heap: many rows of a column share one value, such as a floor or a ceiling."""

import numpy as np

from pyellipsym._diagnosis.examination import DraftFinding, Examination
from pyellipsym._screening.ties import heaps_in
from pyellipsym._wording import is_readable, plain_number

# Further heaps are only named, to keep the sentence short.
_MOST_DESCRIBED = 3
_ENDS = {"floor": "its lowest value", "ceiling": "its highest value"}


def find(exam: Examination) -> DraftFinding | None:
    """Describe the heaps that `_screening.ties` finds, the largest first."""
    fit, columns = exam.fit, exam.table.columns
    heaps = heaps_in(columns)
    if not heaps:
        return None
    heaped = sorted(heaps, key=lambda j: -heaps[j].rows)
    described = []
    for j in heaped[:_MOST_DESCRIBED]:
        value, rows, end, _ = heaps[j]
        place = f"on {_ENDS[end]}" if end else "on one value"
        if is_readable(value):
            shown = plain_number(value, 6)
            place = f"{place}, {shown}" if end else f"on exactly {shown}"
        described.append(f"{rows / columns.shape[1]:.0%} of {fit.quoted(j)} {place}")
    text = f"Many rows sit on one value: {'; '.join(described)}. "
    if others := heaped[_MOST_DESCRIBED:]:
        text += f"It is so in {fit.named(others)} too. "
    if heaps[heaped[0]].end:
        text += f"No elliptical law has such a {heaps[heaped[0]].end}."
    else:
        text += "Check for stale or filled-in values."
    on_a_heap = np.flatnonzero(np.any([columns[j] == heaps[j].value for j in heaped], axis=0))
    chief = np.flatnonzero(columns[heaped[0]] == heaps[heaped[0]].value)
    return DraftFinding("heap", tuple(heaped), text, fit, on_a_heap, {"the heap": chief})
