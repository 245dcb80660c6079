"""The input screen: warnings that a table may not be the one that the user meant to test.

The table is still tested as it was given. Each warning names a likely cause, and its remedy.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyellipsym._columns.long_form import find_long_form, warn_of_long_form
from pyellipsym._columns.roles import (
    DATES,
    FEWEST_ROWS_TO_JUDGE,
    GROUP,
    IDENTIFIER,
    YEAR,
    likely_role,
    may_be_no_measurement,
)
from pyellipsym._core.sample import Sample, rescale
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.warning import warn
from pyellipsym._messages.wording import counted, listed
from pyellipsym._screening.heaps import SMALLEST_HEAP, heaps_in_sorted
from pyellipsym._screening.missing_values import warn_of_missing_codes
from pyellipsym._screening.non_observations import warn_of_non_observations
from pyellipsym._screening.serial_dependence import LIKE_PRICES, dependent_columns
from pyellipsym._table import Table
from r_compat.support import Floats

# A table is one of ratings if no column has more values than a scale from 0 to 10 does. Only this
# many rows are looked at, to save time.
_RATING_LEVELS, _ROWS_FOR_LEVELS = 11, 500
# A warning lists at most this many heaps or rows.
_MOST_NAMED = 5


def screen(table: Table, centred: Floats) -> None:
    """Give every warning about a table as a whole. The table is never changed.

    Its values must be finite. `centred` is its columns less their means, on a scale near 1.
    """
    if centred.shape[1] < FEWEST_ROWS_TO_JUDGE:
        return
    ordered = np.sort(table.columns)
    # A counter or a run of codes is autocorrelated too, but one warning is enough.
    explained = _warn_of_roles(table) + warn_of_missing_codes(table, ordered)
    _warn_of_heaps(table, ordered, explained)
    warn_of_non_observations(table)
    others = [j for j in range(len(centred)) if j not in explained]
    measured = centred[others] if explained else centred
    if dependent := dependent_columns(measured, is_dated=table.is_dated):
        _warn_of_dependence(table, {others[j]: value for j, value in dependent.items()})


def screen_complete_rows(table: Table) -> None:
    """Screen a table that has not passed the input checks, such as that of a rolling study."""
    complete = table.finite_rows()
    if complete.columns.size:
        with np.errstate(all="ignore"):  # a constant column gives NaN, which passes
            screen(complete, rescale(complete.columns).centred)


def _warn_of_roles(table: Table) -> list[int]:
    """Warn of columns that do not look like measurements, and return their positions."""
    columns = table.columns
    labels = [""] * len(columns) if table.labels is None else list(map(str, table.labels))
    heads = columns[:, :3].tolist()
    roles = {}
    if suspects := [j for j, head in enumerate(heads) if may_be_no_measurement(head, labels[j])]:
        levels = (len(np.unique(column[:_ROWS_FOR_LEVELS])) for column in columns)
        among_ratings = all(count <= _RATING_LEVELS for count in levels)
        for j in suspects:
            if role := likely_role(columns[j], labels[j], among_ratings=among_ratings):
                roles[j] = role
    roles |= dict.fromkeys(table.categorical, GROUP)
    if not _warn_if_long_form(table, roles) and roles:
        nouns = {DATES: "a date", YEAR: "a year"}
        described = listed(
            f"{dialect().columns(table, [j])} looks like {nouns.get(role, role)}"
            for j, role in roles.items()
        )
        them = "them" if len(roles) > 1 else "it"
        warn(
            "not-a-measurement",
            f"X is tested as given, but {described}, not a measurement. To leave {them} out, use "
            f"{dialect().without_columns(table, list(roles))}",
        )
    return list(roles)


def _warn_if_long_form(table: Table, roles: dict[int, str]) -> bool:
    """Warn if some of those columns, or the levels of the index, name a series and a time."""
    if not roles and getattr(table.index, "nlevels", 1) == 1:
        return False
    series: dict[str, NDArray[Any]] = {}
    times: dict[str, NDArray[Any]] = {}
    for j, role in roles.items():
        keys = series if role in (IDENTIFIER, GROUP) else times
        keys[dialect().columns(table, [j])] = table.columns[j]
    for level in range(getattr(table.index, "nlevels", 0)):
        values = table.index.get_level_values(level)
        name = "the index" if values.name is None else f"the index {values.name!r}"
        (times if hasattr(values, "year") else series)[name] = values.factorize()[0]
    if found := find_long_form(series, times):
        warn_of_long_form(*found, dialect().pivot)
    return found is not None


def _warn_of_heaps(table: Table, ordered: Floats, explained: list[int]) -> None:
    """Warn of a heap in the middle of a continuous column, such as a stale price leaves.

    A floor or a ceiling is a real feature of the data, so it draws no warning. Nor do whole rows of
    one value, such as a holiday's zeros, which count as repeated rows.
    """
    n, heaps = ordered.shape[1], {}
    for j, heap in heaps_in_sorted(ordered, SMALLEST_HEAP).items():
        if heap.is_in_continuous and not heap.end and j not in explained:
            whole_rows = np.count_nonzero((table.columns == heap.value).all(axis=0))
            if heap.rows - whole_rows >= SMALLEST_HEAP * n:
                heaps[j] = heap
    if heaps:
        named = (
            f"{heap.rows / n:.0%} of {dialect().columns(table, [j])} is exactly {heap.value:z.6g}"
            for j, heap in sorted(heaps.items(), key=lambda item: -item[1].rows)
        )
        warn(
            "tied-values",
            f"{listed(named, most=_MOST_NAMED)}, among values that are otherwise continuous. "
            "So many tied values make the tests reject. If they were filled in, or come from "
            "the stale price of an asset that did not trade, drop those rows or the column",
        )


def _warn_of_dependence(table: Table, correlations: dict[int, float]) -> None:
    """Name the autocorrelated columns, and the usual causes."""
    strongest = max(correlations.values(), key=abs)
    wandering = sum(correlation > LIKE_PRICES for correlation in correlations.values())
    remedy = "Rows that are far enough apart, such as every fifth, may be independent"
    if len(table.columns) - len(correlations) >= 2:
        how = dialect().without_columns(table, list(correlations))
        remedy = f"To leave out such a column, use {how}"
    if strongest < 0:
        advice = (
            "One cause is taking the changes of a series that is not a price, such as a trading "
            f"volume or a return. {remedy}"
        )
    elif table.is_differenced:
        advice = f"Changes trend like this if a series is smoothed or interpolated. {remedy}"
    elif not (table.is_dated or 2 * wandering >= len(table.columns)):
        advice = (
            "You can ignore this if the rows are only sorted or listed in batches. If they are "
            "repeated measurements, keep one row for each subject"
        )
    else:
        advice = (
            f"If these are prices, {dialect().take_returns}. If they are repeated "
            "measurements, keep one row for each subject"
        )
    warn(
        "dependent-rows",
        f"the rows of X are not independent: in {dialect().columns(table, correlations)}, the "
        f"lag-one autocorrelation reaches {strongest:.2f}. The tests assume independent rows, "
        f"so their p-values may be wrong, even if calibrated. {advice}",
    )


def warn_of_central_rows(table: Table, sample: Sample) -> None:
    """Warn if any row lies exactly at the centre about which the sample was whitened."""
    norms = sample.squared_norms
    if np.count_nonzero(norms) < len(norms):
        central = np.flatnonzero(norms == 0)
        warn(
            "central-rows",
            f"X has {counted(len(central), 'row')} exactly at the centre: "
            f"{dialect().rows(table, central, most=_MOST_NAMED)}. Such a row has no direction, "
            "and adds nothing to the sums over directions. If it is a placeholder, such as a "
            "holiday's zero returns, drop it",
        )
