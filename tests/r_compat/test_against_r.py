"""Streams and number formats, against a real R."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import r_compat as rc
from r_compat._htest import format_number, format_p_value, strwrap
from r_compat._random import generators
from r_compat._random.normal import normal_quantile
from r_compat.bridge import Session
from r_compat.support import seeded_stream

pytestmark = pytest.mark.live

MANY = 10**5
SIGMA = np.array([[2, 1, 0.3], [1, 3, -0.5], [0.3, -0.5, 4.5]])
SPREAD = np.random.default_rng(0).uniform(0.01, 1, 5000)


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        ("stats::runif", (MANY,)),
        ("stats::runif", (9, [1, 2, 3], 3)),
        ("stats::rnorm", (10, [10, 20, 30], [0, 1])),
        ("stats::rnorm", ([5, 6, 7],)),
        *((f"stats::{name}", (MANY, 1, [2, 0, 0.5])) for name in ("rlnorm", "rcauchy", "rlogis")),
        ("stats::rweibull", (MANY, 0.7)),
        ("stats::rweibull", (MANY, [2, 0.1], [3, 0, 0.5])),
        ("stats::rexp", (MANY, 3)),
        ("stats::rexp", (MANY, [0.5, np.inf, 7])),
        *(("stats::rchisq", (10**6, df)) for df in (0, 0.3, 1, 2, 3, 8, 27)),
        *(("stats::rgamma", (MANY, a, 2)) for a in (0.002, 0.99, 1, 3.686, 3.7, 13.022, 14, 1e6)),
        ("stats::rgamma", (MANY, [0.4, 2, 0, 9, 50], [1, 3])),
        ("stats::rchisq", (5000, 30 * SPREAD)),
        *(("stats::rt", (MANY, df)) for df in (0.5, 1, 4.5, np.inf)),
        ("stats::rt", (5000, [1, np.inf, 7])),
        *((f"stats::{name}", (300, df)) for name in ("rt", "rchisq") for df in (0.5, 3, 10, 40)),
        ("stats::rt", (300, np.inf)),
        *(
            ("stats::rbeta", (MANY, *shapes))
            for shapes in [(2, 3), (3, 2), (1.01, 1.01), (500, 40), (1, 1), (0.5, 3), (3, 0.5)]
        ),
        *(("stats::rbeta", (MANY, *shapes)) for shapes in [(0.3, 0.3), (0.01, 0.02), (1, 200)]),
        ("stats::rbeta", (5000, 3 * SPREAD, [0.7, 2, 9])),
        *(
            ("stats::rbinom", (MANY, *law))
            for law in [(1, 0.5), (10, 0.9), (59, 0.5), (10**6, 2.9e-5), (0, 0.5), (7, 1)]
        ),
        *(
            ("stats::rbinom", (MANY, *law))
            for law in [(60, 0.5), (200, 0.3), (500, 0.8), (10**4, 0.4), (10**8, 0.3)]
        ),
        ("stats::rbinom", (MANY, 1, SPREAD)),
        ("stats::rbinom", (5000, [0, 3, 400, 5000], SPREAD)),
        *(("stats::rpois", (MANY, mean)) for mean in (0, 0.01, 1, 9.99, 10, 12.5, 40, 1e4, 1e12)),
        ("stats::rpois", (5000, [0, 3, 400, 10])),
        ("stats::rpois", (5000, 30 * SPREAD)),
        *(("stats::rf", (MANY, *df)) for df in [(3, 7), (0.5, 1), (np.inf, 4), (2, np.inf)]),
        ("stats::rf", (3, np.inf, np.inf)),
        ("stats::rf", (5000, [1, np.inf, 7], 30 * SPREAD)),
        ("base::sample", (1000,)),
        ("base::sample", ([2.5, 7, 9], 2)),
        ("base::sample", (1, 5, True)),
        ("base::sample", (32769, 1000, True)),
        ("base::sample", (2**40, 100, True)),
        ("base::sample", (2 * 10**7, 20000)),
        *(("base::sample", (n, MANY, True, SPREAD[:n].round(1))) for n in (2, 7, 200, 230, 5000)),
        ("base::sample", (201, MANY, True, np.ones(201))),
        ("base::sample", (300, 1, False, SPREAD[:300])),
        ("base::sample", (5000, 4000, False, SPREAD.round(1))),
        *(("mvtnorm::rmvnorm", (MANY, [1, 2, 3], SIGMA, way)) for way in ("eigen", "svd", "chol")),
        ("mvtnorm::rmvnorm", (3, [1, 2])),
        ("mvtnorm::rmvt", (5,)),
        *(("mvtnorm::rmvt", (MANY, SIGMA, df, [1, 2, 3])) for df in (0, 1, 4, np.inf)),
        ("mvtnorm::rmvt", (MANY, SIGMA, 3, [1, 2, 3], "Kshirsagar")),
        ("MASS::mvrnorm", (MANY, [1, 2], SIGMA[:2, :2])),
        ("MASS::mvrnorm", (MANY, [1, 2, 3], np.diag([2.0, 5, 2]))),
        ("MASS::mvrnorm", (1, [0, 0, 0], np.eye(3))),
        *(("stats::rWishart", (5000, df, SIGMA)) for df in (3, 3.5, 40)),
        ("stats::rWishart", (1, 12, np.eye(12))),
        ("stats::rWishart", (3, 2, np.array([[4.0]]))),
        *(
            pytest.param(*case, marks=pytest.mark.cran("sn"))  # conda-forge lacks it for R 4.5
            for case in [
                ("sn::rmsn", (MANY, [1, 2, 3], SIGMA, [3, 0, -1])),
                ("sn::rmsn", (1, 4, SIGMA, [0, 0, 0])),
                *(("sn::rmst", (MANY, [1, 2, 3], SIGMA, [3, 0, -1], nu)) for nu in (1, 5, np.inf)),
            ]
        ),
    ],
)
def test_draws_and_the_place_they_leave_the_stream(function, arguments):
    r = Session(seed=-17)
    rc.set_seed(-17)
    ours = getattr(rc, function.partition("::")[2])(*arguments)
    theirs = r.call(function, *arguments)
    # A sum of products that nearly cancels keeps the rounding of its largest term.
    largest = np.abs(theirs).max(axis=1, keepdims=True) if theirs.ndim > 1 else np.abs(theirs)
    assert ours.shape == theirs.shape
    assert (np.abs(ours - theirs) <= 1e-11 * largest).all()
    assert rc.runif(1) == r.call("stats::runif", 1)


@pytest.mark.parametrize("name", ["nextRNGStream", "nextRNGSubStream"])
def test_the_next_stream_is_rs(rscript, name):
    rc.set_seed(-3, "L'Ecuyer-CMRG")
    jump = getattr(rc, name)
    code = f"""set.seed(-3, "L'Ecuyer-CMRG"); f <- parallel::{name}; cat(f(f(.Random.seed)))"""
    assert jump(jump(rc.get_random_seed())).tolist() == list(map(int, rscript(code).split()))


def test_the_overflow_in_r_for_huge_binomials_is_followed_with_a_warning():
    rc.set_seed(1)
    with pytest.warns(UserWarning, match="too large a variance"):
        ours = rc.rbinom(MANY, 2e9, 0.3)
    assert_array_equal(ours, Session(1).call("stats::rbinom", MANY, 2e9, 0.3))
    assert ours.std() > 1.02 * (2e9 * 0.3 * 0.7) ** 0.5


def test_normals_equal_those_of_r_in_every_bit():
    rc.set_seed(3)
    assert_array_equal(rc.rnorm(10**6, 1, 3), Session(3).call("stats::rnorm", 10**6, 1, 3))
    p = 10 ** np.linspace(-18, -1, 2000)
    assert_array_equal(normal_quantile(p), Session().call("stats::qnorm", p))


@pytest.mark.parametrize(
    "line",
    [
        "rep(c(1, 2), c(3, 0))",
        "rep(c(1, 2, 3), each=2, length_out=7)",
        "rep(0.5, 2.9)",
        "seq(5)",
        "seq(0)",
        "seq(c(7, 8, 9))",
        "seq(3, 0.5)",
        "seq(0, 0.3, by=0.1)",
        "seq(10, 1, -4)",
        "seq(0, 1, length_out=7)",
        "seq(2, by=0.5, length_out=3)",
        "seq(to=2, by=3, length_out=3)",
        "diag(2.5, 3)",
        "diag(c(1, 2), 3, 4)",
        "diag(nrow=2)",
        "diag(matrix(seq(6), 2))",
        "cbind(c(1, 2), seq(4), TRUE)",
        "rbind(7, matrix(seq(6), 2), c(1, NA, 3))",
        "chol(matrix(c(4, 99, 1, 3), 2))",
        "solve(matrix(c(2, 1, 5, 3), 2), c(1, 2))",
        "solve(4)",
        "cov(c(1, 2, 4), c(3, 1, 9))",
        "cov(matrix(c(1, 2, 4, 8, 3, NA), 3), c(3, 1, 9))",
        "scale(c(1, NA, 4, 9))",
        "scale(matrix(seq(6), 3), FALSE)",
        "scale(matrix(seq(6), 3), c(1, 2), FALSE)",
    ],
)
def test_base_functions(rscript, line):
    in_r = line.replace("length_out", "length.out")
    shape, numbers = rscript(f"""
        v <- {in_r}
        cat(if (is.matrix(v)) dim(v) else length(v), ";", sub("NA", "nan", sprintf("%.17g", v)))
    """).split(";")
    ours = np.atleast_1d(eval(line, vars(rc)))
    assert (type(ours), ours.dtype, ours.shape) == (
        np.ndarray,
        float,
        tuple(map(int, shape.split())),
    )
    assert_allclose(ours.ravel(order="F"), list(map(float, numbers.split())), rtol=1e-14)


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
    streams = generators.LoopStreams(seeded_stream().deal(5), 0, 5)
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
