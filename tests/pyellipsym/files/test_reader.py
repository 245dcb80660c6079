"""Files of the kinds that are easily misread. Each has a clean twin with the right numbers."""

import json
from pathlib import Path

import pandas as pd
import pytest

INPUTS = Path(__file__).parents[2] / "inputs"
# The flags that each needs, which it must name when it is run without them.
FLAGS = {
    "calendar_columns.csv": "",
    "certificate.csv": "",
    "container.zip": "",
    "counter.data": "",
    "group_code.dat": "--columns 1-3",
    "instrument.csv": "",
    "limits.csv": "",
    "long_format.csv": "",
    "metadata_rows.csv": "",
    "missing_words.data": "--drop-na",
    "mixed_label.csv": "",
    "multirow_header.csv": "",
    "na_code.csv": "--na age=99 --drop-na",
    "notes_row.csv": "",
    "period_dates.csv": "",
    "r_repeated_names.rds": "",
    "r_scaled_column.rds": "",
    "r_time_index.rds": "",
    "r_time_zone.rds": "",
    "row_numbers.csv": "--columns 2-4",
    "sentinel.csv": "--na Ships=-99.99 --drop-na",
    "stacked.csv": "",
    "summary_rows.csv": "",
    "three_headers.csv": "",
}


def twin_of(name):
    return INPUTS / f"{name.partition('.')[0]}.clean.csv"


@pytest.mark.parametrize("name", FLAGS)
def test_a_file_gives_the_result_of_its_twin(command, name):
    words = ("test", "-t", "Schott", "--json")
    assert FLAGS[name] in command(*words, INPUTS / name).err
    (found,) = json.loads(command(*words, INPUTS / name, *FLAGS[name].split()).out)
    (expected,) = json.loads(command(*words, twin_of(name)).out)
    assert found["statistic"] == pytest.approx(expected["statistic"], rel=1e-12)


@pytest.mark.parametrize("name", sorted(FLAGS.keys() - {"notes_row.csv"}))  # its twin has no dates
def test_a_file_gives_the_windows_of_its_twin(command, tmp_path, name):
    def windows(path, *flags):
        words = ("-t", "Schott", "--window", 12, "--step", 2, "--out", tmp_path / "out.csv")
        assert command("rolling", path, *flags, *words).status == 0
        return pd.read_csv(tmp_path / "out.csv")[["start", "end", "n", "statistic"]]

    found, expected = windows(INPUTS / name, *FLAGS[name].split()), windows(twin_of(name))
    if "--drop-na" in FLAGS[name] and name != "sentinel.csv":  # undated rows keep their numbers
        found, expected = found[["statistic"]], expected[["statistic"]]
    pd.testing.assert_frame_equal(found, expected, rtol=1e-10)


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("group_means.csv", "80 rows and 3 columns"),
        ("line_ends.csv.gz", "2,400 rows and 3 columns"),
        ("names.csv", "5 columns: a, b, c, return_to_date and price index"),
        ("index_col.parquet", "3 columns: AAA, BBB and CCC"),
        ("unused_times.parquet", "at (times of day)"),
        ("infinite_date.rds", "200 rows and 2 columns"),
        ("one_table.zip", "using"),
        ("dup.csv", "Close (column 1), Close (column 2) and Close (column 3)"),
    ],
)
def test_what_is_read(command, name, said):
    run = command("test", "-t", "Schott", INPUTS / name)
    assert run.status == 0
    assert said in run.err


def test_the_column_with_the_most_gaps_is_named(command):
    message = command("test", INPUTS / "late.csv").err
    assert "column 'CCC' is missing" in message
    assert "'CCC' (45) and 'AAA' (3)" in message


@pytest.mark.parametrize(
    ("name", "flags"),
    [("year2.csv", "--month-first --window 60"), ("cjk_dates.csv", "--window 30")],
)
def test_prices_are_put_in_time_order(command, name, flags):
    words = ("rolling", "--prices", "-t", "Schott", *flags.split())
    assert command(*words, INPUTS / name).out == command(*words, twin_of(name)).out != ""


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("periods.parquet", "2020-01-01,"),
        ("date_time.csv", "2024-03-04 09:00:00,"),
        ("unix.csv", "2021-01-04,"),
    ],
)
def test_windows_are_dated(command, name, start):
    run = command("rolling", INPUTS / name, "-t", "Schott", "--window", 30)
    assert run.out.splitlines()[1].startswith(start)


def test_a_date_that_is_needed_and_cannot_be_read_is_named(command):
    run = command("rolling", INPUTS / "infinite_date.rds", "--window", 50)
    assert run.status == 2
    assert "row 1, column 'z'" in run.err


def test_an_unexpected_exception_is_not_a_disagreement_with_r(command, monkeypatch):
    monkeypatch.setattr("pyellipsym._cli.test.run_all", None)
    run = command("test", INPUTS / "names.csv")
    assert run.status == 70
    assert "TypeError" in run.err
