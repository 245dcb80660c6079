"""What the stand-in tells an R user, and the options with which that user can act on it."""

import re
from pathlib import Path

import numpy as np
import pytest

import pyellipsym as pe
import r_compat as rc

pytestmark = pytest.mark.live

DOUBTFUL = "invisible(MPQ(X[c(1:30, 1:30), ]))"


def test_each_kind_of_advice_is_a_message_given_once_when_it_arises(run):
    done = run(
        "options(warn = 2); message('start'); for (k in 8:30) { MPQ(X[c(1:k, 1:k), ]); "
        "if (k == 8) message('second') }; invisible(Schott(cbind(1:30, X))); message('end')"
    )
    said = [line for line in done.stderr.splitlines() if not line.startswith("(Each kind")]
    start, doubtful, second, row_numbers, end = said
    assert (done.returncode, start, second, end) == (0, "start", "second", "end")
    assert re.match(r"pyellipsym: in MPQ\(X\[c.*8 repeated rows", doubtful)
    assert "Set options(pyellipsym.calibrate = TRUE) for" in doubtful
    assert row_numbers.startswith("pyellipsym: in Schott(cbind(1:30, X))")


def test_an_option_silences_advice_without_using_it_up(run):
    done = run(f"options(pyellipsym.quiet = TRUE); {DOUBTFUL}; message('loud'); "
               f"options(pyellipsym.quiet = FALSE); {DOUBTFUL}")  # fmt: skip
    assert done.stderr.startswith("loud\npyellipsym: in MPQ")


@pytest.mark.parametrize(
    "on_workers",
    ["mclapply(1:4, task, X)", "parLapply(makeCluster(2), 1:4, task, X)"],
)
def test_advice_from_workers_is_shown_once_by_the_main_process(run, on_workers):
    task = f"task <- function(k, X) {{ library(ellipticalsymmetry); {DOUBTFUL} }}"
    done = run(f"library(parallel); {task}; found <- {on_workers}; message('end')")
    assert (done.stderr.count("cannot be trusted"), done.stderr.splitlines()[-1]) == (1, "end")


def test_advice_from_workers_is_shown_even_if_the_script_then_fails(run):
    done = run(f"{{ parallel::mclapply(1:2, function(k) {DOUBTFUL}); stop('failed') }}")
    assert done.stderr.count("cannot be trusted") == 1


def test_a_report_shows_the_advice(run):
    Path("report.Rmd").write_text(f"```{{r}}\n{DOUBTFUL}\n```\n")
    assert run("knitr::knit('report.Rmd')").returncode == 0
    assert "## pyellipsym: in MPQ" in Path("report.md").read_text()


@pytest.mark.parametrize(
    ("option", "call", "test", "arguments"),
    [
        ("calibrate = TRUE", "Schott(X)", pe.Schott, {"calibrate": True}),
        ("calibrate = 99", "HufferPark(X, 2)", pe.HufferPark, {"c": 2, "calibrate": 99}),
        ("calibrate = 9", "KoltchinskiiSakhanenko(X)", pe.KoltchinskiiSakhanenko, {"calibrate": 9}),
        ("calibrate = FALSE", "MPQ(X)", pe.MPQ, {}),
        ("converge = TRUE", "SkewOptimal(X)", pe.SkewOptimal, {"converge": True}),
        ("converge = TRUE", "Schott(X)", pe.Schott, {}),
        ("exact = TRUE", "HufferPark(X, 2)", pe.HufferPark, {"c": 2, "rng": 0}),
    ],
)  # fmt: skip
def test_an_option_does_what_the_argument_does_in_python(run, option, call, test, arguments):
    done = run(
        f"X[, 1] <- 1e4 * X[, 1]; options(pyellipsym.{option}); r <- {call}; "
        "writeLines(c(r$method, sprintf('%.17g', c(r$statistic, r$p.value, runif(1)))))"
    )
    rc.set_seed(1)
    expected = test(rc.matrix(rc.rnorm(60), 30) * [1e4, 1], **arguments)
    method, *numbers = done.stdout.splitlines()
    assert method == expected.method
    wanted = [expected.statistic, expected.p_value, *rc.runif(1)]
    np.testing.assert_allclose(np.array(numbers, float), wanted, rtol=1e-12)


def test_a_wrong_option_is_an_error_in_the_terms_of_r(run):
    done = run("options(pyellipsym.converge = 'yes'); SkewOptimal(X)")
    assert "converge must be TRUE or FALSE, not 'yes'" in done.stderr
