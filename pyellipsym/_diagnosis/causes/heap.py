"""Many rows of a column on one value, a floor or a ceiling."""

import numpy as np

from pyellipsym._diagnosis.examination import DraftFinding
from pyellipsym._diagnosis.robust_fit import RobustFit
from pyellipsym._screening.ties import heaps_in
from pyellipsym._wording import is_readable, plain_number

_MOST_DESCRIBED = 3
_ENDS = {"floor": "its lowest value", "ceiling": "its highest value"}


def check(fit: RobustFit) -> DraftFinding | None:
    """Name the heaps, the largest first."""
    columns = fit.table.columns
    heaps = heaps_in(columns)
    if not heaps:
        return None
    heaped = sorted(heaps, key=lambda j: -heaps[j].rows)
    described = []
    for j in heaped[:_MOST_DESCRIBED]:
        value, rows, end, _ = heaps[j]
        place = f"on {_ENDS[end]}" if end else "on one value"
        if is_readable(value):
            place = (
                f"{place}, {plain_number(value, 6)}"
                if end
                else f"on exactly {plain_number(value, 6)}"
            )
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
