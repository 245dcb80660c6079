import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import pyellipsym as pe

X = np.random.default_rng(0).normal(20, 3, (40, 3)).round(1)
SPELLINGS = ["<18", "< 18", "<=17.5", "≤18", "<1e1", "<LOD", "<lod", "< DL", "BDL", "b.d.l.", "ND"]
SPELLINGS += ["<18 mg/kg", "n.n.", "0.5U"]


def censored(rows, cell="<18", columns=(0,)):
    frame = pd.DataFrame(X, columns=["Cu", "Zn", "Pb"]).astype(object)
    frame.iloc[list(rows), list(columns)] = cell
    return frame


@pytest.mark.parametrize("cell", SPELLINGS)
@pytest.mark.parametrize(("count", "share"), [(10, "25%"), (38, "95%")])
def test_the_refusal_gives_their_share_and_the_harm_of_dropping_them(read, cell, count, share):
    said = rf"line 2, column 'Cu'.*{count} of the 40 values of 'Cu' \({share}\).*low tail.*reject"
    with pytest.raises(pe.DataError, match=said):
        read(censored(range(count), cell).to_csv(index=False), drop_na=True)


def test_a_column_that_is_all_below_its_limit_is_not_labels(read):
    with pytest.raises(pe.DataError, match=r"\(100%\)"):
        read(censored(range(40)).to_csv(index=False))


def test_values_above_a_limit_cut_off_the_high_tail(read):
    with pytest.raises(pe.DataError, match="high tail"):
        read(censored([3], ">2,5").to_csv(index=False, sep=";"))


@pytest.mark.parametrize("row", [0, 20, 39])
def test_a_row_that_is_all_below_the_limits_is_no_header_or_remark(read, row):
    frame = censored([row], columns=[0, 1, 2]).rename(index="S{}".format)
    frame.iloc[row, 1] = "<5"
    with pytest.raises(pe.DataError, match=f"line {row + 2}, column 'Cu': '<18'"):
        read(frame.to_csv())


@pytest.mark.parametrize("bands", [["<18", "18-64", ">64", "18-64"], ["<18", ">=18"] * 2])
def test_age_bands_are_labels_and_can_be_names(read, bands):
    frame = pd.DataFrame(X, columns=["<5", "5-10", ">10"]).assign(age=bands * 10)
    assert read(frame.to_csv(index=False))[:2] == (X.tolist(), ["<5", "5-10", ">10"])


def test_a_stored_column_of_text_is_not_labels_either(read, warns, tmp_path):
    censored(range(30)).astype({"Cu": str}).infer_objects().to_parquet(tmp_path / "t.parquet")
    with pytest.raises(pe.DataError, match=r"30 of the 40 values of 'Cu' \(75%\)"):
        read(tmp_path / "t.parquet")
    with warns("detection-limit", "75%"):
        assert read(tmp_path / "t.parquet", na=["<18"], drop_na=True)[0] == X[30:].tolist()


def test_both_remedies_work_and_dropping_draws_a_warning(command, tmp_path):
    frame = censored(range(8))
    frame.iloc[:2, 0] = "< 20"
    frame.to_csv(tmp_path / "t.csv", index=False)
    words = ("test", tmp_path / "t.csv", "-t", "Schott", "--json")
    leave, drop = re.search(r"(--columns \S+)\. .* (--na '< 20'.*)", command(*words).err).groups()
    run = command(*words, *leave.split())
    assert (json.loads(run.out)[0]["warnings"], "using 40 rows" in run.err) == ([], True)
    run = command(*words, *shlex.split(drop))
    warning = json.loads(run.out)[0]["warnings"][0]
    assert warning["code"] == "detection-limit"
    assert "8 of the 40 values of 'Cu' (20%)" in warning["message"]
    assert "using 32 rows" in run.err


def test_nd_may_mean_other_things_so_it_gets_only_a_note(read):
    text = censored(range(10), "n.d.").assign(state="ND").to_csv(index=False)
    rows, _, notes = read(text, na=["Cu=n.d."], drop_na=True)
    assert rows == X[10:].tolist()
    assert re.search(r'\(25%\) .* may mean "not detected".*low tail', notes)


def test_the_diagnosis_warns_too(command, root):
    path = root / "tests/inputs/below_limit.csv"
    run = command("diagnose", path, "--na", "<18", "--drop-na", "--R", 99)
    assert re.search("warning: .*detection limit.*low tail", run.err)


def test_python_refuses_them_in_the_same_words():
    with pytest.raises(TypeError, match=r"10 of the 40 values of 'Cu' \(25%\).*low tail"):
        pe.Schott(censored(range(5, 15)).astype({"Cu": str}))
