"""Against the trace that R wrote of scripts/workers.R."""

import re
from pathlib import Path

import pytest

TRACE = Path(__file__).parents[1] / "scripts/workers.json"
PORT = """from pyellipsym import *
from r_compat import *
set_seed(9)
X = matrix(rnorm(60), 30)
Schott(X)
saved, p = get_random_seed(), [None] * 4
for k in [3, 1, 4, 2]:
    set_seed(k)
    Y = matrix(rnorm(60), 30)
    p[k - 1] = Schott(Y).p_value, HufferPark(X, 2, R=5).p_value if k % 2 else None
set_random_seed(saved)
MPQ(X + matrix(rnorm(60), 30))
"""


@pytest.fixture
def check(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(old="", new=""):
        assert old in PORT
        Path("port.py").write_text(PORT.replace(old, new))
        return command("check-port", TRACE, "port.py", "--values", "p")

    return run


def test_the_calls_of_workers_may_come_in_any_order(check, command):
    run = check()
    assert (run.status, run.out.splitlines()[0]) == (0, "8 calls agree with workers.R.")
    assert command("golden", "verify", TRACE).status == 0


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("[3, 1, 4, 2]", "[3, 1, 4]", "missing.*Schott.*workers.R:9. The port lacks 1 call"),
        ("[3, 1, 4, 2]", "[3, 1, 3, 2]", "extra call: the port has already made it"),
        ("set_seed(k)", "set_seed(k + 10)", "workers.R:9.*parallel worker, with other random"),
        ("Y = matrix(rnorm(60), 30)", "Y = rnorm(60).reshape(30, 2)", "workers.R:9.*by row"),
        ("Y = matrix(rnorm(60), 30)", "Y = matrix(rnorm(62)[2:], 30)", "4 more uniforms"),
        ("R=5", "R=6", "R is 6 in the port, and 5 in R"),
        ("HufferPark(X,", "HufferPark(X + 0 * runif(1),", "HufferPark.*generator differs"),
        ("set_random_seed(saved)", "", "workers.R:11 "),
        ("p[k - 1]", "p[4 - k]", "The variable p differs"),
    ],
)
def test_a_fault_among_them_is_named(check, old, new, cause):
    run = check(old, new)
    assert (run.status, bool(re.search(f"(?s){cause}", run.out))) == (1, True), run.out
