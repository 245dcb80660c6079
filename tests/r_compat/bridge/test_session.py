"""The bridge's plumbing, on functions that come with R."""

import importlib
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from r_compat import NA, HTest
from r_compat.bridge import RError, RUnavailableError, RWarning, Session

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
