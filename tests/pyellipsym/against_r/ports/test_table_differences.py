import numpy as np
import pytest

from pyellipsym._against_r.ports.table_differences import TablePair, likely_cause

SOURCE = np.random.default_rng(0).normal(size=(60, 3))
THEIRS = SOURCE[:30]

MISTAKES = {
    "is the transpose of R's": THEIRS.T,
    "by column, and R by row": THEIRS.reshape(-1).reshape(30, 3, order="F"),
    "R's columns, and more after them": np.column_stack([THEIRS, SOURCE[30:, 0]]),
    "lacks R's rows 11 and 21, counting from 1": np.delete(THEIRS, [10, 20], axis=0),
    "R lacks the port's rows 10, counting from 0": np.insert(THEIRS, 10, SOURCE[40], axis=0),
    "20 of the port's rows are elsewhere": SOURCE[10:40],
    "times a factor of its own": THEIRS * (3 + SOURCE[30:, :1]),
    "R's numbers, in other places": np.random.default_rng(1).permuted(THEIRS, axis=0),
    "only in R's column 2": np.column_stack([THEIRS[:, 0], SOURCE[30:, 1], THEIRS[:, 2]]),
}


@pytest.mark.parametrize("cause", MISTAKES)
def test_a_mistake_is_named(cause):
    assert cause in likely_cause(TablePair(THEIRS, MISTAKES[cause], 1e-9), [])


def test_unrelated_tables_get_no_cause():
    assert likely_cause(TablePair(THEIRS, SOURCE[30:], 1e-9), []) is None
