"""Through rpy2, Rscript and a saved script, against the real CRAN package."""

import json
import subprocess

import numpy as np
import pandas as pd
import pytest

import pyellipsym as pe
from pyellipsym._against_r.golden import recording
from r_compat.bridge import RUnavailableError

pytestmark = [pytest.mark.live, pytest.mark.cran]

TESTS = {
    "MPQ": {"epsilon": 0.1},
    "HufferPark": {"R": 5, "g": 2},
    "SkewOptimal": {"location": {"b": 2.8, "a": 5.9}, "f": "'); stop('ran'); ('"},
}


@pytest.fixture
def without_rpy2(monkeypatch):
    def fail():
        raise RUnavailableError("rpy2 cannot start")

    return lambda: monkeypatch.setattr(recording, "Session", fail)


@pytest.fixture
def frame(sepals):
    return pd.DataFrame(np.sqrt(sepals) * 2, columns=["a", "b"])


def test_both_routes_and_a_script_give_the_same_file(frame, tmp_path, without_rpy2, rscript):
    assert pe.golden.record(tmp_path / "one.json", frame, tests=TESTS) == "rpy2"
    without_rpy2()
    assert pe.golden.record(tmp_path / "two.json", frame, tests=TESTS) == "Rscript"
    assert (tmp_path / "one.json").read_bytes() == (tmp_path / "two.json").read_bytes()

    pe.golden.script(tmp_path / "record.R", frame, tests=TESTS)
    left = rscript("""
        set.seed(5); source("record.R"); u <- runif(1); set.seed(5); cat(ls(), u == runif(1))
    """)
    assert left == "u TRUE"
    one, by_script = (json.loads((tmp_path / n).read_text()) for n in ("one.json", "answers.json"))
    assert by_script == one
    assert pe.golden.verify(tmp_path / "answers.json")


@pytest.mark.filterwarnings("error::pyellipsym.EllipsymWarning")
def test_crosscheck_falls_back_says_so_and_stays_quiet(returns, without_rpy2):
    without_rpy2()
    prices = returns.cumsum(axis=0)[:30] * 1e8
    report = pe.crosscheck(prices, tests=["Schott", "SkewOptimal", "HufferPark"], R=2)
    assert (report.route, "through Rscript" in str(report)) == ("Rscript", True)
    assert [each.verdict for each in report] == ["agree", "R gives no number", "agree"]


def test_a_noisy_profile_and_workspace_leave_the_json_whole(python, rscript, tmp_path):
    rscript('.First <- function() cat("hello"); save.image()')
    (tmp_path / ".Rprofile").write_text('cat("- Project loaded\\n")\n')
    words = ["crosscheck", "--example", "iris", "-t", "Schott", "--json"]
    for route, block in (("rpy2", ""), ("Rscript", "sys.modules['rpy2'] = None")):
        run = python(f"import sys; {block}\nfrom pyellipsym._cli import main; main({words})")
        assert json.loads(run.stdout)[0]["verdict"] == "agree"
        assert f"through {route}" in run.stderr


def test_a_script_writes_nothing_if_r_has_no_answer_or_the_name_is_taken(sepals, tmp_path, python):
    def run(name):
        code = f"import subprocess; subprocess.run(['Rscript', 'record.R', {name!r}])"
        return python(code).stderr

    pe.golden.script(tmp_path / "record.R", sepals * 1e6, tests="SkewOptimal")
    assert "not a golden file" in run("record.R")
    assert "R has no answer for SkewOptimal" in run("out.json")
    assert [path.name for path in tmp_path.iterdir()] == ["record.R"]


def test_a_crosscheck_starts_r_once_and_shows_each_call(sepals, without_rpy2, monkeypatch, capsys):
    without_rpy2()
    started, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(a) or start(*a, **k))
    report = pe.crosscheck(sepals, tests="MPQ, Schott, KoltchinskiiSakhanenko", R=5, progress=True)
    assert ([each.verdict for each in report], len(started)) == (["agree"] * 3, 1)
    assert "R: KoltchinskiiSakhanenko(R=5)" in capsys.readouterr().err


@pytest.mark.parametrize("block", ["", "sys.modules['rpy2'] = None"], ids=["rpy2", "Rscript"])
def test_ctrl_c_stops_a_recording_and_writes_nothing(python, tmp_path, block):
    run = python(
        f"import os, signal, sys, threading, pyellipsym as pe; {block}\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "threading.Timer(4, os.kill, [os.getpid(), signal.SIGINT]).start()\n"
        "pe.golden.record('g.json', pe.datasets.iris(), tests='KoltchinskiiSakhanenko', R=10**5)",
        timeout=120,
    )
    assert run.stderr.splitlines()[-1] == "KeyboardInterrupt"
    assert not list(tmp_path.iterdir())
