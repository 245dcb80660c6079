"""Warning that change over time remains in a table."""

import numpy as np

from pyellipsym._data.table import Table
from pyellipsym._diagnosis.causes import time
from pyellipsym._diagnosis.robust_fit import View
from pyellipsym._errors import DataError, DataWarning, collected_warnings, warn
from pyellipsym._inference.sample import as_sample


def warn_of_change(table: Table, what: str, *, remedy: str | None = None) -> None:
    """Warn if volatilities or correlations change separately. `remedy` replaces the usual one."""
    with collected_warnings():
        try:
            sample = as_sample(table.finite_rows(), "X", screened=False)
        except DataError:  # whoever tests the table is told why
            return
    found = time.dependence_in(View.of(sample, np.arange(sample.n), sample.whitened))
    if found and found.is_change:  # the screen has spoken of rows that are alike
        warn(
            DataWarning(
                f"change over time remains in {what}. {found.evidence} The tests then reject too "
                f"often. {remedy or found.remedy}"
            ),
            topic="change over time",
        )
