"""``pyellipsym run`` in a real R. Each scripts/NAME.txt is what the real package printed."""

import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.live

SCRIPTS = Path(__file__).parent / "scripts"
STATUS = {"calling": 0, "stream": 0, "warnings": 0, "workers": 0, "ending": 3}
ARGUMENTS = ["a b", "--", "--help"]
RUN = [sys.executable, "-m", "pyellipsym", "run"]


@pytest.mark.parametrize("program", [RUN, pytest.param(["Rscript"], marks=pytest.mark.cran)])
@pytest.mark.parametrize("name", STATUS)
def test_the_output_and_status_are_those_with_the_real_package(program, name):
    done = subprocess.run([*program, SCRIPTS / f"{name}.R", *ARGUMENTS], capture_output=True)
    assert done.stdout.decode() == (SCRIPTS / f"{name}.txt").read_text("utf-8"), done.stderr
    assert done.returncode == STATUS[name]


def test_a_report_is_rendered(run):
    Path("report.Rmd").write_text("```{r}\nellipticalsymmetry::Schott(iris[51:100, 1:2])\n```\n")
    assert run("knitr::knit('report.Rmd')").returncode == 0
    real = re.search("statistic = .*", (SCRIPTS / "calling.txt").read_text("utf-8"))[0]
    assert f"## {real}\n" in Path("report.md").read_text()


def test_the_script_reads_standard_input(run):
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
def test_an_error_is_one_of_r_in_the_terms_of_r(run, call, said):
    done = run(f"cat(try({call}, silent = TRUE)); {call}")
    assert re.match(rf"(?s)Error in {call.partition('(')[0]}\(.*{said}", done.stdout), done.stdout
    assert (done.returncode, list(Path().iterdir())) == (1, [])


def test_another_generator_gives_repeatable_numbers_and_a_warning(run):
    code = "RNGkind('Knuth-TAOCP'); set.seed(1); replicate(4, HufferPark(X, 2, R = 999)$p.value)"
    first, again = run(code), run(code)
    assert first.stdout == again.stdout
    assert len(set(first.stdout.split()[1:])) > 1
    assert 'cannot reproduce the random number generator RNGkind("Knuth-TAOCP"' in first.stderr


def test_a_word_of_the_stream_that_r_shows_as_na_survives(run):
    done = run(
        "set.seed(1); invisible(runif(1)); .Random.seed[500] <- NA; before <- .Random.seed; "
        "options(warn = 2); invisible(HufferPark(X, 2, R = 5)); which(before != .Random.seed); "
        "which(is.na(.Random.seed))"
    )
    assert done.stdout == "[1] 2\n[1] 500\n"


def test_a_call_that_was_cut_short_does_not_answer_the_next(run):
    done = run(
        "suppressMessages(trace('readBin', quote(stop('cut')), print = FALSE)); try(MPQ(X)); "
        "suppressMessages(untrace('readBin')); cat(Schott(X)$method)"
    )
    assert "cut" in done.stderr
    assert done.stdout.endswith("Schott test for elliptical symmetry")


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


def test_a_seed_of_the_next_r_keeps_its_extra_digit(run):
    # This R would not accept such a seed, so the request is made as the stand-in makes it.
    done = run("""
        seed <- .Random.seed + c(100000L, integer(625))
        reply <- ellipticalsymmetry:::ask(list(
          test = "KoltchinskiiSakhanenko", R = 9, data_name = "X", X = X, shape = dim(X),
          columns = NULL, seed = seed, generator = RNGkind(), is_worker = FALSE
        ))
        same <- reply$p_value == KoltchinskiiSakhanenko(X, 9)$p.value
        cat(same, length(reply$advice), unique(reply$seed - .Random.seed))
    """)
    assert done.stdout == "TRUE 0 1e+05 0"


@pytest.mark.parametrize(
    ("code", "shell"),
    [
        ("cat('out', file = commandArgs(TRUE)[1])", "{} /dev/fd/3 3>out.txt; cat out.txt s.R"),
        ("cat(readLines(commandArgs(TRUE)[1]))", "{} <(echo in)"),
        ("cat(1:1e6, sep = '\\n')", "{} | head -1; echo ${{PIPESTATUS[0]}}"),
        ("cat('lost'); file.create('done')", "{} >&-; echo $?; rm done"),
        ("system('yes | head -1')", "{} 2>&1"),
        ("tools::pskill(Sys.getpid(), 9)", "{}; echo $?"),
        ("cat(Sys.getpid())", "{} >pid & wait; [ $! = $(cat pid) ] && echo same"),
    ],
)
def test_the_shell_cannot_tell_run_from_rscript(code, shell):
    def outcome(program, start):
        Path("s.R").write_text(f"{start}\n{code}")
        line = shell.format(shlex.join([*program, "s.R"]))
        done = subprocess.run(["bash", "-c", line], capture_output=True, text=True)
        return done.returncode, done.stdout.replace(start, "")

    expected = outcome(["Rscript"], "invisible(0)")
    assert expected[1]
    assert outcome(RUN, "invisible(ellipticalsymmetry::Schott(trees))") == expected


def test_a_scripts_own_handler_decides_what_an_interrupt_does(eventually):
    code = """tryCatch({ file.create("ready"); Sys.sleep(60) }, interrupt = function(condition) {
      Sys.sleep(3); quit(status = 7)
    })"""
    process = subprocess.Popen(
        [*RUN, "-e", code], preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    eventually(Path("ready").exists)
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 7
