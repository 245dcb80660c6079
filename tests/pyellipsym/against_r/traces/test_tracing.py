"""The tracer and the recorder in a real R, on a toy in place of the CRAN package."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

import pyellipsym as pe

pytestmark = pytest.mark.live

START = "library(ellipticalsymmetry)\nset.seed(1)\nX <- matrix(rnorm(60), 30)\n"
PORT = "from pyellipsym import *\nfrom r_compat import *\nset_seed(1)\nX = matrix(rnorm(60), 30)\n"
DRAWING = "function(k) ellipticalsymmetry::Schott(matrix(rnorm(60), 30))"
PROFILES = ["options(scipen = -5, OutDec = ',', digits = 3)", "options(error = function() NULL)"]


@pytest.fixture(scope="session")
def library(tmp_path_factory, root):
    folder = tmp_path_factory.mktemp("library")
    packages = (root / "tests/toy_packages").iterdir()
    subprocess.run(["R", "CMD", "INSTALL", "-l", folder, *packages], check=True)
    return folder


@pytest.fixture(autouse=True)
def in_a_project(library, tmp_path, monkeypatch):
    monkeypatch.setenv("R_LIBS", str(library))
    monkeypatch.chdir(tmp_path)


def run(*words):
    program = [] if words[0] == "Rscript" else [sys.executable, "-m", "pyellipsym"]
    return subprocess.run([*program, *words], capture_output=True, text=True, errors="replace")


def traced(code, *words):
    Path("study.R").write_text(START + code)
    return run("golden", "trace", "study.R", "--out", "t.json", *words)


def stored(name="t.json"):
    return json.loads(Path(name).read_text())


def test_the_script_runs_as_it_does_alone():
    code = """# A comment, and then a blank line.

    f <- function(k) {
      Schott(X * k + rnorm(60))
    }; g <- 1
    if (sys.nframe() == 0) print(f(2))
    print(commandArgs(TRUE)); print(sub(".*=", "", grep("^--file", commandArgs(), value = TRUE)))
    source("more.R")
    f; cat("no line break, and a return\\r")
    do.call(ellipticalsymmetry::Schott, list(X = X))$p.value
    for (i in 1:2) {
      a <- Schott(X)
      b <- Schott(X)
    }
    rm(list = ls()); closeAllConnections(); runif(1)
    """
    Path("more.R").write_text("\nfor (i in 1:2) {\n  i\n  print(Schott(X[-i, ]))\n}\n")
    words = ["a b", "--out", "'$(touch ran)'", "é"]
    done = traced(code, "--", *words)
    assert done.stdout == run("Rscript", "study.R", *words).stdout != ""
    places = [(site["file"], site["line"]) for site in stored()["sites"]]
    assert places == [("study.R", 7), ("more.R", 4), *(("study.R", k) for k in (13, 15, 16))]
    assert (len(list(pe.golden.verify("t.json"))), Path("ran").exists()) == (8, False)


def test_the_script_has_the_users_locale_and_temporary_folder(monkeypatch, tmp_path):
    for name in ("LANG", "LC_ALL", "LC_CTYPE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    done = traced(
        "Schott(X); cat(sQuote('a')); cat(1, file = file.path(Sys.getenv('TMPDIR'), 'f'))"
    )
    assert (done.stdout.endswith("'a'"), Path("f").exists()) == (True, True)


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("Schott(X); stop('no data')", "stopped after 1 call: no data"),
        ("options(error = function() NULL)\nSchott(X)\nstop('oh')\nSchott(X)", "stopped after"),
        ("Schott(X); quit(status = 3)", "exit status 3"),
        ("Schott(X); tools::pskill(Sys.getpid(), 9)", "stopped early"),
        ("Schott(X))", "stopped"),
        ("1", "no call"),
        ("Schott(X)\nMPQ(X[, 1])", "study.R:5 gives MPQ a vector"),
        (
            "library(doRNG); Sys.setenv(R_TESTS = ''); cl <- parallel::makeCluster(1)\n"
            "doParallel::registerDoParallel(cl); Schott(X)\n"
            "foreach(k = 1:2) %dorng% ellipticalsymmetry::Schott(X)",
            "workers that the tracer cannot reach",
        ),
        (f"parallel::mclapply(1:2, {DRAWING}, mc.cores = 2)", "study.R:4 runs on parallel workers"),
        (f"parallel::parLapply(parallel::makeCluster(1), 1, {DRAWING})", "without a seed"),
        (
            f"library(future); plan(multisession, workers = 2); value(future(({DRAWING})(1)))",
            "seed",
        ),
    ],
)
def test_a_partial_trace_is_never_written(code, words):
    done = traced(code)
    assert (done.returncode, Path("t.json").exists()) == (2, False)
    assert words in done.stderr.splitlines()[-1]


BACKENDS = {
    "none": "registerDoSEQ()",
    "forks": "registerDoParallel(2)",
    "cluster": "registerDoParallel(cl <- makeCluster(2)); clusterEvalQ(cl, size <- 60)",
}


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("loop", ["%dorng%", "%dopar%"])
def test_a_loop_is_traced_on_its_own_workers_and_its_port_passes(backend, loop):
    code = f"""library(doRNG); library(doParallel); {BACKENDS[backend]}
    if (!exists("cl")) size <- 60
    if ("{loop}" == "%dopar%") registerDoRNG()
    p <- foreach(k = 1:5, .packages = "ellipticalsymmetry") {loop} {{
      cat("task\\n")
      Y <- X + rnorm(size)
      c(Schott(Y)$p.value, Schott(Y[-k, ])$p.value)
    }}
    Schott(X + runif(60))$p.value
    """
    done = traced(code)
    assert done.stdout == run("Rscript", "study.R").stdout
    assert [site["line"] for site in stored()["sites"]] == [10, 10, 12]
    Path("port.py").write_text(
        PORT + "def task(k):\n"
        "    Y = X + matrix(rnorm(60), 30)\n"
        "    Schott(Y), Schott(Y[seq(30) != k + 1])\n"
        "dorng(task, range(5), nJobs=2); Schott(X + matrix(runif(60), 30))"
    )
    assert run("check-port", "t.json", "port.py").stdout.startswith("11 calls agree")


@pytest.mark.parametrize(
    "loop",
    [
        "parallel::mclapply(1:4, f, mc.cores = 2)",
        "parallel::parLapply(parallel::makeCluster(2), 1:4, f)",
        "library(doParallel); registerDoParallel(2); foreach(k = 1:4) %dopar% f(k)",
        "library(future); plan(multisession, workers = 2); value(lapply(1:4, \\(k) future(f(k))))",
    ],
)
@pytest.mark.parametrize("is_simulated", [False, True])
def test_workers_are_traced_if_they_set_a_seed_or_simulate_nothing(loop, is_simulated):
    seed, data = ("set.seed(k);", "matrix(rnorm(60), 30)") if is_simulated else ("", "trees[-k, ]")
    done = traced(f"f <- function(k) {{ {seed} ellipticalsymmetry::Schott({data}) }}\n{loop}")
    assert done.returncode == 0, done.stderr
    first = stored()
    assert [call["on_worker"] for call in first["calls"]] == [True] * 4
    assert len(list(pe.golden.verify("t.json"))) == 4
    if "future" not in loop:  # which gives a task to whichever worker is free
        run("golden", "trace", "study.R", "--out", "t.json")
        assert stored()["calls"] == first["calls"]


def test_streams_that_come_from_no_seed_are_refused():
    Path("study.R").write_text(
        "future::plan('multisession', workers = 2)\n"
        f"future.apply::future_lapply(1:2, {DRAWING}, future.seed = TRUE)"
    )
    assert "without a seed" in run("golden", "trace", "study.R", "--out", "t.json").stderr


def test_the_trace_holds_the_tables_that_were_written_and_says_what_was_too_large():
    Path("log.txt").write_text("an earlier run\n")
    os.utime("log.txt", (0, 0))
    done = traced("""invisible(Schott(X)); large <- numeric(100001)
    for (k in 1:5) assign(paste0("part", k), numeric(99000))
    dir.create("out"); setwd("out"); write.csv(1, "a.csv"); write.csv(2, tempfile()); write.csv(3)
    for (k in 1:2) write(k, "../log.txt", append = TRUE)
    zipped <- gzfile("b.gz", "w"); MASS::write.matrix(diag(1), zipped); close(zipped)
    invisible(parallel::mclapply(1:2, function(k) write(k, paste0(k, ".txt")), mc.cores = 2))
    write.csv(4, "gone.csv"); unlink("gone.csv")
    """)
    files = {"log.txt": ["1", "2"], "out/1.txt": ["1"], "out/2.txt": ["2"], "out/b.gz": ["1"]}
    assert stored()["files"] == files | {"out/a.csv": ['"","x"', '"1",1']}
    assert stored()["appended"] == ["log.txt"]
    assert stored()["not_kept"] == {"large": "size", "part5": "size"}
    assert "Too large to keep in the trace: large and part5." in done.stderr


def test_an_odd_variable_or_file_never_spoils_the_trace():
    done = traced(r"""invisible(Schott(X)); write.csv(1, "/dev/stdout"); options(warn = 2)
    registerS3method("dim", "odd", function(x) 7); odd <- structure(1:2, class = "odd")
    delayedAssign("late", stop("oh"))
    makeActiveBinding("active", function() stop("oh"), globalenv())
    bytes <- "\xff"; Encoding(bytes) <- "bytes"; latin <- "\xe9"
    cells <- matrix(list(1, "a", NULL, 1:2), 2); both <- aggregate(dist ~ speed, cars[1:4, ], range)
    """)
    assert done.returncode == 0, done.stderr
    assert {"odd", "late"} <= set(stored()["not_kept"])
    assert stored()["variables"]["both"]["labels"] == [None, ["speed", "dist.1", "dist.2"]]
    assert (stored()["files"], stored()["variables"]["cells"]["shape"]) == ({}, [2, 2])
    assert pe.golden.verify("t.json")


@pytest.mark.parametrize(
    ("code", "is_in_full"),
    [
        ("Schott(X); data.frame(a = 1); print(table(1)); rounds <- 1 # we do not round(x)", True),
        ("cat(round(pi, 2))", False),
        ("sapply(pi, signif)", False),
        ("t.test(X)", False),
        ("cat(sprintf('#%.1f', pi))", False),
        ("for (k in 1) print(pi, 3)", False),
        ("for (k in 1) print(lm(dist ~ speed, cars))", False),
    ],
)
def test_the_trace_says_whether_the_script_may_round(code, is_in_full):
    traced(f"invisible(Schott(X))\n{code}")
    assert stored()["prints_in_full"] == is_in_full


REPORT = """---
params:
  n: 30
---
```{r, include=FALSE}
library(ellipticalsymmetry); set.seed(1); print(77)
f <- function(X) {
  Schott(X[-1, ])$p.value
}
```
```{r, cache=TRUE}
X <- matrix(rnorm(2 * params$n), params$n)
Schott(X)$p.value
plot(X)
```
```{r, eval=FALSE}
stop("not run")
```
```{r}
Schott(X)$p.value
p <- f(X)
```
In the text, `r Schott(X[-2, ])$p.value`.
"""


def test_a_report_is_traced_with_its_own_lines_and_leaves_no_files():
    Path("report.Rmd").write_text(REPORT)
    assert run("golden", "trace", "report.Rmd", "-o", "t.json").returncode == 0
    assert [site["line"] for site in stored()["sites"]] == [13, 20, 8, 23]
    assert sorted(path.name for path in Path().iterdir()) == ["report.Rmd", "t.json"]
    Path("port.py").write_text(
        PORT + "print(Schott(X).p_value, Schott(X).p_value)\n"
        "p = Schott(X[1:]).p_value; Schott(X[seq(30) != 2])"
    )
    done = run("check-port", "report.Rmd", "port.py", "--values", "p", "--strict")
    assert (done.returncode, "the port has R's 2 numbers." in done.stdout) == (0, True), done.stdout
    Path("report.Rmd").write_text(REPORT.replace(", eval=FALSE", ""))
    assert "after 1 call: not run" in run("golden", "trace", "report.Rmd", "-o", "t.json").stderr


def test_one_tasks_assignments_do_not_reach_the_next():
    code = """library(doRNG); doParallel::registerDoParallel(2)
    cat(foreach(k = 1:4, .combine = c) %dorng% { X <- X + rnorm(60); Schott(X)$p.value })
    """
    assert traced(code).stdout == run("Rscript", "study.R").stdout != ""


def test_a_loop_within_a_task_keeps_its_place():
    code = """library(doRNG); doParallel::registerDoParallel(2)
    p <- foreach(i = 1:2) %dorng% {
      Schott(X[1:(10 * i), ])
      foreach(j = 1:2) %dorng% Schott(X[1:(10 * i + j), ])
    }
    """
    assert traced(code).returncode == 0
    assert [call["shape"][0] for call in stored()["calls"]] == [10, 11, 12, 20, 21, 22]


@pytest.mark.parametrize("profile", ["", PROFILES[1]])
@pytest.mark.parametrize("shown", ["message(e)", "warning(e)"])
def test_an_error_that_is_caught_and_shown_is_no_crash(shown, profile):
    Path(".Rprofile").write_text(profile + "\n")
    done = traced(f"tryCatch(stop('oh'), error = function(e) {shown}); Schott(X)")
    assert (done.returncode, len(stored()["calls"])) == (0, 1)


@pytest.mark.parametrize("profile", [".Rprofile", "named.R"])
def test_the_traced_script_runs_the_users_profile_once(profile, monkeypatch):
    Path(profile).write_text("library(ellipticalsymmetry); cat('profile\\n')\n")
    if profile == "named.R":
        monkeypatch.setenv("R_PROFILE_USER", profile)
    done = traced("invisible(Schott(X))")
    assert (done.stdout, len(stored()["calls"])) == ("profile\n", 1)


def test_the_scripts_arguments_reach_it_as_text():
    words = ['it\'s "so"', "$(touch ran) %PATH% \\"]
    done = traced("invisible(Schott(X)); writeLines(commandArgs(TRUE))", "--", *words)
    assert (done.stdout.splitlines(), Path("ran").exists()) == (words, False)


def test_names_and_arguments_need_not_be_ascii_in_the_c_locale(monkeypatch):
    monkeypatch.setenv("LC_ALL", "C")
    Path("étude.R").write_text(START + "cat(commandArgs(TRUE), Schott(X)$method)")
    done = run("golden", "trace", "étude.R", "--out", "é.json", "--", "à")
    assert (done.returncode, done.stdout[:8]) == (0, "à Schott")
    assert (stored("é.json")["script"], stored("é.json")["script_args"]) == ("étude.R", ["à"])


def test_the_trace_holds_the_output_whatever_its_bytes():
    done = traced(r"""invisible(Schott(X)); cat('é "a"', '\n\n'); cat('\xff 1\r2')""")
    assert stored()["output"] == ['é "a" ', "", "? 1\r2"], done.stderr


def test_a_quick_check_needs_no_package_and_says_what_it_is(monkeypatch):
    monkeypatch.delenv("R_LIBS")
    monkeypatch.setenv("R_LIBS_USER", "none")
    Path("study.R").write_text(
        START + "library(doRNG); doParallel::registerDoParallel(2); n <- commandArgs(TRUE)\n"
        "unlist(foreach(k = 1:3) %dorng% KoltchinskiiSakhanenko(X, as.numeric(n))$p.value)"
    )
    Path("port.py").write_text(
        PORT + "import sys\n"
        "print(dorng(lambda k: KoltchinskiiSakhanenko(X, int(sys.argv[1])).p_value, range(3)))"
    )
    assert "--quick" in run("check-port", "study.R", "port.py").stderr
    done = run("check-port", "study.R", "port.py", "--quick", "--strict", "--", "500")
    assert done.returncode == 0, done.stdout + done.stderr
    assert "3 calls agree" in done.stdout
    assert "pyellipsym answered the R script's calls" in done.stdout


def test_r_may_be_the_one_that_draws_ahead():
    traced("tables <- replicate(3, X + rnorm(60), FALSE); p <- lapply(tables, Schott)")
    Path("port.py").write_text(PORT + "for _ in 'abc': Schott(X + matrix(rnorm(60), 30))")
    assert "R draws its data ahead" in run("check-port", "t.json", "port.py").stdout


@pytest.mark.parametrize(("seed", "said"), [("None", "has not"), ("5", "different seeds")])
def test_a_seed_that_r_sets_again_is_not_taken_for_drawing_ahead(seed, said):
    Path("study.R").write_text(START + "for (k in 1:2) { set.seed(k); HufferPark(X, 2, R = 9) }")
    Path("port.py").write_text(PORT + f"set_seed({seed})\nfor _ in 'ab': HufferPark(X, 2, R=9)")
    report = run("check-port", "study.R", "port.py", "--quick").stdout
    assert (said in report, "ahead" in report) == (True, False), report


def test_a_large_trace_stays_small_and_says_so():
    done = traced("for (k in 1:300) MPQ(matrix(rnorm(3000), 1000)); MPQ(X + 1)")
    calls = stored()["calls"]
    assert ("table" in calls[0], "table" in calls[299], "table" in calls[300]) == (
        True,
        False,
        True,
    )
    assert (Path("t.json").stat().st_size < 2.5e6, "fingerprint" in done.stderr) == (True, True)


@pytest.mark.parametrize("profile", PROFILES)
def test_a_tracer_needs_no_python_and_no_profile_spoils_it(profile):
    assert traced("result <- Schott(X * 1e5)").returncode == 0
    Path(".Rprofile").write_text(profile + "\n")
    pe.golden.script("tracer.R", "study.R")
    assert run("Rscript", "tracer.R", "there.json").returncode == 0
    assert stored("there.json") == stored() | {"prints_in_full": "digits" not in profile}
    Path("study.R").write_text("stop('oh')")
    assert run("Rscript", "tracer.R", "again.json").returncode == 1


@pytest.mark.parametrize("profile", ["", *PROFILES])
def test_the_recorder_keeps_every_digit_under_any_profile(profile):
    X = np.random.default_rng(0).normal(size=(30, 2)) * 1e5
    X[0, 0] = 0.1 + 0.2
    Path(".Rprofile").write_text(profile + "\n")
    pe.golden.script("record.R", X, tests="MPQ, Schott")
    assert run("Rscript", "record.R", "t.json").returncode == 0
    assert stored()["scripts"][0]["calls"][0]["statistic"] == 0.1 + 0.2
    assert (stored()["data"]["values"], type(stored()["data"]["rows"])) == (X.tolist(), int)
    assert run("Rscript", "record.R", "record.R").returncode == 1


@pytest.mark.parametrize("route", ["rpy2", "Rscript"])
def test_a_crosscheck_runs_the_recorder_by_either_route(python, route):
    block = "sys.modules['rpy2'] = None" if route == "Rscript" else ""
    words = ["crosscheck", "--example", "iris", "--tests", "Schott, MPQ", "--json"]
    done = python(f"import sys; {block}\nfrom pyellipsym._cli import main; main({words})")
    assert [record["verdict"] for record in json.loads(done.stdout)] == ["agree", "DISAGREE"]
    assert f"through {route}" in done.stderr


def test_a_decimal_comma_does_not_spoil_a_recording(tmp_path, monkeypatch):
    made = subprocess.run(["localedef", "-i", "de_DE", "-f", "UTF-8", tmp_path / "de"], check=False)
    if made.returncode:
        pytest.skip("needs the sources of the German locale")
    monkeypatch.setenv("LOCPATH", str(tmp_path))
    Path(".Rprofile").write_text(
        "Sys.setlocale('LC_NUMERIC', 'de'); stopifnot(sprintf('%g', .5) == '0,5')\n"
    )
    pe.golden.script("record.R", pe.datasets.iris("setosa"), tests="Schott")
    assert run("Rscript", "record.R", "r.json").returncode == traced("Schott(X)").returncode == 0
    assert run("golden", "verify", "r.json", "t.json").returncode == 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_leaves_no_r_running(number):
    Path("study.R").write_text(
        "cat(Sys.getpid(), file = 'draft'); file.rename('draft', 'pid'); Sys.sleep(99)"
    )
    words = [sys.executable, "-m", "pyellipsym", "golden", "trace", "study.R", "-o", "t.json"]
    process = subprocess.Popen(words, preexec_fn=lambda: signal.signal(number, signal.SIG_DFL))
    while not Path("pid").exists() and process.poll() is None:
        time.sleep(0.05)
    r = psutil.Process(int(Path("pid").read_text()))
    os.kill(process.pid, number)
    assert process.wait() == (130 if number == signal.SIGINT else -number)
    _, alive = psutil.wait_procs([r], timeout=5)
    assert all(each.status() == psutil.STATUS_ZOMBIE for each in alive)


@pytest.mark.cran
@pytest.mark.parametrize(
    "name", ["study", "workers", pytest.param("power", marks=pytest.mark.cran("sn"))]
)
def test_the_stored_traces_are_what_the_real_package_gives(name, monkeypatch, tmp_path):
    monkeypatch.undo()  # restore R_LIBS, which may be where the real package is installed
    monkeypatch.chdir(Path(__file__).parents[1] / "scripts")
    assert pe.golden.trace(f"{name}.R", tmp_path / "t.json") == len(stored(f"{name}.json")["calls"])
    for key in ("sites", "output", "script_md5"):
        assert stored(tmp_path / "t.json")[key] == stored(f"{name}.json")[key]
    assert pe.golden.verify(tmp_path / "t.json")
