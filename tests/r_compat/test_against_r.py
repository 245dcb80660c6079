"""Streams and number formats, against a real R."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import r_compat as rc
from r_compat._format import format_number, format_p_value, strwrap
from r_compat._random import lecuyer
from r_compat.bridge import Session

pytestmark = pytest.mark.live


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        ("stats::runif", (10**5,)),
        ("stats::runif", (9, [1, 2, 3], 3)),
        ("stats::rnorm", (10**5,)),
        ("stats::rnorm", (10, [10, 20, 30], [0, 1])),
        ("stats::rnorm", ([5, 6, 7],)),
        *(("stats::rchisq", (10**6, df)) for df in (0, 0.3, 1, 2, 3, 8, 27)),
        *(("stats::rt", (10**5, df)) for df in (1, 4.5, float("inf"))),
        ("base::sample", (1000,)),
        ("base::sample", ([2.5, 7, 9], 2)),
        ("base::sample", (1, 5, True)),
        ("base::sample", (32769, 1000, True)),
        ("base::sample", (2**40, 100, True)),
        ("base::sample", (2 * 10**7, 20000)),
    ],
)
def test_draws_and_the_place_they_leave_the_stream(function, arguments):
    r = Session(seed=-17)
    rc.set_seed(-17)
    ours = getattr(rc, function.partition("::")[2])(*arguments)
    assert_allclose(ours, r.call(function, *arguments), rtol=1e-11)
    assert rc.runif(1) == r.call("stats::runif", 1)


@pytest.mark.parametrize("n", [7, 256, 257, 40000])
def test_streams_of_dorng(rscript, n):
    printed = rscript(f"""
        suppressMessages(library(doRNG)); registerDoSEQ(); set.seed(3)
        draws <- foreach(k = 1:5) %dorng% c(rnorm(2 * {n}), sample({n}, replace = TRUE))
        cat(sprintf("%.17g", c(unlist(draws), runif(1))), sep = "\\n")
    """)
    expected = np.loadtxt(io.StringIO(printed))
    rows = expected[:-1].reshape(5, -1)
    rc.set_seed(3)
    streams = lecuyer.Streams(lecuyer.first_state(rc.runif(1)[0]), 0, 5)
    assert_allclose(streams.normals(2 * n), rows[:, : 2 * n], rtol=1e-13)
    assert_array_equal(streams.final_indices(n, n) + 1, rows[:, 2 * n :])
    assert rc.runif(1)[0] == expected[-1]


def test_number_formats(rscript, tmp_path):
    rng = np.random.default_rng(0)
    numbers = np.concatenate(
        [10 ** rng.uniform(-12, 16, 3000), 10.0 ** np.arange(-8, 16), rng.random(3000).round(5)]
    )
    p_values = 1 - (
        1 - np.concatenate([10 ** rng.uniform(-18, 0, 3000), rng.random(3000).round(5)])
    )
    numbers.tofile(tmp_path / "x")
    p_values.tofile(tmp_path / "p")
    printed = rscript("""
        writeLines(sapply(readBin("x", "double", 1e5), format, digits = 5))
        writeLines(sapply(readBin("p", "double", 1e5), format.pval, digits = 4))
        writeLines(paste(c(999, 1e4, 1e5, 120000, 1e6)))
    """)
    ours = [format_number(x, 5) for x in numbers] + [format_p_value(p) for p in p_values]
    assert ours + [format_number(n) for n in (999, 1e4, 1e5, 120000, 1e6)] == printed.splitlines()


def test_titles_wrap_as_in_r():
    r = Session()
    for length in range(60, 75):
        title = "x" * length + "  p-value (based on 10 replicates) "
        assert strwrap(title) == r.call("base::strwrap", title)


def test_matrix():
    for options in ({"nrow": 2}, {"ncol": 3, "byrow": True}, {"nrow": 6, "ncol": 2}):
        expected = Session().call("base::matrix", range(6), **options)
        assert_array_equal(rc.matrix(range(6), **options), expected)
