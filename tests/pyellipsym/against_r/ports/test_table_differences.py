import numpy as np
import pytest

from pyellipsym._against_r.ports.table_differences import TablePair, likely_cause

SOURCE = np.random.default_rng(0).normal(size=(60, 3))
THEIRS = SOURCE[:30]

MISTAKES = {
    "is the transpose of R's": THEIRS.T,
    "by row, and R by column": THEIRS.ravel("F").reshape(30, 3),
    "R's rows, in another order": np.random.default_rng(1).permutation(THEIRS),
    "starts 2 rows later and ends 2 rows later": SOURCE[2:32],
}


@pytest.mark.parametrize("cause", MISTAKES)
def test_a_mistake_is_named(cause):
    assert cause in likely_cause(TablePair(THEIRS, MISTAKES[cause], 1e-9), [], lambda *_: False)


def test_unrelated_tables_get_no_cause():
    assert likely_cause(TablePair(THEIRS, SOURCE[30:], 1e-9), [], lambda *_: False) is None
