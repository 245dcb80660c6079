import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

from r_compat.bridge import RUnavailableError, scripting

pytestmark = pytest.mark.live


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


@pytest.fixture
def output_of(tmp_path):
    def run(source):
        (tmp_path / "script.R").write_text(source)
        scripting.run_script(tmp_path / "script.R", tmp_path / "output")
        return (tmp_path / "output").read_bytes()

    return run


def test_a_script_gets_every_bit_of_a_matrix(output_of):
    matrix = np.random.default_rng(0).normal(size=(37, 3)) * [1e-300, 1, 1e300]
    source = f"writeBin(c(t({scripting.matrix_literal(matrix)})), commandArgs(TRUE)[1])"
    assert output_of(source) == matrix.tobytes()


def test_a_script_that_fails_says_why(output_of):
    with pytest.raises(RUnavailableError, match="my message"):
        output_of('stop("my message")')


@pytest.mark.parametrize(
    "start",
    [
        "Session().call('base::source', 'busy.R')",
        "import pathlib; scripting.run_script(*map(pathlib.Path, ['busy.R', 'out']))",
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
