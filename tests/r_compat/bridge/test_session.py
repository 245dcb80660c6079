"""The bridge's plumbing, on functions that come with R."""

import importlib
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

from r_compat import NA, HTest
from r_compat.bridge import RError, RUnavailableError, RWarning, Session, scripting

pytestmark = pytest.mark.live


@pytest.fixture
def users_r():
    Session()
    evaluate = importlib.import_module("rpy2.rinterface").evalr
    yield evaluate
    evaluate('RNGkind("default"); options(digits = 7); rm(list = ls(all.names = TRUE))')


def test_an_htest_comes_back_with_the_text_of_r(sepals):
    result = Session().htest("stats::shapiro.test", sepals[:, 0], data_name="sepals[:, 0]")
    assert type(result) is HTest
    assert str(result).replace("statistic =", "W =") + "\n" == result.r_output


def test_matrices_and_na_cross_intact():
    matrix = np.arange(6.0).reshape(2, 3) / 7
    assert Session().call("base::t", matrix).tolist() == matrix.T.tolist()
    assert Session().call("base::is.na", [1, NA, None]).tolist() == [False, True, True]


def test_text_stays_text(sepals):
    text = '"); stop("ran"); ("`\\ü'
    assert Session().call("base::identity", text) == [text]
    assert text in Session().htest("stats::shapiro.test", sepals[:, 0], data_name=text).r_output


def test_warnings_and_errors_arrive_as_pythons():
    with pytest.warns(RWarning, match="NaN"):
        Session().call("base::sqrt", -1)
    with pytest.raises(RError, match="my message"):
        Session().call("base::stop", "my message")


def test_a_missing_package_says_what_to_install():
    with pytest.raises(RUnavailableError, match=r'install.packages\("notthere"\)'):
        Session().call("notthere::f")


def test_workspace_options_and_random_state_are_left_as_found(users_r, sepals):
    plain = Session(1).call("stats::runif", 2)
    users_r("""RNGkind("Wichmann-Hill"); set.seed(9); options(digits = 3)
               X <- 1; print <- function(...) stop("masked")""")
    state = "deparse(list(.Random.seed, RNGkind(), ls(all.names = TRUE), getOption('digits')))"
    before = list(users_r(state))
    assert Session(1).call("stats::runif", 2).tolist() == plain.tolist()
    assert "W = 0.97784" in Session().htest("stats::shapiro.test", sepals[:, 0]).r_output
    with pytest.raises(RError):
        Session(1).call("base::stop")
    assert list(users_r(state)) == before


def test_an_unseeded_r_stays_unseeded(users_r):
    users_r("rm(list = ls(all.names = TRUE))")
    Session(1).call("stats::runif", 1)
    assert len(users_r("ls(all.names = TRUE)")) == 0


def test_threads_each_keep_their_stream():
    def draws(seed):
        r = Session(seed)
        return [r.call("stats::runif", 1)[0] for _ in range(20)]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(draws, range(8))) == [draws(seed) for seed in range(8)]


def test_r_can_be_started_from_a_thread(python):
    run = python(
        "import threading; from r_compat.bridge import Session\n"
        "add = lambda: print(Session().call('base::sum', [1, 2])[0])\n"
        "thread = threading.Thread(target=add); thread.start(); thread.join(); add()"
    )
    assert (run.returncode, run.stdout) == (0, "3.0\n3.0\n")


def test_the_library_path_of_later_processes_is_kept(python):
    run = python(
        "import os; from r_compat.bridge import Session\n"
        "show = lambda: os.system('echo path=$LD_LIBRARY_PATH'); show(); Session(); show()"
    )
    before, after = run.stdout.splitlines()
    assert before == after


def test_ctrl_c_within_r_is_a_keyboard_interrupt(python):
    run = python(
        "import os, subprocess; from r_compat.bridge import Session; r = Session()\n"
        "subprocess.Popen(f'sleep 2; kill -INT {os.getpid()}', shell=True)\n"
        "r.call('base::Sys.sleep', 60)"
    )
    assert run.stderr.splitlines()[-1] == "KeyboardInterrupt"


def test_empty_results_and_a_test_without_a_statistic():
    r = Session()
    assert r.call("base::which", [False, False]).tolist() == []
    assert r.call("base::matrix", 1.5, 0, 3).shape == (0, 3)
    result = r.htest("stats::fisher.test", [[3, 1], [1, 3]])
    assert np.isnan(result.statistic)
    assert result.p_value == pytest.approx(34 / 70)


ASK_OPTION = """
from r_compat.bridge import Session
print(Session().call("base::getOption", "mine", "unset"), Session().call("base::exists", "saved"))
"""


def test_a_profile_that_prints_is_run_in_silence(python, tmp_path):
    (tmp_path / ".Rprofile").write_text("""
        cat("- Project loaded, at last. [renv]\\n"); message("and more"); options(mine = "set")
        .First <- function() print(1)
    """)
    run = python(ASK_OPTION, env=without_r_variables())
    assert (run.stdout, run.stderr) == ("['set'] [False]\n", "")


def test_a_saved_workspace_is_not_restored(python, rscript):
    rscript('saved <- 1; .First <- function() cat("hello"); save.image()')
    assert python(ASK_OPTION).stdout == "['unset'] [False]\n"


def test_r_home_may_end_in_a_slash(python):
    home = Session().call("base::R.home")[0]
    run = python(ASK_OPTION, env=without_r_variables() | {"R_HOME": home + "/"})
    assert run.stdout == "['unset'] [False]\n"


def without_r_variables():
    return {name: value for name, value in os.environ.items() if not name.startswith("R_")}


@pytest.mark.parametrize(
    "value", [0.1, -1e-300, 1 / 3, 2.0**60, 7, True, "a'); q('", "ü\\\n😀", ""]
)
def test_literals_are_read_back_exactly(rscript, value):
    shown = "cat(utf8ToInt(v))" if isinstance(value, str) else "cat(sprintf('%a', as.double(v)))"
    printed = rscript(f"v <- {scripting.literal(value)}; {shown}")
    if isinstance(value, str):
        assert "".join(chr(int(code)) for code in printed.split()) == value
    else:
        assert float.fromhex(printed) == value


def test_a_script_gets_every_bit_of_a_matrix():
    matrix = np.random.default_rng(0).normal(size=(37, 3)) * [1e-300, 1, 1e300]
    source = f"writeBin(c(t({scripting.matrix_literal(matrix)})), commandArgs(TRUE)[1])"
    assert scripting.run_script(source) == matrix.tobytes()


def test_a_script_that_fails_says_why():
    with pytest.raises(RUnavailableError, match="my message"):
        scripting.run_script('stop("my message")')


@pytest.mark.parametrize(
    "start",
    [
        "Session().call('base::source', 'busy.R')",
        "scripting.run_script(open('busy.R').read())",
    ],
)
def test_ctrl_c_leaves_no_r_process(tmp_path, start):
    (tmp_path / "busy.R").write_text("""
        parallel::clusterCall(parallel::makeCluster(1), function() {
          cat(Sys.getpid(), file = "pid.part"); file.rename("pid.part", "pid"); Sys.sleep(600)
        })
    """)
    code = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"from r_compat.bridge import Session, scripting; {start}"
    )
    with subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path) as job:
        give_up = time.monotonic() + 120
        while not (tmp_path / "pid").exists():
            assert job.poll() is None
            assert time.monotonic() < give_up
            time.sleep(0.05)
        started = [psutil.Process(int((tmp_path / "pid").read_text()))]
        started += psutil.Process(job.pid).children(recursive=True)
        job.send_signal(signal.SIGINT)
    _, alive = psutil.wait_procs(started, timeout=5)
    running = [each for each in alive if each.status() != psutil.STATUS_ZOMBIE]
    for each in running:
        each.kill()
    assert running == []
