"""The golden files, through the public functions, and the figures of the paper."""

import json
from pathlib import Path

import numpy as np
import pytest

import pyellipsym as pe
from pyellipsym._core.chi_squared import chi_squared_tail, weighted_chi_squared_tail
from pyellipsym._core.evaluation import Method, TylerMethod
from pyellipsym._core.statistics.huffer_park import limiting_terms
from r_compat import runif
from r_compat._htest import format_p_value

GOLDEN = Path(__file__).parents[3] / "golden"
FILES = {path.stem: json.loads(path.read_text()) for path in sorted(GOLDEN.glob("*.json"))}
EDGE_CASES = {"warnings", "scalar_location", "ten_columns", "many_rows"}


def table_of(name):
    return np.loadtxt(GOLDEN / FILES[name]["data"]["file"], delimiter=",", skiprows=1)


def test_no_recorded_call_has_gone_missing():
    scripts = [s for name in FILES.keys() - EDGE_CASES for s in FILES[name]["scripts"]]
    assert sum(len(s["calls"]) for s in scripts) == 159
    assert sum(len(s["calls"]) for s in scripts if s["seed"] is None) == 120
    assert FILES.keys() > EDGE_CASES


@pytest.mark.filterwarnings("ignore::pyellipsym.EllipsymWarning")
@pytest.mark.parametrize("name", FILES)
def test_scripts_give_the_answers_of_r(name, capsys):
    X = table_of(name)
    for script in FILES[name]["scripts"]:
        pe.set_seed(script["seed"])
        for call in script["calls"]:
            result = getattr(pe, call["test"])(X, **call["args"])
            print(result)
            assert capsys.readouterr().out == call["printed"]
            assert result.method == call["method"]
            assert result.statistic == pytest.approx(call["statistic"], rel=script["rtol"], abs=0)
            if call["test"] in ("KoltchinskiiSakhanenko", "HufferPark"):
                assert result.p_value == call["p.value"]
            else:
                assert result.p_value == pytest.approx(call["p.value"], rel=0, abs=script["rtol"])
        if script["seed"] is not None:
            assert runif(1)[0] == script["next_uniform"]


@pytest.mark.parametrize("call", FILES["warnings"]["scripts"][0]["calls"], ids=lambda c: c["test"])
def test_doubtful_calls_warn(call):
    with pytest.warns(pe.EllipsymWarning) as caught:
        getattr(pe, call["test"])(table_of("warnings"), **call["args"])
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("test", "statistic", "printed"),
    [
        (pe.MPQ, 25.737, 0.04047),
        (pe.Schott, 24.925, 0.03532),
        (lambda X: pe.HufferPark(X, 3), 24.168, 0.109),
        (pe.PseudoGaussian, 9.486, 0.02348),
        (pe.SkewOptimal, 12.209, 0.006701),
    ],
)
@pytest.mark.filterwarnings("ignore::pyellipsym.ConvergenceWarning")
def test_pairs_from_the_paper(monkeypatch, returns, test, statistic, printed):
    """The paper's data is not public, so each test is handed the paper's statistic."""

    def p_value(value):
        for method in (Method, TylerMethod):
            monkeypatch.setattr(method, "of_data", lambda *_: (np.array(value), 0, value))
        return round(test(returns).p_value, len(str(printed)) - 2)

    assert p_value(statistic + 0.0005) <= printed <= p_value(statistic - 0.0005)


def test_exact_tails_of_huffer_park():
    for statistic, d, c, tail in [(24.168, 3, 3, 0.108562), (3.12, 2, 2, 0.536606)]:
        found = weighted_chi_squared_tail(statistic, limiting_terms(d, c))
        assert found == pytest.approx(tail, abs=5e-7)


def test_a_tiny_p_value_is_kept_and_prints_as_in_r(golden_table):
    result = pe.MPQ(np.tile(golden_table("faithful"), (20, 1)))
    assert 0 < result.p_value == chi_squared_tail(result.statistic / 0.95, 4) < 1e-20
    assert format_p_value(result.p_value) in str(result)
