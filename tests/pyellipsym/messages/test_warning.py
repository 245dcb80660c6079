"""The codes of the warnings, and how often a warning is given."""

import json
import re
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest

import pyellipsym as pe
from pyellipsym._messages.warning import CODES, collected_warnings

RNG = np.random.default_rng(0)
X = RNG.normal(size=(120, 3))
TWICE = np.tile(X, (2, 1))
FLAT = np.random.default_rng(0).normal(size=(100, 2))
FLAT[:80, 1] = 0
BADLY_SCALED = pe.datasets.iris("versicolor")[:, :2] * [1e4, 1]
DAYS = pd.bdate_range("2020-01-01", periods=120)
PRICES = pd.DataFrame(100 * np.exp(X.cumsum(axis=0) / 100), DAYS, list("abc"))
LONG = pd.DataFrame(X, pd.MultiIndex.from_product([list("xyz"), DAYS[:40]]))
OWN_DATES = pd.DataFrame({"Date": DAYS[1:], "a": X[1:, 0], "Date.1": DAYS[:-1], "b": X[1:, 1]})


def with_column(values):
    return np.column_stack([X, values])


CALLS = {
    "doubtful-p-value": lambda: pe.MPQ(TWICE),
    "not-a-measurement": lambda: pe.Schott(with_column(np.arange(120))),
    "long-form": lambda: pe.Schott(LONG),
    "missing-code": lambda: pe.Schott(np.vstack([[-999, 0.1, 0.2], X])),
    "tied-values": lambda: pe.Schott(with_column(RNG.normal(size=120) * (np.arange(120) % 3 > 0))),
    "summary-rows": lambda: pe.Schott(np.vstack([X, X.sum(axis=0)])),
    "dependent-rows": lambda: pe.Schott(PRICES),
    "central-rows": lambda: pe.SkewOptimal(X, location=X[3]),
    "nearly-collinear": lambda: pe.Schott(with_column(X[:, 0] + 1e-6 * RNG.normal(size=120))),
    "coarse-rounding": lambda: pe.HufferPark(X.round(), 2),
    "no-robust-fit": lambda: pe.MPQ(FLAT, calibrate=19),
    "transposed": lambda: pe.diagnose(RNG.normal(size=(12, 40)) + 50 * np.c_[:12], R=19),
    "costly-columns": lambda: pe.returns(PRICES.assign(c=PRICES["c"][60:]), holidays="drop"),
    "unshared-dates": lambda: pe.Schott(OWN_DATES),
    "price-jump": lambda: pe.returns(PRICES / np.where(np.c_[:120] < 60, 1, [2, 1, 1])),
    "change-over-time": lambda: pe.rolling(pe.datasets.eustock(), 900, tests="SkewOptimal"),
    "trouble-in-windows": lambda: pe.rolling(BADLY_SCALED, 25, tests="SkewOptimal"),
    "tyler-stopped-early": lambda: pe.SkewOptimal(BADLY_SCALED),
    "tyler-no-solution": lambda: pe.SkewOptimal(FLAT, location=0),
    "sector-replaced": lambda: pe.HufferPark(X, 2, sector="permutations"),
    "jobs-ignored": lambda: pe.HufferPark(X, 2, nJobs=2),
    "g-ignored": lambda: pe.HufferPark(X, 2, g=3),
    "param-ignored": lambda: pe.SkewOptimal(X, f="logistic", param=3),
    "bootstrap-ignored": lambda: pe.KoltchinskiiSakhanenko(X, R=9, calibrate=9),
    "angles-of-two-columns": lambda: pe.HufferPark(X, 2, 9, "bivariateangles", 3),
    "infinite-variance": lambda: pe.SkewOptimal(X, param=2),
    "untested-samples": lambda: pe.run_many([X[:3]], "MPQ"),
    "repeated-samples": lambda: pe.power(lambda n, rng: X[:n], 30, "MPQ", 5),
    "option-ignored": lambda: pe.run_all(X, tests="MPQ(epsilon=0.1, epsilon=0.2)"),
    "few-replicates": lambda: pe.diagnose(X, R=9),
}
# These need R, a trace, a file, time zones or a failing optimiser, and are tested with those.
TESTED_ELSEWHERE = {
    "detection-limit",
    "unknown-generator",
    "stale-trace",
    "split-days",
    "garch-not-converged",
}


@pytest.mark.parametrize("code", CALLS)
def test_each_kind_of_trouble_has_its_code(code):
    with collected_warnings() as given:
        CALLS[code]()
    assert code in [each.code for each in given]


def test_the_manual_lists_every_code_with_its_class(root):
    page = (root / "docs/reference/warnings.md").read_text("utf-8")
    listed = dict(re.findall(r"^\| `([a-z-]+)` \| `(\w+)` \|", page, re.MULTILINE))
    assert listed == {code: kind.__name__ for code, kind in CODES.items()}
    assert listed.keys() == CALLS.keys() | TESTED_ELSEWHERE


@pytest.mark.parametrize("container", [np.array, pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize(("action", "times"), [("default", 1), ("always", 5)])
def test_a_loop_gives_each_kind_once_unless_more_are_asked_for(container, action, times):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter(action)
        for n in range(100, 105):
            pe.MPQ(container(np.tile(with_column(np.arange(120) % 2)[:n], (2, 1))))
    codes = [each.message.code for each in caught]
    assert codes == ["not-a-measurement", "doubtful-p-value"] * times


def test_another_line_is_warned_again():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        pe.MPQ(TWICE)
        pe.MPQ(TWICE)
    assert len({each.lineno for each in caught}) == 2


def test_json_gives_each_test_the_codes_that_concern_it(command, tmp_path):
    pd.DataFrame(BADLY_SCALED, columns=["a", "b"]).to_csv(tmp_path / "t.csv", index=False)
    run = command(
        "test",
        tmp_path / "t.csv",
        "--tests",
        "HufferPark(c=20, R=NA), Schott, SkewOptimal(param=2)",
        "--json",
    )
    records = json.loads(run.out)
    assert [[each["code"] for each in record["warnings"]] for record in records] == [
        ["doubtful-p-value"],
        [],
        ["infinite-variance", "tyler-stopped-early"],
    ]
    assert records[0]["warnings"][0]["message"] in run.err
