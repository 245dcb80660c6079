import io
import json
import pickle
import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import simulate
from laws import LAWS, PLANTED, planted
from numpy.testing import assert_allclose
from scipy import special

import pyellipsym as pe
from pyellipsym._diagnosis import parts
from pyellipsym._diagnosis.verdict import combine
from pyellipsym._diagnosis.view import View
from pyellipsym._input.sample import as_sample
from pyellipsym._numerics.whitening import directions_by_norm, whiten

NAMES = ["$a$ & <b>", r"$\bad{", "c", "d"]


def table(law, n, d):
    return LAWS[law](np.random.default_rng(0), n, d)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def leaning():
    X = pd.DataFrame(table("normal", 600, 4), columns=NAMES)
    X[NAMES[1]] = -np.exp(X[NAMES[1]] / 2)
    return X, pe.diagnose(X, R=199, rng=1)


def test_the_parts_are_sums_of_harmonics():
    stack = whiten(table("t₅", 80, 4).T[None])
    (u,) = directions_by_norm(parts.standardise(stack))
    cosines, found = u.T @ u, parts.statistics(stack)[0]
    for k, weights in enumerate(parts.rank_weights(80), 1):
        monic = special.eval_gegenbauer(k, 1, cosines) / 2**k
        assert found[k - 1] == pytest.approx(weights @ monic @ weights / 80)


def test_units_and_column_order_do_not_matter(returns):
    one, other = (pe.diagnose(X, rng=1) for X in (returns, returns[:, ::-1] * [1e-6, -3, 1e6] + 9))
    assert_allclose(*([part.statistic for part in each.parts] for each in (one, other)), rtol=1e-6)
    assert one.p_value == pytest.approx(other.p_value, abs=0.01)


def test_the_verdict_treats_the_data_as_one_more_replicate():
    values = np.random.default_rng(0).chisquare([3, 5, 7, 9], (60, 4))
    verdicts = [combine(np.roll(values, -k, axis=0)) for k in range(60)]
    assert sorted(round(60 * each.p_value) for each in verdicts) == list(range(1, 61))
    assert all(min(each.adjusted) >= each.p_value for each in verdicts)
    assert np.mean([min(each.adjusted) <= 0.1 for each in verdicts]) <= 0.1


@pytest.mark.parametrize("law", ["t₃", "ball", "holidays"])
def test_it_holds_its_level(law):
    assert 0.02 <= simulate.diagnosis_cell(law, 100, 4, samples=200) <= 0.09


@pytest.mark.parametrize("kind", PLANTED)
def test_a_planted_departure_is_named_with_its_columns(kind):
    X, columns = planted(kind, np.random.default_rng(1), 2000, 5)
    result = pe.diagnose(pd.DataFrame(X, columns=list("abcde")), R=99, rng=1)
    (part,) = (part for part in result.parts if part.sentence == result.sentences[0])
    assert (result.p_value, part.name in PLANTED[kind]) == (0.01, True)
    assert set(re.findall(r"'(\w)'", part.sentence)) == {"abcde"[j] for j in columns}


def numbers_in(sentence):
    return [float(number) for number in re.findall(r"-?\d+\.\d+", sentence)]


def outer_quarter(X):
    weights = np.ones(len(X))
    for _ in range(20):
        centred = X - np.average(X, axis=0, weights=weights)
        distances = np.vecdot(centred @ np.linalg.inv(np.cov(X.T, aweights=weights)), centred)
        weights = 1 / (3 + X.shape[1] * distances / np.median(distances))
    return distances > np.quantile(distances, 0.75)


def test_the_size_and_way_of_a_lean(leaning):
    X, result = leaning
    x, outer = X[NAMES[1]], outer_quarter(X.to_numpy())
    assert f"low values of {NAMES[1]!r}" in result.sentences[0]
    expected = (x[~outer].mean() - x[outer].mean()) / x.std()
    assert numbers_in(result.sentences[0]) == pytest.approx([expected], abs=0.02)


def test_both_correlations_are_given():
    X, pair = planted("stressed pair", np.random.default_rng(0), 3000, 3)
    outer = outer_quarter(X)
    expected = [np.corrcoef(X[rows][:, pair].T)[0, 1] for rows in (~outer, outer)]
    sentence = pe.diagnose(X, R=99, rng=1).sentences[0]
    assert "rises" in sentence
    assert numbers_in(sentence) == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(("sign", "words"), [(1, "fall together more"), (-1, "rise together more")])
def test_the_way_of_a_lopsided_pair(sign, words):
    assert words in pe.diagnose(sign * table("Clayton", 1000, 2), R=99, rng=1).sentences[0]


@pytest.mark.parametrize(("law", "words"), [("t margins", "have arms"), ("cube", "have corners")])
def test_arms_and_corners(law, words):
    X = np.random.default_rng(0).standard_t(3, (1500, 3)) if law != "cube" else table(law, 500, 3)
    assert words in pe.diagnose(X, R=99, rng=1).sentences[0]


def test_finding_nothing_is_not_a_claim():
    result = pe.diagnose(table("normal", 100, 3), rng=1)
    assert "No departure found" in str(result)
    assert "no proof of elliptical symmetry: 100 rows" in result.sentences[0]
    assert not any(part.sentence for part in result.parts)
    assert result.plot().axes[0].get_title("left").endswith("least elliptical")


def test_too_few_replicates_to_reject_are_pointed_out(sepals):
    with pytest.warns(pe.ArgumentWarning, match="R=9 cannot give"):
        pe.diagnose(sepals, R=9)


def test_names_stay_text_in_a_notebook_and_in_the_figure(leaning):
    _, result = leaning
    page = pe.diagnose(leaning[0].set_axis(["c", "<b>", "e", "d"], axis=1), R=99)._repr_html_()
    assert ("<b>" in page, "&lt;b&gt;" in page) == (False, True)
    figure = pickle.loads(pickle.dumps(result)).plot()
    figure.savefig(io.BytesIO())  # as a formula, the name would not parse
    assert NAMES[1] in (figure.axes[0].get_xlabel(), figure.axes[0].get_ylabel())


def test_the_figure_shows_the_data_and_ellipses_that_hold_their_share(leaning):
    X, result = leaning
    data, evidence, _ = result.plot().axes
    columns = X[[data.get_xlabel(), data.get_ylabel()]].to_numpy()
    points = np.vstack([dots.get_offsets() for dots in data.collections])
    assert_allclose(np.sort(points, axis=0), np.sort(columns, axis=0), atol=1e-9)
    shares = [line.get_path().contains_points(columns).mean() for line in data.lines[:3]]
    assert shares == pytest.approx([0.5, 0.9, 0.99], abs=0.01)
    assert evidence.get_yticklabels()[0].get_text() == "lean\np = 0.005"


def test_the_envelope_holds_most_of_an_elliptical_sample_and_not_a_leaning_one(leaning):
    def inside(result):
        low, _, high = result._scene.envelope
        return np.mean((low <= result._scene.angles) & (result._scene.angles <= high))

    assert inside(pe.diagnose(table("t₅", 600, 4), R=199, rng=1)) > 0.8 > inside(leaning[1])


def test_many_rows_leave_a_small_result():
    assert len(pickle.dumps(pe.diagnose(table("normal", 30000, 2), R=19))) < 10**5


def test_it_can_be_named_in_tests(returns):
    table = pe.run_all(returns, tests=["Schott", pe.diagnose], rng=1)
    assert table["diagnose"] == pe.diagnose(returns, rng=1)
    assert "diagnose" not in pe.run_all(returns, R=1)
    study = pe.rolling(returns, 200, 25, tests="diagnose", R=19)
    assert study["test"].tolist() == ["diagnose"] * 3
    assert len(pe.plot_rolling(study).axes) == 1


def test_the_command(command, tmp_path):
    words = ("diagnose", "--example", "eustock", "--seed", 1, "--R", 99)
    run = command(*words, "--plot", tmp_path / "d.svg")
    assert (run.status, "'SMI' and 'FTSE' fall together" in run.out) == (0, True)
    assert (tmp_path / "d.svg").read_text().startswith("<?xml")
    record = json.loads(command(*words, "--json").out)
    assert (record["p.value"], record["parts"][2]["columns"]) == (0.01, ["SMI", "FTSE"])


def test_it_needs_matplotlib_only_to_plot(python):
    run = python(
        "import sys; sys.modules['matplotlib'] = sys.modules['pandas'] = None\n"
        "import pyellipsym as pe; d = pe.diagnose(pe.datasets.iris('setosa')); print(d); d.plot()"
    )
    assert "p-value" in run.stdout
    assert "the extra 'study'" in run.stderr


def test_a_part_does_not_borrow_the_evidence_of_another():
    values = np.random.default_rng(0).chisquare(5, (200, 4))
    values[0] = [60, 4, 4, 4]
    adjusted = combine(values).adjusted
    assert (adjusted[0], min(adjusted[1:]) > 0.5) == (0.005, True)


def test_under_light_tails_the_outer_quarter_weigh_alike():
    stack = whiten(np.stack([table(law, 200, 3).T for law in ("ball", "t₅")]))
    light, heavy = parts._centred_weights(stack, 0.75)[:, 150:]
    assert (np.ptp(light), np.ptp(heavy) > 5) == (0, True)


def test_a_column_net_of_the_others_is_its_residual():
    X = table("normal", 3000, 3) * [7, 1, 2]
    view = View.of(as_sample(X, "X")).net_of_the_others((0,))
    residuals = X[:, 0] - X[:, 1:] @ np.linalg.lstsq(X[:, 1:], X[:, 0])[0]
    assert (view.scale[0] * view.scores[0]).std() == pytest.approx(residuals.std(), rel=0.01)


def test_a_heavy_column_spreads_more():
    sentences = pe.diagnose(table("one t margin", 1000, 3), R=99, rng=1).sentences
    assert any("spread of column 0 grows more" in sentence for sentence in sentences)
