import copy
import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from IPython.core.formatters import DisplayFormatter

from r_compat import NA, HTest
from r_compat._htest import format_number, format_p_value
from r_compat._na import is_na

RESULT = HTest(1.5, 0.25, "A  title ", "X", "it is not so")


def test_print_writes_the_bytes_of_r(capsys):
    print(RESULT)
    assert capsys.readouterr().out == (
        "\n\tA title\n\ndata:  X\nstatistic = 1.5, p-value = 0.25\n"
        "alternative hypothesis: it is not so\n\n"
    )


def test_repl_and_notebook_show_the_same_text():
    shown, _ = DisplayFormatter().format(RESULT)
    assert repr(RESULT) == str(RESULT)
    assert list(shown) == ["text/plain"]
    assert shown["text/plain"].rstrip() == str(RESULT).rstrip()


def test_fields_by_attribute_and_by_r_name():
    assert RESULT["p.value"] == RESULT.pvalue == RESULT.p_value == 0.25
    assert dict(RESULT)["data.name"] == "X"
    assert list(RESULT.to_dict()) == ["statistic", "p.value", "method", "alternative"]
    with pytest.raises(KeyError, match=r"p\.value"):
        RESULT["p"]


def test_is_immutable_and_pickles():
    with pytest.raises(dataclasses.FrozenInstanceError):
        RESULT.statistic = 0
    assert pickle.loads(pickle.dumps(RESULT)) == RESULT


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        (123456.7, 5, "123457"),
        (1e5, 5, "1e+05"),
        (99999.7, 5, "1e+05"),
        (1.23456e12, 5, "1.2346e+12"),
        (0.0001234, 4, "0.0001234"),
        (1e-4, 4, "1e-04"),
        (-2.50, 5, "-2.5"),
        (0, 5, "0"),
    ],
)
def test_number_formats(value, digits, text):
    assert format_number(value, digits) == text


def test_small_p_values_print_with_the_rounding_of_one_minus_cdf():
    assert format_p_value(1.234e-15) == "1.221e-15"
    assert "p-value < 2.2e-16" in str(dataclasses.replace(RESULT, p_value=1e-30))


def test_na_is_one_object_with_several_spellings():
    assert repr(NA) == "NA"
    assert pickle.loads(pickle.dumps(NA)) is copy.deepcopy(NA) is NA
    assert all(map(is_na, [NA, None, float("nan"), np.float32("nan"), pd.NA]))
    assert not any(map(is_na, [0, "NA", [], np.zeros(2)]))
    with pytest.raises(TypeError, match="neither true nor false"):
        bool(NA)
