import io
import os
import pickle
import subprocess
import sys
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib import colors, font_manager
from numpy.testing import assert_allclose

import pyellipsym as pe


@pytest.fixture(scope="module")
def leaning(frame):
    X = frame("normal", 600, 4).set_axis(["$a$ & <b>", r"$\bad{", "c", "d"], axis=1)
    X[r"$\bad{"] = -np.exp(X[r"$\bad{"] / 2)
    return X, pe.diagnose(X, R=199, rng=1)


def drawn(result):
    figure = result.plot()
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # such as a missing glyph
        figure.savefig(io.BytesIO())
    return figure.axes[0]


def test_names_stay_text(leaning):
    data = drawn(pickle.loads(pickle.dumps(leaning[1])))  # as a formula, the name would not parse
    assert r"$\bad{" in (data.get_xlabel(), data.get_ylabel())


def test_it_shows_the_data_and_ellipses_that_hold_their_share(leaning):
    X, result = leaning
    data, evidence, _ = result.plot().axes
    columns = X[[data.get_xlabel(), data.get_ylabel()]].to_numpy()
    points = np.vstack([dots.get_offsets() for dots in data.collections])
    assert_allclose(np.sort(points, axis=0)[3:-3], np.sort(columns, axis=0)[3:-3], atol=1e-9)
    shares = [line.get_path().contains_points(columns).mean() for line in data.lines[:3]]
    assert shares == pytest.approx([0.5, 0.9, 0.99], abs=0.01)
    assert evidence.get_yticklabels()[0].get_text() == "lean\np = 0.005"


def test_the_envelope_holds_most_of_an_elliptical_sample_and_not_a_leaning_one(leaning, frame):
    def inside(result):
        low, _, high = result._scene.envelope
        return np.mean((low <= result._scene.angles) & (result._scene.angles <= high))

    assert inside(pe.diagnose(frame("t₅", 600, 4), R=199, rng=1)) > 0.8 > inside(leaning[1])


def test_groups_have_colours_of_their_own(frame, diagnosed):
    first, second = drawn(diagnosed(frame("groups", 200, 3))).collections
    assert (first.get_facecolor() != second.get_facecolor()).any()
    assert first.get_offsets()[:, 0].max() < second.get_offsets()[:, 0].min()


def test_a_far_row_is_labelled_at_the_edge_of_a_frame_that_the_rest_set(frame, diagnosed):
    X = frame("normal", 250, 5).rename(index={7: "typo", 8: "slip"})
    X.loc[["typo", "slip"], "a"] = [1e6, 40]
    data = drawn(diagnosed(X))
    label = next(text for text in data.texts if text.get_text() == "typo")
    assert label.xy[0] == data.get_xlim()[1] < 10


def test_tied_rows_show_their_number(frame, diagnosed):
    X = frame("Poisson(1)", 1000, 2)
    assert str(X.value_counts().max()) in [text.get_text() for text in drawn(diagnosed(X)).texts]


def test_both_figures_can_be_seen_in_a_dark_style(leaning):
    study = pe.rolling(leaning[0], 200, 100, tests="SkewOptimal")
    with plt.style.context("dark_background"):
        figures = leaning[1].plot(), pe.plot_rolling(study)
    lines = [line for figure in figures for axes in figure.axes for line in axes.lines]
    assert min(sum(colors.to_rgb(line.get_color())) for line in lines) > 1.2


def test_a_name_that_no_font_has_gives_way_to_its_place(frame, diagnosed, monkeypatch):
    fonts = [font for font in font_manager.fontManager.ttflist if font.name == "DejaVu Sans"]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", fonts)
    data = drawn(diagnosed(frame("groups", 200, 2).set_axis(["上証", "Δx"], axis=1)))
    assert (data.get_xlabel(), data.get_ylabel()) == ("column 0", "Δx")


@pytest.mark.slow
def test_the_command_ignores_a_backend_that_it_inherited(tmp_path):
    words = ["diagnose", "--example", "eustock", "--R", "19", "--plot", tmp_path / "d.png"]
    environment = os.environ | {"MPLBACKEND": "a_notebooks_own"}
    subprocess.run([sys.executable, "-m", "pyellipsym", *words], env=environment, check=True)
    assert (tmp_path / "d.png").read_bytes().startswith(b"\x89PNG")


def test_groups_that_no_column_parts_are_drawn_along_their_combination(frame, diagnosed):
    X = frame("groups", 300, 3).add(20 * np.random.default_rng(1).standard_normal(300), axis=0)
    data = drawn(diagnosed(X))
    k = [data.get_xlabel(), data.get_ylabel()].index("the combination that parts them")
    one, other = (dots.get_offsets()[:, k] for dots in data.collections)
    assert abs(one.mean() - other.mean()) > 4 * one.std()
