import re

import numpy as np
import pandas as pd
import pytest

import pyellipsym as pe

X = np.random.default_rng(0).normal([20, 5, 300], [2, 1, 40], (30, 3)).round(2)
LIMITS, USUAL = "0.1,0.5,2", "21.3,4.4,280.1"
CODES = [f"S{k}" for k in range(30)]
NUMBERS = [str(k) for k in range(1, 31)]
NAMES = [a + b + "ton" for a in "BCDFGH" for b in "aeiou"]


def table(labels, extra, at):
    lines = [f"{label},{a},{b},{c}" for label, (a, b, c) in zip(labels, X.tolist(), strict=True)]
    return "\n".join(["id,a,b,c", *lines[:at], extra, *lines[at:]]) + "\n"


@pytest.mark.parametrize("labels", [CODES, NUMBERS])
@pytest.mark.parametrize("at", [0, 12, 30])
@pytest.mark.parametrize(
    "extra",
    [
        f"DETECTION LIMIT,{LIMITS}",
        f"lod (ppm),{LIMITS}\nMethod,ICP,ICP,AAS",
        f"Group 1 mean,{USUAL}\nStd. Dev.,{LIMITS}\nn,12,12,12",
    ],
)
def test_a_telling_label_among_codes_is_skipped_wherever_it_stands(read, labels, at, extra):
    rows, _, notes = read(table(labels, extra, at))
    assert (rows, "skipped line" in notes) == (X.tolist(), True)


@pytest.mark.parametrize("extra", [f"Detection limit,{LIMITS}", f"Total,{USUAL}\nSD,{LIMITS}"])
def test_among_names_it_is_skipped_above_the_data(read, extra):
    assert read(table(NAMES, extra, 0))[0] == X.tolist()


def test_a_row_of_text_among_the_limits_is_skipped_whatever_its_label(read):
    assert read(table(CODES, f"LOQ,{LIMITS}\nDigestion,HF,HF,HCl", 0))[0] == X.tolist()


def test_a_label_that_one_group_proves_holds_for_the_others(read):
    mean = ",".join(map(str, X[:12].mean(axis=0).round(3)))
    text = table(NAMES, f"Mean,{mean}", 12).replace("Heton", f"Mean,{USUAL}\nHeton")
    assert read(text)[0] == X.tolist()


@pytest.mark.parametrize(
    ("labels", "extra"),
    [
        (NAMES, f"Total,{USUAL}"),
        (NAMES, f"DL,{LIMITS}"),
        (CODES, f"Mez detekce,{LIMITS}"),
        (CODES, f",{LIMITS}"),
    ],
)
def test_one_sign_draws_a_warning_whose_remedies_work(read, warns, labels, extra):
    text = table(labels, extra, 12)
    with warns("summary-rows", "line 14.*--drop-rows 14.*--keep-rows 14"):
        assert len(read(text)[0]) == 31
    assert read(text, drop_rows=["14"])[0] == X.tolist()
    assert len(read(text, keep_rows=["14"])[0]) == 31


@pytest.mark.parametrize("at", [0, 12, 30])
@pytest.mark.parametrize(
    ("labels", "label"),
    [
        (NAMES, "SD"),
        (NAMES, "Max"),
        (CODES, "Control"),
        (CODES, "SD-01"),
        (["Poor", "Average", "Average", "Good", "Good"] * 6, "Poor"),
    ],
)
def test_an_observation_with_such_a_label_is_tested_in_silence(read, labels, label, at):
    assert len(read(table(labels, f"{label},{USUAL}", at))[0]) == 31


def test_a_remark_on_an_observation_is_no_label(read):
    frame = pd.DataFrame(X, CODES, list("abc")).assign(remark=["detection limit"] + [""] * 29)
    assert read(frame.to_csv())[0] == X.tolist()


def test_in_a_frame_they_are_tested_with_a_warning_whose_remedy_works():
    frame = pd.DataFrame(
        np.insert(X, 12, [0.1, 0.5, 2], axis=0), [*CODES[:12], "LOD", *CODES[12:]], list("abc")
    )
    with pytest.warns(pe.DataWarning, match="row 'LOD' may describe other rows") as caught:
        assert pe.Schott(frame).statistic != pe.Schott(X).statistic
    remedy = re.search("use (.*)", str(caught[0].message))[1]
    assert eval(remedy, {"X": frame, "np": np}).to_numpy().tolist() == X.tolist()


def test_a_level_of_an_index_can_be_the_label():
    labels = [["north"] * 31, [*CODES[:12], "LOD", *CODES[12:]]]
    with pytest.warns(pe.DataWarning, match="may describe other rows"):
        pe.Schott(pd.DataFrame(np.insert(X, 12, [0.1, 0.5, 2], axis=0), labels))


def test_the_remedy_covers_the_odd_rows_that_repeat_or_stand_beside_a_doubtful_one(read, warns):
    text = table(CODES, f"Keskiarvo,{USUAL}\nKeskihajonta,{LIMITS}", 12)
    with warns("summary-rows", "--drop-rows 14-15,24"):
        read(text.replace("S20,", f"Keskiarvo,{USUAL}\nS20,"))


def test_a_row_with_a_code_of_its_own_is_never_skipped_for_a_word(read, warns):
    frame = pd.DataFrame(X, CODES, list("abc")).assign(health=["Average"] + ["Good"] * 29)
    with warns("summary-rows", "line 2, labelled 'Average'"):
        assert read(frame.to_csv())[0] == X.tolist()


def test_a_category_is_not_skipped_in_the_last_row(read):
    frame = pd.DataFrame(X, ["Dissolved", "Total"] * 15, list("abc"))
    assert read(frame.to_csv(index_label="fraction"))[0] == X.tolist()


def test_a_name_with_a_word_in_it_is_not_skipped_beside_a_total(read, warns):
    text = table(NAMES, f"Total,{USUAL}\nTotal Energies,{USUAL}", 0)
    with warns("summary-rows", "line 3, labelled 'Total Energies'"):
        assert len(read(text)[0]) == 31
