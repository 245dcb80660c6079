"""``pyellipsym run`` in a real R. Each scripts/NAME.txt is what the real package printed."""

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from pyellipsym._stand_in import standing_in

pytestmark = pytest.mark.live

SCRIPTS = Path(__file__).parent / "scripts"
STATUS = {"calling": 0, "stream": 0, "workers": 0, "ending": 3}
ARGUMENTS = ["a b", "--", "--help"]
RUN = [sys.executable, "-m", "pyellipsym", "run"]
START = "suppressMessages(library(ellipticalsymmetry)); set.seed(1); X <- matrix(rnorm(60), 30); "


@pytest.fixture(autouse=True)
def in_a_project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(code, **options):
    return subprocess.run([*RUN, "-e", START + code], capture_output=True, text=True, **options)


@pytest.mark.parametrize("program", [RUN, pytest.param(["Rscript"], marks=pytest.mark.cran)])
@pytest.mark.parametrize("name", STATUS)
def test_the_output_and_status_are_those_with_the_real_package(program, name):
    done = subprocess.run([*program, SCRIPTS / f"{name}.R", *ARGUMENTS], capture_output=True)
    assert done.stdout.decode() == (SCRIPTS / f"{name}.txt").read_text("utf-8"), done.stderr
    assert done.returncode == STATUS[name]


def test_a_report_is_rendered():
    Path("report.Rmd").write_text("```{r}\nellipticalsymmetry::Schott(iris[51:100, 1:2])\n```\n")
    assert run("knitr::knit('report.Rmd')").returncode == 0
    real = re.search("statistic = .*", (SCRIPTS / "calling.txt").read_text("utf-8"))[0]
    assert f"## {real}\n" in Path("report.md").read_text()


def test_the_script_reads_standard_input():
    done = run("Schott(read.table(file('stdin')))$data.name", input="1 2\n4 1\n3 9\n7 7\n0 5\n")
    assert done.stdout == '[1] "read.table(file(\\"stdin\\"))"\n'


@pytest.mark.parametrize(
    ("call", "said"),
    [
        ("Schott(replace(X, 34, NA))", r"missing value in row 4, column 2\..*na\.omit\(X\)"),
        ("Schott(cbind(a = X[, 1], 1, X[, 2]))", "constant in column 2"),
        ("Schott(X[, 1])", "at least two columns"),
        ("Schott(t(X))", r"try t\(X\)"),
        ("Schott(iris)", "column 'Species' of X is not numeric"),
        ("HufferPark(X, 2.5)", "c must be a whole number of at least 1, not 2.5"),
        ("MPQ(X, sum)", "epsilon must hold numbers or text"),
        ("SkewOptimal(X, f = \"open('ran', 'w')\")", "f must be 't'"),
    ],
)
def test_an_error_is_one_of_r_in_the_terms_of_r(call, said):
    done = run(f"cat(try({call}, silent = TRUE)); {call}")
    assert re.match(rf"(?s)Error in {call.partition('(')[0]}\(.*{said}", done.stdout), done.stdout
    assert (done.returncode, list(Path().iterdir())) == (1, [])


def test_warnings_are_summed_up_at_the_end():
    done = run(
        "options(warn = 2); for (k in 8:30) MPQ(X[c(1:k, 1:k), ]); invisible(Schott(X)); "
        "message('the end')"
    )
    end, warning = done.stderr.splitlines()
    assert (done.returncode, end) == (0, "the end")
    expected = r"in 23 of the script's 24 calls, starting with MPQ\(X\[c.*8 repeated rows"
    assert re.search(expected, warning)
    assert "`pyellipsym test FILE --calibrate`" in warning


def test_another_generator_gives_repeatable_numbers_and_a_warning():
    code = "RNGkind('Knuth-TAOCP'); set.seed(1); replicate(4, HufferPark(X, 2, R = 999)$p.value)"
    first, again = run(code), run(code)
    assert first.stdout == again.stdout
    assert len(set(first.stdout.split()[1:])) > 1
    assert 'cannot reproduce the random number generator RNGkind("Knuth-TAOCP"' in first.stderr


def test_a_word_of_the_stream_that_r_shows_as_na_survives():
    done = run(
        "set.seed(1); invisible(runif(1)); .Random.seed[500] <- NA; before <- .Random.seed; "
        "options(warn = 2); invisible(HufferPark(X, 2, R = 5)); which(before != .Random.seed); "
        "which(is.na(.Random.seed))"
    )
    assert done.stdout == "[1] 2\n[1] 500\n"


def test_a_call_that_was_cut_short_does_not_answer_the_next():
    done = run(
        "suppressMessages(trace('readBin', quote(stop('cut')), print = FALSE)); try(MPQ(X)); "
        "suppressMessages(untrace('readBin')); cat(Schott(X)$method)"
    )
    assert "cut" in done.stderr
    assert done.stdout.endswith("Schott test for elliptical symmetry")


def test_the_users_libraries_stay_first_and_untouched(monkeypatch):
    Path("mine").mkdir()
    monkeypatch.setenv("R_LIBS", str(Path("mine").absolute()))
    assert run("cat(basename(.libPaths()[1]))").stdout == "mine"
    assert list(Path("mine").iterdir()) == []


def test_a_script_may_replace_its_library_paths(monkeypatch):
    monkeypatch.setenv("R_LIBS_USER", "none")
    code = ".libPaths('.'); library(ellipticalsymmetry); class(Schott(trees))"
    assert subprocess.run([*RUN, "-e", code], capture_output=True).stdout == b'[1] "htest"\n'


def test_no_installed_version_of_the_package_is_used(root):
    subprocess.run(
        ["R", "CMD", "INSTALL", "-l", ".", root / "tests/toy_packages/ellipticalsymmetry"]
    )
    done = run("cat(MPQ(X)$method)", env=os.environ | {"R_LIBS": str(Path.cwd())})
    assert (Path("ellipticalsymmetry").exists(), "Manzzoti" in done.stdout) == (True, True)


def test_it_runs_where_no_cache_can_be_written(monkeypatch):
    Path("file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", "file")
    assert run("class(Schott(X))").stdout == '[1] "htest"\n'


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_lets_r_clean_up_and_leaves_nothing_running(number):
    code = """(function() {
      on.exit(file.create("cleaned"))
      parallel::clusterCall(parallel::makeCluster(1), function() {
        cat(Sys.getpid(), file = "draft"); file.rename("draft", "pid")
        ellipticalsymmetry::KoltchinskiiSakhanenko(quakes, R = 1e7, nJobs = 2)
      })
    })()"""
    Path("busy.R").write_text(code)
    process = subprocess.Popen(
        [*RUN, "busy.R"], preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)
    )
    while not Path("pid").exists() and process.poll() is None:
        time.sleep(0.05)
    started = [psutil.Process(int(Path("pid").read_text()))]
    started += psutil.Process(process.pid).children(recursive=True)
    process.send_signal(number)
    assert process.wait(60) == (130 if number == signal.SIGINT else -number)
    _, alive = psutil.wait_procs(started, timeout=5)
    assert [each for each in alive if each.status() != psutil.STATUS_ZOMBIE] == []
    assert Path("cleaned").exists()


def test_an_interrupt_that_another_thread_receives_still_stops_r():
    code = """
import os, signal, threading, time
from r_compat.bridge.launching import run_rscript

def interrupt():
    while not os.path.exists("started"):
        time.sleep(0.05)
    signal.pthread_kill(threading.get_ident(), signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=interrupt, daemon=True).start()
run_rscript(["-e", "file.create('started'); Sys.sleep(20); file.create('finished')"], {})
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert ("KeyboardInterrupt" in done.stderr, Path("finished").exists()) == (True, False)


@pytest.mark.parametrize(
    "code",
    [
        "pe.crosscheck(X, tests='Schott')",
        "pe.golden.record('out.json', X, tests='Schott')",
        "sys.modules['rpy2'] = None; pe.crosscheck(X, tests='Schott')",
        "sys.modules['rpy2'] = None; pe.golden.record('out.json', X, tests='Schott')",
        "pe.golden.script('s.R', X); subprocess.run(['Rscript', 's.R', 'out.json'], check=True)",
        "os.environ['R_LIBS'] = os.environ['PYELLIPSYM_LIBRARY']; "
        "pe.golden.trace('s.R', 'out.json')",
    ],
)
def test_the_stand_in_is_never_taken_for_the_real_package(python, code):
    Path("s.R").write_text(START + "Schott(X)" if "trace" in code else "")
    with standing_in() as variables:
        start = "import os, subprocess, sys, pyellipsym as pe; X = pe.datasets.iris('setosa'); "
        done = python(start + code, env=os.environ | variables)
    assert (done.returncode, Path("out.json").exists()) == (1, False)
    assert "the stand-in of `pyellipsym run`" in done.stderr
