"""Files of the kinds that are easily misread. Each has a clean twin with the right numbers."""

import json
from pathlib import Path

import pandas as pd
import pytest

INPUTS = Path(__file__).parents[2] / "inputs"
# The flags that each needs, which it must name when it is run without them.
FLAGS = {
    "calendar_columns.csv": "",
    "container.zip": "",
    "counter.data": "",
    "group_code.dat": "--columns 1-3",
    "long_format.csv": "",
    "metadata_rows.csv": "",
    "missing_words.data": "--drop-na",
    "multirow_header.csv": "",
    "period_dates.csv": "",
    "r_repeated_names.rds": "",
    "r_scaled_column.rds": "",
    "r_time_index.rds": "",
    "r_time_zone.rds": "",
    "sentinel.csv": "--na -99.99 --drop-na",
    "stacked.csv": "",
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


@pytest.mark.parametrize("name", FLAGS)
def test_a_file_gives_the_windows_of_its_twin(command, tmp_path, name):
    def windows(path, *flags):
        words = ("-t", "Schott", "--window", 12, "--step", 2, "--out", tmp_path / "out.csv")
        assert command("rolling", path, *flags, *words).status == 0
        return pd.read_csv(tmp_path / "out.csv")[["start", "end", "n", "statistic"]]

    found, expected = windows(INPUTS / name, *FLAGS[name].split()), windows(twin_of(name))
    if name == "missing_words.data":  # its rows keep their numbers in the file
        found, expected = found[["statistic"]], expected[["statistic"]]
    pd.testing.assert_frame_equal(found, expected, rtol=1e-10)
