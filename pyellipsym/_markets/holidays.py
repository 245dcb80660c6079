"""Settling the blanks of a table in time order."""

from dataclasses import replace

import numpy as np

from pyellipsym._data.table import Table
from pyellipsym._errors import DataError, DataWarning, warn
from pyellipsym._screening.missing_values import warn_of_costly_columns
from pyellipsym._screening.ties import SMALLEST_SHARE
from pyellipsym._wording import counted, listed
from r_compat.support import Bools

CHOICES = ("drop", "carry")
_MOST_NAMED = 5


def without_blanks(
    table: Table, holidays: str | None, notes: list[str], *, are_levels: bool
) -> Table:
    """Drop the rows with a blank, after carrying prices over those within a series if asked."""
    blanks = np.isnan(table.columns)
    if not blanks.any():
        return table
    if holidays is None:
        column = int(blanks.sum(axis=1).argmax())
        rows = counted(int(blanks.any(axis=0).sum()), "incomplete row")
        raise DataError(
            f"{table.locate(column, int(blanks[column].argmax()))} is missing a value ({rows}). "
            f"{table.describe_gaps()}Pass {_option(table, 'drop')} to drop those days, or "
            f"{_option(table, 'carry')} to carry the last price forward"
        )
    filled = np.zeros_like(blanks)
    if holidays == "carry":
        has_begun = np.logical_or.accumulate(~blanks, axis=1)
        goes_on = np.logical_or.accumulate(~blanks[:, ::-1], axis=1)[:, ::-1]
        filled = blanks & has_begun & goes_on
        latest = np.maximum.accumulate(np.where(blanks, 0, np.arange(blanks.shape[1])), axis=1)
        carried = np.take_along_axis(table.columns, latest, axis=1) if are_levels else 0.0
        table = replace(table, columns=np.where(filled, carried, table.columns))
        how = "the last price" if are_levels else "a return of 0"
        notes.append(f"filled {counted(int(filled.sum()), 'blank')} with {how}")
    is_complete = np.asarray(~(blanks & ~filled).any(axis=0))
    if dropped := np.count_nonzero(~is_complete):
        why = ""
        if holidays == "carry":
            ends = [end for end, row in (("start", 0), ("end", -1)) if not is_complete[row]]
            why = f" at the {listed(ends)}, with nothing to carry"
        notes.append(f"dropped {counted(int(dropped), 'incomplete row')}{why}")
        warn_of_costly_columns(table)
    _warn_of_carried_heaps(table, filled[:, is_complete])
    return table.take_rows(np.flatnonzero(is_complete))


def _warn_of_carried_heaps(table: Table, filled: Bools) -> None:
    shares = filled.sum(axis=1) / max(filled.shape[1], 1)
    heaped = [j for j in np.argsort(-shares).tolist() if shares[j] >= SMALLEST_SHARE]
    if heaped:
        named = listed((f"{table.quoted(j)} ({shares[j]:.0%})" for j in heaped), most=_MOST_NAMED)
        warn(
            DataWarning(
                f"carrying puts many returns at exactly 0 in {named}, as when one market trades "
                "on weekends and another does not. Such a heap makes the tests reject. Pass "
                f"{_option(table, 'drop')} instead"
            ),
            topic="heap",
        )


def _option(table: Table, choice: str) -> str:
    return f"--holidays {choice}" if table.container == "file" else f'holidays="{choice}"'
