import numpy as np
import pandas as pd
import pytest

ROWS = np.random.default_rng(0).normal(size=(12, 2)).round(2).tolist()
MONTHLY = "".join(f"1990{k + 1:02},{a},{b}\n" for k, (a, b) in enumerate(ROWS))
HEADER = "date,a,b\n"


def test_rows_about_the_series_are_skipped(read):
    rows, labels, notes = read(HEADER + "factors,0,1\nTransform:,5,5\n" + MONTHLY)
    assert (rows, labels) == (ROWS, ["a", "b"])
    assert "Transform" in notes


def test_they_are_found_wherever_the_dates_are(read):
    lines = "".join(f"{a},{b},{40000 + k}\n" for k, (a, b) in enumerate(ROWS))
    assert read("a,b,date\n4,4,digits\n" + lines)[0] == ROWS


def test_two_levels_of_names_are_joined(read):
    names = pd.MultiIndex.from_product([["Close", "Open"], ["A", "B"]], names=["Price", "Ticker"])
    index = pd.date_range("2020", periods=12, name="Date")
    text = pd.DataFrame(np.hstack([ROWS, np.square(ROWS)]), index, names).to_csv()
    assert read(text, columns="Close A,Close B")[0] == ROWS


@pytest.mark.parametrize(
    "below",
    [
        'Age,Height\n"{""ImportId"":""QID1""}","{""ImportId"":""QID2""}"\n',
        "How warm was it?,How loud was it?\n",
    ],
)
def test_a_surveys_columns_are_named_by_its_first_row(read, below):
    rows, labels, notes = read(f"Q1,Q2\n{below}1.5,2\n7,3.5\n4,8\n")
    assert (len(rows), labels, "skipped line 2" in notes) == (3, ["Q1", "Q2"], True)


def test_a_surveys_columns_can_still_be_chosen_by_their_questions(read):
    text = "Q1,Q2\nHow warm?,How loud?\n1.5,2\n7,3.5\n4,8\n"
    assert read(text, columns="How loud?,Q1")[1] == ["Q2", "Q1"]


@pytest.mark.parametrize(
    "lines",
    [
        "Cu,Zn\nppm,ppb",
        "Cu,Zn\nICP,AAS\nmg/kg,%",
        "Metal,Metal\nCu,Zn\numol m-2 s-1,umol mol-1",
        "mg/kg,%\nCu,Zn",
        "Client,Acme\n\nCu,Zn\ngrams,metres",
        "Cu,Zn\n\nppm,ppb",
        "Client:,Acme\nCu,Zn",
    ],
)
def test_units_and_methods_do_not_take_the_place_of_the_names(read, lines):
    assert read(f"{lines}\n1.5,2\n7,3.5\n4,8\n")[1] == ["Cu", "Zn"]


def test_columns_can_be_chosen_by_any_row_of_the_header(read):
    text = "Cu,Zn\nICP,AAS\nppm,ppb\n1.5,2\n7,3.5\n4,8\n"
    assert read(text, columns="AAS,ppm")[1] == ["Zn", "Cu"]
