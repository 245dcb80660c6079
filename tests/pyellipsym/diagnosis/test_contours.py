"""Each sentence's direction and size, checked on the columns by other means."""

import re

import numpy as np
import pytest
from laws import planted

from pyellipsym._data.conversion import as_table
from pyellipsym._diagnosis import contours
from pyellipsym._diagnosis.robust_fit import RobustFit
from pyellipsym._screening.checks import check


def numbers_in(sentence):
    return [float(number) for number in re.findall(r"-?\d+\.\d+", sentence)]


def said(result, words):
    return next(sentence for sentence in result.sentences if words in sentence)


def outer_quarter(X):
    weights = np.ones(len(X))
    for _ in range(20):
        centred = X - np.average(X, axis=0, weights=weights)
        distances = np.vecdot(centred @ np.linalg.inv(np.cov(X.T, aweights=weights)), centred)
        weights = 1 / (3 + X.shape[1] * distances / np.median(distances))
    return distances > np.quantile(distances, 0.75)


@pytest.mark.parametrize(
    ("sign", "pattern"),
    [
        (1, "high values of 'b': its 95th .* far above its median as its 5th lies below"),
        (-1, "low values of 'b': its 5th .* far below its median as its 95th lies above"),
    ],
)
def test_the_way_and_size_of_a_skew(frame, diagnosed, sign, pattern):
    X = frame("normal", 600, 3)
    skewed = np.exp(X["b"] / 2) - 1
    sentence = diagnosed(X.assign(b=sign * skewed)).sentences[0]
    low, middle, high = skewed.quantile([0.05, 0.5, 0.95])
    assert re.search(pattern, sentence)
    assert numbers_in(sentence) == pytest.approx([(high - middle) / (middle - low)], abs=0.051)


@pytest.mark.parametrize(("sign", "way"), [(1, "rises"), (-1, "falls")])
def test_both_correlations_are_given(diagnosed, sign, way):
    X, pair = planted("stressed pair", np.random.default_rng(0), 3000, 3)
    X[:, pair[0]] *= sign
    outer = outer_quarter(X)
    expected = [np.corrcoef(X[rows][:, pair].T)[0, 1] for rows in (~outer, outer)]
    sentence = diagnosed(X).sentences[0]
    assert way in sentence
    assert numbers_in(sentence) == pytest.approx(expected, abs=0.04)


@pytest.mark.parametrize(("sign", "words"), [(1, "low together more"), (-1, "high together more")])
def test_the_way_of_a_lopsided_pair(frame, diagnosed, sign, words):
    X = frame("Clayton", 1000, 2)
    more, fewer = ((each < each.quantile(0.1)).all(axis=1).sum() for each in (X, -X))
    sentence = diagnosed(sign * X).sentences[0]
    assert words in sentence
    ends = ("lowest", "highest")[::sign]
    assert f"{ends[0]} 10% in {more} rows, and among their {ends[1]} in {fewer}." in sentence


def test_the_way_of_an_opposed_pair(frame, diagnosed):
    sentence = diagnosed(frame("Clayton", 1000, 2) * [1, -1]).sentences[0]
    assert "'b' is among its highest 10% while 'a' is among its lowest" in sentence


@pytest.mark.parametrize(
    "curve", [np.square, lambda x: -np.square(x), lambda x: 3 * np.minimum(x, 0)]
)
def test_the_slopes_of_a_bend(frame, curve):
    X = frame("normal", 1000, 2)
    X["b"] += curve(X["a"])
    scores, is_low = (X - X.mean()) / X.std(), X["a"] < X["a"].median()
    slopes = [np.polyfit(half["a"], half["b"], 1)[0] for half in (scores[is_low], scores[~is_low])]
    _, sentence = contours._strongest_bend(view_of(X))
    assert "slope of 'b' on 'a'" in sentence
    assert numbers_in(sentence) == pytest.approx(slopes, abs=0.08)


def test_a_bend_does_not_depend_on_the_order_of_tied_rows(frame):
    X = frame("normal", 150, 2).assign(a=np.repeat([-2, -1, 0, 1, 2], [40, 30, 30, 30, 20]))
    X["b"] += X["a"] ** 2
    sentences = {
        contours._strongest_bend(view_of(X.sample(frac=1, random_state=k)))[1] for k in range(4)
    }
    assert len(sentences) == 1


@pytest.mark.parametrize("seed", range(5))
def test_no_slope_of_a_bend_rests_on_one_row(seed):
    rng = np.random.default_rng(seed)
    x = np.concatenate([np.zeros(50), [1], rng.uniform(1.1, 3, 50)])
    y = x + rng.normal(0, 0.1, 101) + 3 * (x == 1)
    assert contours._bend(view_of(np.column_stack([x, y])), 0, 1, x, y) is None


def test_a_curved_relation_is_named_beside_a_skewed_column(frame, diagnosed):
    X = frame("normal", 90, 3)
    findings = diagnosed(X.assign(c=X["c"] / 3 - X["a"] ** 2)).findings
    assert any("skewed towards low values of 'c'" in each.sentence for each in findings)
    assert any(re.search("not linear.* 'c' on 'a'", each.sentence) for each in findings)


def test_a_curved_relation_is_named_although_logs_would_straighten_it(frame, diagnosed):
    scores = frame("normal", 150, 2)
    result = diagnosed(np.exp(0.6 * scores.assign(b=0.3 * scores["b"] - scores["a"])))
    assert result.sentences[0].endswith("no departure is found.")
    assert said(result, "not linear")


def test_a_spread_is_compared_with_all_the_columns_that_it_does_not_name():
    X = np.random.default_rng(0).standard_t([2, 50, 3, 6], (4000, 4))
    low, lower, upper, high = np.quantile(X, [0.01, 0.25, 0.75, 0.99], axis=0)
    columns, sentence = contours._spread(view_of(X), (0, 1))
    others = np.median(((high - low) / (upper - lower))[1:])
    assert (columns, numbers_in(sentence)[-1]) == ((0,), pytest.approx(others, abs=0.051))


def view_of(X):
    return RobustFit.of(check(as_table(X)))


@pytest.mark.parametrize(
    ("draw", "words", "is_fewer"),
    [
        (lambda rng: rng.standard_t(3, (1500, 2)), "arms: .* one at a time more", True),
        (
            lambda rng: rng.standard_t(3, (1500, 2)) @ [[1, 1], [1, -1]],
            "corners: .* at the same time more",
            False,
        ),
    ],
)
def test_arms_and_corners(diagnosed, draw, words, is_fewer):
    X = draw(np.random.default_rng(0))
    moves = np.abs(X - np.median(X, axis=0))
    together = (moves > np.quantile(moves, 0.9, axis=0)).all(axis=1).sum() / 1.5
    sentence = said(diagnosed(X), "extreme values")
    _, found, usual = map(int, re.findall(r"(\d+)%", sentence))
    assert re.search(words, sentence)
    assert (found, found < usual) == (round(together), is_fewer)


def test_the_share_of_joint_extremes_is_that_of_a_typical_other_column():
    X = np.random.default_rng(0).standard_t(3, (3000, 4))
    moves = np.abs(X - np.median(X, axis=0))
    are_extreme = moves > np.quantile(moves, 0.9, axis=0)
    share = are_extreme[are_extreme[:, 0], 1:].mean()
    _, sentence = contours._arms_or_corners(view_of(X), (0,))
    assert f"{share:.0%} are that extreme in a typical other column" in sentence


def test_a_heavy_column_spreads_more(frame, diagnosed):
    X = frame("one t margin", 1000, 3)
    _, sentence = contours._spread(view_of(X), (0,))
    assert "spread of 'a' grows more" in sentence
    low, lower, upper, high = X["a"].quantile([0.01, 0.25, 0.75, 0.99])
    assert numbers_in(sentence)[0] == pytest.approx((high - low) / (upper - lower), abs=0.051)


def test_one_wild_value_turns_no_sentence(command, root):
    run = command("diagnose", root / "tests/inputs/lean_outlier.csv", "--seed", 1, "--R", 199)
    text = " ".join(run.out.split())
    assert "far from the rest, most of all in 'AAA'" in text
    assert ("low values of 'AAA'" in text, "high values" in text) == (True, False)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:so many rows of X share")
@pytest.mark.parametrize("unit", [1e-20, 1, 1e20])
def test_no_number_is_absurd(frame, diagnosed, unit):
    X = frame("Poisson(1)", 700, 2) // 2 * frame("logs", 700, 2) ** 4 * unit
    for law in ("outliers", "groups", "heap"):
        for sentence in diagnosed(X).sentences + diagnosed(frame(law, 200, 2) * unit).sentences:
            assert not re.search(r"\de[+-]?\d|[\d,]{16}|\b(inf|nan)\b", sentence)


def test_a_light_column_spreads_less(frame):
    X = frame("t₃", 2000, 3).assign(b=np.random.default_rng(1).random(2000))
    assert "spread of 'b' grows less" in contours._spread(view_of(X), (1,))[1]


def test_an_effect_too_small_to_matter_is_called_slight(frame, diagnosed):
    X = frame("normal", 60_000, 2)
    result = diagnosed(X.assign(a=X["a"] + X["a"] ** 2 / 60))
    assert result.p_value == 0.01
    assert [each.sentence.split(".")[0] for each in result.findings] == ["The departure is slight"]


def test_no_sentence_rests_on_a_handful_of_rows(frame):
    X = frame("normal", 40, 2)
    X.loc[:2] = -3 + X.loc[:2] / 10
    assert contours._lopsided_pair(view_of(X), 0, 1, is_opposed=False) is None


def test_a_skewed_column_is_described_once(frame, diagnosed):
    X = frame("normal", 1000, 3)
    (finding,) = diagnosed(X.assign(b=np.exp(X["b"]) - 3)).findings
    assert "high values of 'b'" in finding.sentence
