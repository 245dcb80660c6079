"""A heap: many rows of a column share one value, such as a floor or a ceiling, or nearly all do."""

import numpy as np

from pyellipsym._diagnosis.examination import DraftFinding
from pyellipsym._diagnosis.robust_fit import RobustFit
from pyellipsym._diagnosis.ties import are_two_valued
from pyellipsym._messages.wording import counted, is_readable, plain_number
from pyellipsym._screening.heaps import heaps_in
from r_compat.support import Bools, Floats, Ints

# Further heaps are only named, to keep the sentence short.
_MOST_DESCRIBED = 3
_ENDS = {"floor": "its lowest value", "ceiling": "its highest value"}
# A column is nearly constant if at most a twentieth of its rows differ from the rest. In a small
# table a tenth may differ, as long as they are too few to be a group.
_ODD_SHARE, _ODD_SHARE_IF_FEW, _FEW = 0.05, 0.1, 5


def find(fit: RobustFit) -> DraftFinding | None:
    """Describe the heaps that `_screening.heaps` finds, the largest first."""
    columns = fit.table.columns
    heaps, constant = heaps_in(columns), nearly_constant_columns(columns)
    if not (heaped := sorted(set(heaps) - set(constant), key=lambda j: -heaps[j].rows)):
        return None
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
        text += f"The same holds in {fit.named(others)} too. "
    if end := heaps[heaped[0]].end:
        text += f"No elliptical distribution has such a {end}."
    else:
        text += "Check for values that were filled in or carried forward."
    on_heaps = np.array([columns[j] == heaps[j].value for j in heaped])
    on_any, sets = np.flatnonzero(on_heaps.any(axis=0)), {"the heap": np.flatnonzero(on_heaps[0])}
    return DraftFinding("heap", tuple(heaped), text, fit, on_any, sets=sets)


def find_nearly_constant(fit: RobustFit) -> DraftFinding | None:
    """Name the columns that have one value in nearly every row."""
    if not len(constant := nearly_constant_columns(fit.table.columns)):
        return None
    chief, *others = constant.tolist()
    value = float(np.median(fit.table.columns[chief]))
    is_usual = fit.table.columns[chief] == value
    text = (
        f"The values of {fit.quoted(chief)} are nearly constant: they are "
        f"{plain_number(value, 6) if is_readable(value) else 'the same'} in all but "
        f"{counted(int((~is_usual).sum()), 'row')} of {len(is_usual):,}. "
    )
    text += f"So are those of {fit.named(others)}. " if others else ""
    text += f"Leave {'these columns' if others else 'that column'} out"
    text += "." if len(fit.scores) - len(constant) > 1 else ", although a test needs two columns."
    rows, sets = np.flatnonzero(is_usual), {"the rows that differ": np.flatnonzero(~is_usual)}
    return DraftFinding("heap", (chief, *others), text, fit, rows, sets=sets)


def nearly_constant_columns(columns: Floats) -> Ints:
    """Return the positions of the nearly constant columns, the most constant first."""
    n = columns.shape[1]
    odd = np.count_nonzero(columns != np.median(columns, axis=1, keepdims=True), axis=1)
    count = np.count_nonzero(odd <= max(_ODD_SHARE * n, min(_ODD_SHARE_IF_FEW * n, _FEW)))
    return np.argsort(odd, kind="stable")[:count]


def are_measurements(columns: Floats) -> Bools:
    """Mark the columns that are neither nearly constant, nor two-valued as an indicator is."""
    are_usual = ~are_two_valued(columns)
    are_usual[nearly_constant_columns(columns)] = False
    return are_usual
