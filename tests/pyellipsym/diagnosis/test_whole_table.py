import numpy as np
import pytest
from laws import LAWS

import pyellipsym as pe
from pyellipsym._core.replicates import Replicates
from pyellipsym._core.whitening import whiten
from pyellipsym._data.conversion import as_table
from pyellipsym._diagnosis import terms, whole_table
from pyellipsym._diagnosis.diagnose import prepare
from pyellipsym._screening.checks import check


def test_only_the_replicates_are_shorter(monkeypatch):
    X, lengths, draw = LAWS["t₅"](np.random.default_rng(0), 30_000, 2), set(), Replicates.draw
    monkeypatch.setattr(Replicates, "draw", lambda *a: lengths.add(len(a[0].radii)) or draw(*a))
    result = pe.diagnose(X, R=19, rng=1, nJobs=1)
    expected = terms.five_terms(whiten(X.T[None]))[0, :4]
    assert [part.statistic for part in result.parts] == pytest.approx(expected)
    assert lengths == {2000, 20_000}


def test_light_and_heavy_tails_give_the_parts_one_scale_at_any_length():
    rng = np.random.default_rng(0)
    short, long = (
        terms.five_terms(whiten(np.stack([LAWS[law](rng, n, 8).T for _ in range(25)]))).mean(axis=0)
        for law, n in (("t₅", 2000), ("ball", 12_000))
    )
    assert long[2:4] == pytest.approx(short[2:4], rel=0.1)


def test_anchors_move_a_term_only_beyond_their_noise():
    rng = np.random.default_rng(0)
    terms, anchors = rng.standard_normal((1000, 2)), rng.standard_normal((64, 2))
    anchors += terms.mean(axis=0) - anchors.mean(axis=0) + [0.1, 2]
    assert (whole_table.anchored(terms, anchors) - terms)[0] == pytest.approx([0, 2], abs=0.02)


@pytest.mark.slow
def test_the_replicates_of_a_long_table_have_the_mean_of_full_ones():
    rng = np.random.default_rng(0)
    sample = check(as_table(LAWS["normal"](rng, 20_000, 12)))
    found = prepare(sample, 99, 1, 1, False).examine().terms[1:]
    full = terms.five_terms(whiten(rng.standard_normal((40, 12, 20_000))))
    assert np.abs((found.mean(axis=0) - full.mean(axis=0)) / found.std(axis=0)).max() < 0.45


def test_light_tails_in_many_columns_keep_their_rows():
    stack = np.stack([LAWS[law](np.random.default_rng(0), 5000, 30).T for law in ("t₅", "ball")])
    assert [whole_table.replicate_rows(each)[0] for each in whiten(stack)] == [2000, 5000]
