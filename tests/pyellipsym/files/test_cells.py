import numpy as np
import pytest

from pyellipsym._files.cells import read_number

ROWS = np.random.default_rng(0).normal(size=(12, 2)).round(2).tolist()
MONTHLY = "".join(f"1990{k + 1:02},{a},{b}\n" for k, (a, b) in enumerate(ROWS))
HEADER = "date,a,b\n"


@pytest.mark.parametrize(
    ("gap", "codes"),
    [("?", None), ("#N/A N/A", None), ("-99.990", ["x", "-99.99"]), ("n.d.", ["n.d."])],
)
def test_codes_for_gaps(read, gap, codes):
    assert read(f"{HEADER}{MONTHLY}199101,{gap},1\n", na=codes, drop_na=True)[0] == ROWS


@pytest.mark.parametrize("code", ["-99,99", "-99.99"])
def test_a_code_may_have_either_decimal_mark(read, code):
    assert read("a;b\n1,5;0\n-99,99;2\n", na=[code], drop_na=True)[0] == [[1.5, 0]]


@pytest.mark.parametrize("cell", ["-5", "−5", "$-5", "-$5", "€ -5", "(5)", "($5)", "5-", "-500%"])
def test_each_way_of_writing_a_negative_number_keeps_its_sign(cell):
    assert read_number(cell, ".") == read_number(cell, ",") == -5
