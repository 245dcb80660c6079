"""The columns whose gaps cost a table its rows."""

import numpy as np

from pyellipsym._data.table import Table
from pyellipsym._errors import DataWarning, warn
from pyellipsym._wording import listed

# Holidays that differ between markets cost less than this.
_WORTH_SAYING = 0.1
_MOST_OF_THE_GAIN = 0.8


def warn_of_costly_columns(table: Table) -> None:
    """Say if leaving out a few columns would keep many of the rows that are to be dropped."""
    gaps = np.isnan(table.columns)
    d, n = gaps.shape
    worst = np.argsort(-gaps.sum(axis=1), kind="stable")
    # Entry k counts the complete rows once the k worst columns are out.
    kept = n - np.logical_or.accumulate(gaps[worst[::-1]])[::-1].sum(axis=1)
    gains = kept[: min(d // 2, d - 2) + 1] - kept[0]
    if not len(gains) or gains.max() < _WORTH_SAYING * n:
        return
    count = int(np.argmax(gains >= _MOST_OF_THE_GAIN * gains.max()))
    costly = sorted(worst[:count].tolist())
    named = listed(f"{table.quoted(j)} ({gaps[j].sum():,} blanks)" for j in worst[:count].tolist())
    warn(
        DataWarning(
            f"only {kept[0]:,} of {n:,} rows are complete, mostly because of {named}. Leaving "
            f"{'it' if count == 1 else 'them'} out would keep {kept[count]:,}: use "
            f"{table.how_to_leave_out(costly)}"
        ),
        topic="costly columns",
    )
