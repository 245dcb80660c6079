"""Lines that read the same in R and Python, with the values that R gave."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import r_compat as rc

RECORDS = json.loads(Path(__file__).with_name("r_lines.json").read_text())


@pytest.mark.parametrize("record", RECORDS, ids=lambda record: record["line"])
def test_a_line_gives_the_value_of_r(record):
    scope = {}
    exec("from pyellipsym import *; from r_compat import *", scope)
    rc.set_seed(record["seed"])
    value = eval(record["line"], scope)
    if isinstance(value, rc.HTest):
        value = [value.statistic, value.p_value]
    assert list(np.shape(value)) == record["shape"]
    assert_allclose(np.ravel(value, order="F"), record["by_column"], rtol=1e-9)
    assert rc.runif(1)[0] == pytest.approx(record["next_uniform"], rel=1e-14)
