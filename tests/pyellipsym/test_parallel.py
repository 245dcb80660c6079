import os
import signal
import subprocess
import sys
import time

import joblib
import numpy as np
import psutil
import pytest
from threadpoolctl import threadpool_info

import pyellipsym as pe
from pyellipsym import _parallel, _progress


@pytest.fixture
def eager(monkeypatch):
    """Make even the smallest job worth sending to workers."""
    monkeypatch.setattr(_parallel, "_TIMING_SECONDS", 0)
    monkeypatch.setattr(_parallel, "_WORTH_WORKERS_SECONDS", 0)
    monkeypatch.setattr(_parallel, "_TASK_SECONDS", 1e-9)


def run_in_pieces(work, jobs):
    return list(_parallel.run_in_pieces(work, 20, 2, jobs, _progress.Progress(20, "", False)))


def p_values(X, seed, **options):
    pe.set_seed(seed)
    rng = None if seed else 1
    tables = [
        pe.run_all(X, R=300, rng=rng, **options),
        pe.run_all(X, calibrate=150, rng=rng, **options),
    ]
    return [result.p_value for table in tables for result in table.values()]


@pytest.mark.parametrize("seed", [None, 7])
def test_workers_do_not_change_p_values(eager, returns, seed):
    assert p_values(returns, seed, nJobs=2) == p_values(returns, seed, nJobs=1)


def test_workers_do_not_change_a_rolling_study(eager, returns):
    one, two = (pe.rolling(returns, 100, 20, rng=1, nJobs=jobs) for jobs in (1, 2))
    assert one.equals(two)


def test_long_work_moves_to_workers(eager):
    assert len(set(run_in_pieces(lambda _: os.getpid(), 2))) > 1
    assert set(run_in_pieces(lambda _: os.getpid(), 1)) == {os.getpid()}


def test_the_default_spares_one_core():
    assert _parallel._worker_count(-1) == max(1, joblib.cpu_count() - 1)
    with joblib.parallel_config(n_jobs=5):
        assert _parallel._worker_count(-1) == 5


@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_workers_do_not_oversubscribe_blas(backend):
    def blas_threads(_):
        np.eye(2) @ np.eye(2)
        return max(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")

    with joblib.parallel_config(backend):
        assert max(run_in_pieces(blas_threads, 2)) <= max(1, joblib.cpu_count() // 2)


@pytest.mark.slow
def test_a_dask_cluster_gets_the_work_and_gives_the_same_answers(returns):
    distributed = pytest.importorskip("distributed")
    expected = [p_values(returns, seed, nJobs=1) for seed in (None, 7)]
    pe.set_seed(None)
    study = pe.rolling(returns, 100, 50, rng=1, nJobs=1)
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, distributed.Client(cluster) as client, joblib.parallel_config("dask"):
        assert pe.rolling(returns, 100, 50, rng=1).equals(study)
        with distributed.get_task_stream(client) as tasks:
            assert [p_values(returns, seed) for seed in (None, 7)] == expected
        assert len({task["worker"] for task in tasks.data}) == 2


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_leaves_no_busy_workers(tmp_path):
    code = """
import signal, sys, pyellipsym as pe
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    pe.KoltchinskiiSakhanenko(pe.datasets.eustock(), R=1e7, nJobs=2)
except KeyboardInterrupt:
    print("stopped", flush=True)
    sys.stdin.read()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path, text=True, **pipes) as job:
        try:
            workers, give_up = [], time.monotonic() + 120
            while len(workers) < 2 or min(w.cpu_times().user for w in workers) < 1:
                assert time.monotonic() < give_up, "the workers never started"
                time.sleep(0.05)
                children = psutil.Process(job.pid).children()
                workers = [c for c in children if "LokyProcess" in " ".join(c.cmdline())]
            job.send_signal(signal.SIGINT)
            assert job.stdout.readline() == "stopped\n"
            assert psutil.wait_procs(workers, timeout=30)[1] == []
        finally:
            job.kill()


def test_a_short_job_on_a_large_host_starts_few_workers(monkeypatch):
    clock, started = iter(np.arange(0, 99, 0.4)), []
    monkeypatch.setattr(_parallel.time, "perf_counter", lambda: next(clock))
    monkeypatch.setattr(_parallel, "_worker_count", lambda _: 255)
    monkeypatch.setattr(_parallel, "_on_workers", lambda *given: started.append(given[-1]) or [])
    run_in_pieces(len, -1)
    assert started == [8]  # nine more pieces of 0.8 s


def test_a_daemonic_process_does_its_own_work(python):
    run = python("""
import multiprocessing, warnings, pyellipsym as pe
from pyellipsym import _parallel
_parallel._TIMING_SECONDS = _parallel._WORTH_WORKERS_SECONDS = 0
def work():
    warnings.simplefilter("error")
    return pe.KoltchinskiiSakhanenko(pe.datasets.iris("versicolor"), nJobs=2).replicates
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply(work))
""")
    assert run.stdout == "1000\n"
