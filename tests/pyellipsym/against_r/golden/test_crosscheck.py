"""Against the real CRAN package."""

import json

import numpy as np
import pandas as pd
import pytest

import pyellipsym as pe
from pyellipsym._core.statistics import schott
from r_compat.bridge import Session

pytestmark = [pytest.mark.live, pytest.mark.cran]


def test_crosscheck_agrees_on_all_six(sepals):
    report = pe.crosscheck(sepals[:40], R=5, seed=11)
    assert [each.verdict for each in report] == ["agree"] * 6
    assert all("data:  sepals[:40]\n" in each.r.r_output for each in report)


def test_the_command_exits_1_on_a_disagreement(command, monkeypatch):
    words = ("crosscheck", "--example", "iris", "--tests", "Schott")
    assert command(*words).status == 0
    correct = schott.statistic
    monkeypatch.setattr(schott, "statistic", lambda y: correct(y) * (1 + 1e-7))
    run = command(*words, "--json")
    assert (run.status, json.loads(run.out)[0]["verdict"]) == (1, "DISAGREE")


def test_a_failure_of_r_is_shown_and_is_no_agreement(sepals):
    report = pe.crosscheck(sepals * 1e6, tests="SkewOptimal")
    assert "not symmetric" in str(report)
    assert not report.agrees


def test_record_and_verify_from_python(sepals, tmp_path):
    tests = {"HufferPark": {"R": 5}, "SkewOptimal": {"location": np.array([6, 3])}}
    pe.golden.record(tmp_path / "g.json", sepals, tests=tests)
    assert len(pe.golden.verify(tmp_path / "g.json").comparisons) == 2


def test_record_and_verify_from_the_command(command, tmp_path):
    data, golden = tmp_path / "iris.csv", tmp_path / "g.json"
    pd.DataFrame(pe.datasets.iris()).to_csv(data, sep=";", decimal=",")
    words = ("--columns", "2-4", "--tests", "MPQ, SkewOptimal(f='logistic', param=2)")
    assert command("golden", "record", data, "--out", golden, *words).status == 0
    document = json.loads(golden.read_text())
    assert set(document["recorded_with"]) == {"R", "ellipticalsymmetry", "ICSNP", "doRNG"}
    assert document["scripts"][0]["calls"][1]["warnings"]
    assert command("golden", "verify", golden).status == 0


def test_a_call_that_r_cannot_answer_writes_nothing(sepals, tmp_path):
    with pytest.raises(pe.DataError, match="R has no answer"):
        pe.golden.record(tmp_path / "g.json", sepals * 1e6, tests=["MPQ", "SkewOptimal"])
    assert not list(tmp_path.iterdir())


def test_a_seeded_rolling_study_equals_the_loop_in_r(returns):
    pe.set_seed(2)
    result = pe.rolling(returns, 60, 100, R=5)
    r = Session(2)
    arguments = {"KoltchinskiiSakhanenko": {"R": 5}, "HufferPark": {"c": 3, "R": 5}}
    for start, end, _, test, statistic, p_value, *_ in result.itertuples(index=False):
        window = returns[start : end + 1]
        theirs = r.htest(f"ellipticalsymmetry::{test}", window, **arguments.get(test, {}))
        assert (statistic, p_value) == pytest.approx((theirs.statistic, theirs.p_value), rel=1e-9)


def test_the_users_foreach_backend_is_kept(sepals):
    r = Session(1)
    r.call("foreach::getDoParWorkers")
    before = r.call("foreach::getDoParName")
    r.htest("ellipticalsymmetry::HufferPark", sepals, c=2, R=2)
    assert r.call("foreach::getDoParName") == before
