from functools import partial

import pandas as pd
from IPython.core.interactiveshell import InteractiveShell

import pyellipsym as pe
from pyellipsym import Schott as renamed


def test_the_argument_is_shown_as_written(returns):
    data2008 = returns
    results = [
        pe.MPQ(data2008),
        pe.MPQ(returns[:250]),
        pe.HufferPark(c=2, X=returns[:, [0, 1]]),
        renamed(returns * 2),
        *(test(returns[1:]) for test in [pe.pseudoGaussian, partial(pe.SkewOptimal, f="t")]),
    ]
    assert [result.data_name for result in results] == [
        "data2008",
        "returns[:250]",
        "returns[:, [0, 1]]",
        "returns * 2",
        *["returns[1:]"] * 2,
    ]


def test_an_argument_over_several_lines_becomes_one(returns):
    result = pe.MPQ(
        returns[
            :100,  # a comment
            :2,
        ]
    )
    assert result.data_name == "returns[:100, :2]"


def test_indirect_calls_do_not_borrow_another_argument(returns):
    tables = [returns + 1]
    results = [*list(map(pe.MPQ, tables)), pe.MPQ(*tables), pd.DataFrame(returns).pipe(pe.MPQ)]
    assert [result.data_name for result in results] == ["X"] * 3


def test_without_source_the_variable_is_named_or_else_x(returns):
    scope = {"pe": pe, "prices": returns}
    assert eval("pe.MPQ(prices)", scope).data_name == "prices"
    assert eval("pe.MPQ(prices[:50])", scope).data_name == "X"


def test_in_a_notebook_cell(returns, tmp_path):
    shell = InteractiveShell(ipython_dir=str(tmp_path), user_ns={"pe": pe, "returns": returns})
    assert shell.run_cell("pe.MPQ(returns[:99])").result.data_name == "returns[:99]"
