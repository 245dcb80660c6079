"""The helper's processes: who gets one, and when they end."""

import os
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

pytestmark = pytest.mark.live

# It runs for hours, so a test can end only if this is stopped.
ENDLESS = "ellipticalsymmetry::KoltchinskiiSakhanenko(quakes, R = 1e7, nJobs = {jobs})"
PORT = "{ invisible(Schott(X)); ellipticalsymmetry:::server$address[1] }"


@pytest.fixture
def started(pyellipsym_run, tmp_path):
    """Start R code in a process group of its own, as a shell does."""
    processes = []

    def start(code):
        Path("script.R").write_text(code)
        processes.append(
            subprocess.Popen(
                [*pyellipsym_run, "script.R"],
                env=os.environ | {"STARTED_IN": str(tmp_path)},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
                process_group=0,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        )
        return processes[-1]

    yield start
    for process in processes:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


@pytest.fixture
def pythons(tmp_path):
    """List the Python processes that descend from the R of `started`, even if that has gone."""

    def pythons():
        found = []
        for each in psutil.process_iter(["environ", "name"]):
            is_ours = (each.info["environ"] or {}).get("STARTED_IN") == str(tmp_path)
            if is_ours and "PYELLIPSYM_SESSION" in each.info["environ"]:
                found += [each] * each.info["name"].startswith("python")
        return found

    return pythons


def busy(processes):
    """Return those that have computed for longer than any of them takes to start."""
    with suppress(psutil.NoSuchProcess):
        return [each for each in processes if each.cpu_times().user > 2]
    return []


@pytest.mark.parametrize("jobs", [1, 2])
def test_nothing_is_left_computing_when_r_is_killed(started, pythons, eventually, jobs):
    r = started(ENDLESS.format(jobs=jobs))
    eventually(lambda: len(busy(pythons())) == jobs)
    r.kill()  # and R stays a zombie, since nobody waits for it yet
    eventually(lambda: not pythons())


def test_an_idle_helper_ends_with_r_and_holds_none_of_its_pipes(started, pythons, eventually):
    r = started("""
        out <- pipe("cat; echo closed", "w")
        invisible(ellipticalsymmetry::Schott(trees)); close(out); readLines("stdin")
    """)
    assert r.stdout.readline() == "closed\n"
    assert len(pythons()) == 2
    r.communicate("")
    eventually(lambda: not pythons())


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_stops_a_bootstrap_and_the_next_call_works(started, pythons, eventually, jobs):
    r = started(f"""
        tryCatch({ENDLESS.format(jobs=jobs)}, interrupt = function(condition) cat("stopped\\n"))
        cat(ellipticalsymmetry::Schott(trees)$method, "\\n"); readLines("stdin")
    """)
    eventually(lambda: len(busy(pythons())) == jobs)
    os.killpg(r.pid, signal.SIGINT)
    assert r.stdout.readline() == "stopped\n"
    assert r.stdout.readline().startswith("Schott test")
    eventually(lambda: len(pythons()) == 2 and not busy(pythons()))


def test_ctrl_z_stops_the_helper_with_r(started, pythons, eventually):
    r = started(ENDLESS.format(jobs=1))
    (server,) = eventually(lambda: busy(pythons()))
    os.killpg(r.pid, signal.SIGTSTP)
    eventually(lambda: server.status() == psutil.STATUS_STOPPED)
    os.killpg(r.pid, signal.SIGCONT)
    eventually(lambda: server.status() == psutil.STATUS_RUNNING)


def test_a_time_limit_stops_a_bootstrap(run):
    limited = f"{{ setTimeLimit(elapsed = 1, transient = TRUE); {ENDLESS.format(jobs=1)} }}"
    done = run(f"cat(tryCatch({limited}, error = conditionMessage), class(Schott(X)))")
    assert done.stdout == "reached elapsed time limit htest"


def test_a_helper_that_was_killed_is_replaced(started, pythons, eventually):
    r = started("""
        test <- function() cat(ellipticalsymmetry::Schott(trees)$p.value, "\\n")
        options(warn = 2); test(); invisible(readLines("stdin")); test()
    """)
    first = r.stdout.readline()
    for each in pythons():
        each.kill()
    eventually(lambda: not pythons())
    assert r.communicate("")[0] == first


def test_workers_compute_side_by_side(started, pythons, eventually):
    started(f"parallel::mclapply(1:2, function(k) {ENDLESS.format(jobs=-1)}, mc.cores = 2)")
    eventually(lambda: len(busy(pythons())) == 2)
    assert len(pythons()) == 3


def test_each_worker_has_its_own_server_and_python_starts_once(run):
    done = run(f"""
        library(parallel); address <- file.path(Sys.getenv("PYELLIPSYM_SESSION"), "address")
        task <- function(k, X) {{ library(ellipticalsymmetry); c({PORT}, readLines(address)[2]) }}
        cluster <- makeCluster(2); clusterExport(cluster, "address")
        found <- c(mclapply(1:2, task, X), mclapply(1:2, task, X), parLapply(cluster, 1:2, task, X))
        cat(apply(simplify2array(found), 1, function(row) length(unique(row))))
    """)
    assert done.stdout == "6 1", done.stderr


def test_the_secret_is_in_no_place_that_another_user_can_read(run):
    done = run("""
        invisible(Schott(X)); folder <- Sys.getenv("PYELLIPSYM_SESSION")
        secret <- readLines(file.path(folder, "address"))[2]
        cat(nchar(secret), format(file.mode(folder)), any(grepl(secret, Sys.getenv())))
    """)
    assert done.stdout == "64 700 FALSE"


def test_no_connection_is_left_open_and_the_temporary_folder_may_be_emptied(run):
    done = run("""
        before <- getAllConnections(); invisible(Schott(X))
        cat(identical(before, getAllConnections()), length(dir(tempdir())))
        unlink(tempdir(), recursive = TRUE); cat("", class(parallel::mccollect(
          parallel::mcparallel(Schott(X)))[[1]]))
    """)
    assert done.stdout == "TRUE 0 htest", done.stderr
