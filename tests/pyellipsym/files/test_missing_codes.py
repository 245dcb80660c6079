import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import pyellipsym as pe

TEXT = "age,iq,rt\n99,101,5.5\n30,99,6\n41,refused,7\n52,110,99\n"


def test_a_code_applies_to_its_own_columns(read):
    def rows(*codes):
        return read(TEXT, na=["iq=refused", *codes], drop_na=True)[0]

    assert rows("age=99") == [[30, 99, 6], [52, 110, 99]]
    assert rows("age=99", "3=99.0") == rows("age, rt = 99") == [[30, 99, 6]]
    assert rows("1-2=99") == [[52, 110, 99]]


def test_a_word_for_one_column_is_an_error_in_another(read):
    with pytest.raises(pe.DataError, match="'refused' is not a number"):
        read(TEXT, na=["age=refused"], drop_na=True)


def test_a_column_that_is_mostly_its_code_still_holds_numbers(read):
    text = "a,b\n1,2\n3,4\n" + "5,skipped\n" * 9
    assert read(text, na=["b=skipped"], drop_na=True)[0] == [[1, 2], [3, 4]]


def test_a_column_that_is_not_there_is_an_error(read):
    with pytest.raises(pe.DataError, match=r"--na names 'Age', but the columns are age \(1\)"):
        read(TEXT, na=["Age=99"])


@pytest.mark.parametrize("code", ["=NA()", "p=?"])
def test_a_code_may_itself_hold_an_equals_sign(read, code):
    assert len(read(TEXT.replace("refused", code), na=[code], drop_na=True)[0]) == 3


def test_a_code_can_mark_a_missing_group(command, tmp_path):
    frame = pd.DataFrame(pe.datasets.iris()[:, :2], columns=["a", "b"]).assign(g=[1, 2, 3] * 50)
    frame.to_csv(tmp_path / "t.csv", index=False)
    words = ("-t", "Schott", "--by", "g", "--na", "g=3", "--drop-na", "--json")
    run = command("test", tmp_path / "t.csv", *words)
    assert [each["group"] for each in json.loads(run.out)] == ["1", "2"]
    assert "using 100 rows" in run.err


@pytest.mark.parametrize("name", ["age", "age (years)", "age, years", "a=b", "2", "iq", "it's"])
def test_the_advice_keeps_the_same_number_in_other_columns(command, root, tmp_path, name):
    frame = pd.read_csv(root / "tests/inputs/na_code.csv")
    frame.set_axis([name, "iq", "rt"], axis=1).to_csv(tmp_path / "t.csv", index=False)
    words = ("test", tmp_path / "t.csv", "-t", "Schott", "--header")
    advice = re.search("pass (--na .*)", command(*words).err)[1]
    assert "using 196 rows" in command(*words, *shlex.split(advice)).err


def test_the_rows_that_each_column_cost_are_counted(command, tmp_path):
    frame = pd.DataFrame(pe.datasets.iris()[:, :3], columns=list("abc"))
    frame.loc[:2, "a"], frame.loc[2:6, "c"] = np.nan, np.nan
    frame.to_csv(tmp_path / "t.csv", index=False)
    said = "dropped 7 incomplete rows: 'c' lacks 5 values and 'a' lacks 3\n"
    for flags in (["--drop-na"], ["--differences", "--holidays", "drop"]):
        assert said in command("test", tmp_path / "t.csv", "-t", "Schott", *flags).err


@pytest.mark.parametrize("code", ["a=98,99", "-9,-8", "a=99,b=-9"])
def test_a_list_of_codes_is_not_ignored_in_silence(read, warns, code):
    with warns("option-ignored", "Repeat --na for each code"):
        read("a,b\n1.5,2\n99,3.5\n4,-9\n", na=[code])


def test_a_code_may_have_a_decimal_comma(read):
    rows = read("a;b\n1,5;2\n-9,9;3,5\n4;8\n", na=["a=-9,9"], drop_na=True)[0]
    assert rows == [[1.5, 2], [4, 8]]
