import pickle

import numpy as np
import pytest

import pyellipsym as pe
from pyellipsym._workflows.catalogue import DEFAULT_TESTS
from pyellipsym._workflows.summary import holm

R_ORDER = ("statistic", "p.value", "method", "data.name", "alternative")


def test_it_equals_the_six_calls_in_the_papers_order(sepals):
    pe.set_seed(3)
    table = pe.run_all(sepals)
    pe.set_seed(3)
    assert list(table.values()) == [
        pe.KoltchinskiiSakhanenko(sepals),
        pe.MPQ(sepals),
        pe.Schott(sepals),
        pe.HufferPark(sepals, c=3, R=1000),
        pe.PseudoGaussian(sepals),
        pe.SkewOptimal(sepals),
    ]
    assert pickle.loads(pickle.dumps(table)) == table


def test_a_test_that_cannot_run_is_listed_and_not_counted():
    table = pe.run_all(np.random.default_rng(0).normal(size=(200, 25)), R=5, rng=1)
    records = {record["test"]: record for record in table.to_records()}
    assert "cells" in records.pop("HufferPark")["reason"]
    assert "HufferPark was not run: c=3 shells of 2^25" in str(table)
    assert [r["p.holm"] for r in records.values()] == holm([r["p.value"] for r in records.values()])


def test_heavy_tails_are_pointed_out_until_calibrated(returns):
    normal = np.random.default_rng(0).normal(size=(250, 3))
    assert "calibrate=True" in str(pe.run_all(returns, R=10))
    assert "calibrate=True" not in str(pe.run_all(returns, calibrate=10))
    assert "calibrate=True" not in str(pe.run_all(normal, R=10))


def test_results_describe_themselves(returns):
    table = pe.run_all(returns, tests=[*DEFAULT_TESTS, ("HufferPark", {"R": None})], R=30)
    frame = table.to_frame()
    assert isinstance(table, pe.Summary)
    assert frame["df"].fillna(0).tolist() == [0, 16, 14, 0, 3, 3, 0]
    assert frame["replicates"].fillna(0).tolist() == [30, 0, 0, 30, 0, 0, 0]
    assert frame["p_value_kind"].tolist()[2:4] == ["asymptotic", "bootstrap"]
    result = pe.Schott(returns, calibrate=25)
    assert (result.df, result.replicates, result.p_value_kind) == (None, 25, "calibrated")
    assert result == pe.HTest(*(result[key] for key in R_ORDER))


def test_each_thing_is_said_once_and_its_rows_are_marked():
    half = np.random.default_rng(0).integers(-99, 99, (30, 12))
    with pytest.warns(pe.EllipsymWarning) as caught:
        table = pe.run_all(np.vstack([half, -half[::-1], np.zeros(12)]), R=5)
    assert [each.category for each in caught] == [pe.DataWarning, pe.PValueWarning]
    assert "too few for 12 columns (for MPQ and Schott)" in str(caught[1].message)
    marked = [line.split()[0] for line in str(table).splitlines() if line.endswith(" *")]
    assert marked == ["MPQ", "Schott", "HufferPark"]
    assert marked == [row["test"] for row in table.to_records() if row["warning"]]
