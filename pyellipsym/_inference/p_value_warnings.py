"""When R's p-values cannot be trusted. ``scripts/simulate.py`` measures how these rules do."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from pyellipsym._errors import DataWarning, PValueWarning, warn
from pyellipsym._inference.sample import Sample
from pyellipsym._numerics.harmonics import dimension
from pyellipsym._screening.ties import heaps_in
from pyellipsym._wording import counted, listed

# The fewest rows, as multiples of d².
_ROWS_FOR_LAW, _ROWS_FOR_BOOTSTRAP = 1.5, 0.125
_STANDARD_ERRORS = 2.0
_VERY_HEAVY = 1.5
_HEAVY_FOR_NORMAL_LAW, _LIGHT_FOR_NORMAL_LAW = 0.4, -0.08
_FEWEST_SHARING_PAIRS = 5
# How far repeats may move a statistic, in its standard deviations.
_TOLERABLE_SHIFT = 0.2
# How many rows, over √n, may share the value nearest a column's mean.
_TOLERABLE_HEAP, _FEWEST_HEAPED = 1.1, 7


def p_value_warning(doubts: Mapping[str, Sequence[str]]) -> PValueWarning:
    """Word one warning for the tests that have doubts, giving each reason once."""
    tests_of: dict[str, list[str]] = {}
    for test, reasons in doubts.items():
        for reason in reasons:
            tests_of.setdefault(reason, []).append(test)
    why = [
        reason if len(tests) == len(doubts) else f"{reason} (for {listed(tests)})"
        for reason, tests in tests_of.items()
    ]
    return PValueWarning(
        f"R's p-value for {listed(doubts, 'or')} cannot be trusted on this data: {'; '.join(why)}. "
        "Pass calibrate=True for one that holds its level"
    )


def of_koltchinskii_sakhanenko(sample: Sample) -> list[str]:
    """List its doubts. Its bootstrap copes with more columns than the χ² laws do."""
    terms = sum(dimension(sample.d, degree) for degree in (1, 2, 3, 4))
    doubts = _many_columns(sample, _ROWS_FOR_BOOTSTRAP) or _heavy_tails(sample)
    return doubts + _repeats(sample, terms, central_rows_count=True)


def of_mpq(sample: Sample, df: int, epsilon: float) -> list[str]:
    """List its doubts. It leaves out the innermost rows, and so a few repeats there."""
    are_many = sample.repeats is not None and sample.repeats.count > epsilon * sample.n / 2
    repeats = _repeats(sample, df, central_rows_count=are_many)
    return (_many_columns(sample, _ROWS_FOR_LAW) or _heavy_tails(sample)) + repeats


def of_schott(sample: Sample, df: int) -> list[str]:
    """List its doubts. Rows near the centre add almost nothing to fourth moments."""
    doubts = _many_columns(sample, _ROWS_FOR_LAW) or _heavy_tails(sample)
    return doubts or _repeats(sample, df, central_rows_count=False)


def of_huffer_park(sample: Sample, cells: int, *, is_bootstrap: bool) -> list[str]:
    """List its doubts. The limiting law needs normal tails and filled cells."""
    n = sample.n
    if is_bootstrap:
        # With too few pairs of rows in one cell, the statistic ties at its minimum.
        is_sparse = cells > 1 and n * (n - 1) / 2 < _FEWEST_SHARING_PAIRS * cells
        tails = _tails_beyond(sample, -math.inf, _VERY_HEAVY)
    else:
        is_sparse = n < cells
        tails = _tails_beyond(sample, _LIGHT_FOR_NORMAL_LAW, _HEAVY_FOR_NORMAL_LAW)
    reasons = []
    if is_sparse:
        reasons.append(f"{n:,} rows leave its {cells:,} cells too sparse")
    return reasons + tails + _repeats(sample, cells, central_rows_count=True)


def of_tyler_based(sample: Sample) -> list[str]:
    """List their doubts. Their χ² laws hold well enough at every size and tail weight."""
    return _repeats(sample, sample.d, central_rows_count=False)


def warn_of_rounding(sample: Sample, *, is_calibrated: bool) -> None:
    """Warn if rounding heaps rows where HufferPark's sectors meet, unless it is undone."""
    columns = sample.table.columns
    limit = max(_TOLERABLE_HEAP * math.sqrt(sample.n), _FEWEST_HEAPED)
    distances = np.abs(columns - columns.mean(axis=1, keepdims=True))
    heaps = np.count_nonzero(distances == distances.min(axis=1, keepdims=True), axis=1)
    heaped = np.flatnonzero(heaps > limit)
    if not len(heaped) or sample.copy_of is not None:
        return
    if any(heap.is_in_continuous for heap in heaps_in(columns[heaped]).values()):
        return  # that is no rounding, and the screen has named it
    can_be_undone = sample.steps[heaped].all()
    if not (is_calibrated and can_be_undone):
        remedy = "Pass calibrate=True" if can_be_undone else "Use another test"
        warn(
            DataWarning(
                f"X is rounded too coarsely for HufferPark: in {sample.table.name_columns(heaped)}"
                f", up to {heaps.max():,} rows share the value nearest the mean, and fall on one "
                f"side of it. The test then rejects too often. {remedy}"
            ),
            topic="rounding",
        )


def _many_columns(sample: Sample, factor: float) -> list[str]:
    if sample.n >= factor * sample.d**2:
        return []
    return [f"{sample.n:,} rows are too few for {sample.d} columns"]


def _heavy_tails(sample: Sample) -> list[str]:
    """Allow the less kurtosis, the more columns there are for the rows."""
    return _tails_beyond(sample, -math.inf, min(_VERY_HEAVY, sample.n / (4 * sample.d**2)))


def _tails_beyond(sample: Sample, lightest: float, heaviest: float) -> list[str]:
    excess, error = sample.excess_kurtosis
    if lightest <= excess <= heaviest or abs(excess) <= _STANDARD_ERRORS * error:
        return []
    weight = "heavy" if excess > 0 else "light"
    return [f"the tails are too {weight}, with {1 + excess:.2f} times the normal's kurtosis"]


def _repeats(sample: Sample, terms: int, *, central_rows_count: bool) -> list[str]:
    """Judge repeats, which multiply a statistic like χ²(`terms`) by 1 + twins."""
    repeats = sample.repeats
    if repeats is None:
        return []
    twins = repeats.twins if central_rows_count else repeats.twins_off_centre(sample.whitened)
    if twins * math.sqrt(terms / 2) <= _TOLERABLE_SHIFT:
        return []
    return [f"it has {counted(repeats.count, 'repeated row')}"]
