import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import pyellipsym as pe


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_a_panel_per_test_with_its_p_values_and_the_level(dated):
    result = pe.rolling(dated, rng=1)
    panels = pe.plot_rolling(result).axes
    assert [axes.get_title("left") for axes in panels] == list(result["test"].unique())
    curve, level = panels[1].lines
    assert list(curve.get_ydata()) == list(result.query("test == 'MPQ'")["p.value"])
    assert list(level.get_ydata()) == [0.05, 0.05]


def test_rejected_and_untested_windows_are_shaded():
    result = pd.DataFrame({"start": [0, 10, 20, 30], "test": "T", "p.value": [1, 0.01, 1, np.nan]})
    shades = pe.plot_rolling(result).axes[0].collections
    spans = {s.get_label(): set(s.get_paths()[0].vertices[:, 0]) for s in shades}
    assert spans == {"rejected": {5, 15}, "not tested": {25, 30}}


def test_a_result_read_back_from_csv_keeps_its_time_axis(dated):
    text = pe.rolling(dated, tests="MPQ").to_csv()
    curve = pe.plot_rolling(pd.read_csv(io.StringIO(text))).axes[0].lines[0]
    assert curve.get_xdata()[0] == np.datetime64("2000-01-01")


def test_other_input_is_refused(dated):
    with pytest.raises(pe.DataError, match="rows from rolling"):
        pe.plot_rolling(dated)


def test_the_title_counts_the_rejections_among_the_tested():
    result = pd.DataFrame({"start": range(5), "test": "T", "p.value": [1, 0.05, 1, np.nan, 0.3]})
    assert pe.plot_rolling(result).axes[0].get_title("right") == "1 of 4 rejected"
