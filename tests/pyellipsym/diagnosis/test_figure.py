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
from scipy import stats
from scipy.spatial import KDTree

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
    assert r"$\bad{" in data.get_xlabel()


def test_it_shows_the_data_and_ellipses_that_hold_their_share(leaning):
    X, result = leaning
    data, twin, _ = result.plot().axes
    columns = X[[data.get_xlabel().split()[0], data.get_ylabel()]].to_numpy()
    points = data.collections[0].get_offsets()
    assert len(points) > 590
    assert_allclose(KDTree(columns).query(points)[0], 0, atol=1e-9)
    for values in (columns, twin.collections[0].get_offsets()):
        shares = [line.get_path().contains_points(values).mean() for line in data.lines[:2]]
        assert shares == pytest.approx([0.5, 0.9], abs=0.06)


def test_the_histogram_shows_a_skew_beside_a_symmetric_outline(leaning):
    histogram = leaning[1].plot().axes[2]
    *bars, outline = histogram.patches
    heights, edges, _ = outline.get_data()
    middles = (edges[1:] + edges[:-1]) / 2
    found = np.repeat(middles, [int(bar.get_height()) for bar in bars])
    assert stats.skew(found) < -1 < stats.skew(np.repeat(middles, (30 * heights).astype(int)))


def test_corners_show_in_the_directions_of_the_outer_rows(frame, diagnosed):
    X = frame("cube", 1000, 2) * [1, 1000]
    heights = [bar.get_height() for bar in diagnosed(X).plot().axes[2].patches]
    assert min(heights[1::2]) > 2 * max(heights[::2])


def test_logs_are_shown_before_and_after(frame, diagnosed):
    before, _, after = diagnosed(frame("logs", 400, 2)).plot().axes
    assert (before.get_xscale(), after.get_xscale()) == ("linear", "log")


def test_groups_have_colours_of_their_own(frame, diagnosed):
    first, second = drawn(diagnosed(frame("groups", 200, 3))).collections
    assert (first.get_facecolor() != second.get_facecolor()).any()
    assert first.get_offsets()[:, 0].max() < second.get_offsets()[:, 0].min()


def test_far_rows_are_labelled_and_the_rest_are_drawn_without_them(frame, diagnosed):
    X = frame("normal", 250, 5).rename(index={7: "typo", 8: "slip"})
    X.loc[["typo", "slip"], "a"] = [1e6, 40]
    data, _, rest = diagnosed(X).plot().axes
    assert {text.get_text(): text.xy[0] for text in data.texts} == {"typo": 1e6, "slip": 40}
    assert rest.get_xlim()[1] < 10 < 1e6 < data.get_xlim()[1]


def test_tied_rows_make_a_larger_dot(frame, diagnosed):
    X = frame("Poisson(1)", 1000, 2)
    data = drawn(diagnosed(X))
    dots = {
        tuple(xy): s
        for c in data.collections
        for xy, s in zip(c.get_offsets(), c.get_sizes(), strict=True)
    }
    counts = X.value_counts([data.get_xlabel(), data.get_ylabel()])
    assert max(dots, key=dots.get) == counts.idxmax()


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


def test_row_labels_in_a_legend_stay_text(frame, diagnosed):
    X = frame("separate volatility", 1000, 3).rename(index=lambda k: rf"$\bad{{{k}")
    drawn(result := diagnosed(X))
    assert "bad" in result.plot().legends[0].get_texts()[-1].get_text()


def test_a_figure_for_a_paper_has_its_size_and_no_prose(leaning):
    figure = leaning[1].plot(caption=False, figsize=(7, 2.5))
    assert (figure.get_size_inches().tolist(), figure.get_suptitle()) == ([7, 2.5], "")
    assert "p-value" in leaning[1].plot().get_suptitle()
    with pytest.raises(pe.ArgumentError, match="a width and a height"):
        leaning[1].plot(figsize=7)


@pytest.mark.parametrize("law", ["cube", "skew-t", "logs", "outliers", "separate volatility"])
def test_no_ellipse_is_clipped(frame, diagnosed, law):
    X = frame(law, 1000, 2) if law != "outliers" else frame("cube", 200, 2).shift(fill_value=90)
    panels = diagnosed(X).plot().axes
    ellipses = [(axes, x) for axes in panels for x in axes.lines if len(x.get_xdata()) == 181]
    assert ellipses
    for axes, line in ellipses:
        for values, (low, high) in zip(
            line.get_data(), (axes.get_xlim(), axes.get_ylim()), strict=True
        ):
            assert low < values.min() < values.max() < high


@pytest.mark.filterwarnings("ignore::pyellipsym.DataWarning")
def test_collinear_columns_are_drawn(frame, diagnosed):
    celsius = frame("normal", 80, 2)["a"] * 9
    result = diagnosed({"C": celsius.round(1), "F": (32 + 1.8 * celsius).round(1)})
    assert (result.findings[0].kind, drawn(result).get_ylabel()) == ("collinear", "F")
