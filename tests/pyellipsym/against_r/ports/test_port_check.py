"""Against traces that the real package wrote, so no R is needed."""

import json
import math
import re
import runpy
import shutil
import textwrap
from contextlib import nullcontext
from pathlib import Path

import pytest

import pyellipsym as pe

SCRIPTS = Path(__file__).parents[1] / "scripts"
pytestmark = pytest.mark.filterwarnings("ignore::pyellipsym.EllipsymWarning")


@pytest.fixture
def check(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*edits, port="study.py", trace=SCRIPTS / "study.json", flags=()):
        text = (SCRIPTS / port).read_text()
        for old, new in edits:
            assert old in text
            text = text.replace(old, new, 1)
        Path("port.py").write_text(text)
        return command("check-port", trace, "port.py", *flags)

    return run


@pytest.fixture
def fingerprints(tmp_path):
    document = json.loads((SCRIPTS / "study.json").read_text())
    for call in document["calls"][1:]:
        call.pop("table", None)
    (tmp_path / "large.json").write_text(json.dumps(document))
    return tmp_path / "large.json"


def test_a_right_port_passes_and_is_told_what_r_could_not_do(check):
    run = check()
    assert (run.status, run.out.splitlines()[0]) == (0, "12 calls agree with study.R.")
    assert "no number in 1 call (first at study.R:18)" in run.out


def test_three_faults_are_found_one_after_another(check):
    branch = "matrix(rnorm(n * 3, 0, 5), n)"
    steps = [
        (9, 12, "off by one", "sample(n - 1, 60), ", "sample(n - 1, 60) - 1, "),
        (
            10,
            13,
            "recycled along the wrong axis",
            "X + c(0.3, 0, 0)",
            "X + matrix([0.3, 0, 0], n, 3)",
        ),
        (
            *(12, 15, "the port has drawn 600 more uniforms.*np.where at port.py:14"),
            f"matrix(runif(n * 3), n) < 0.005, {branch}",
            f"(wild := matrix(runif(n * 3), n) < 0.005), {branch} if wild.any() else 0",
        ),
    ]
    edits, files = [], {"port": "power.py.txt", "trace": SCRIPTS / "power.json"}
    for r_line, line, cause, *edit in steps:
        run = check(*edits, **files)
        assert run.status == 1
        assert re.search(rf"(?s)power.R:{r_line} .*port.py:{line} .*{cause}", run.out)
        edits.append(edit)
    run = check(*edits, **files)
    assert (run.status, "66 calls agree with power.R.\n" in run.out) == (0, True)
    assert "the port has R's 17 numbers" in run.out


FAULTS = [
    ("X[:30]", "X[1:31]", 7, 9, "off by one.*the row of X just after"),
    ("X[:30]", "X[np.arange(30) - 1]", 7, 9, "off by one.*the row of X just before"),
    ("X[:30]", "X[:30].astype('f4')", 7, 9, "data differs"),
    ("rnorm(60), 30)", "rnorm(58), 29)", 16, 14, "R has drawn 4 more uniforms than the port"),
    ("X[:30]", "X[:29]", 7, 9, "29 × 3, and R's is 30 × 3.*ends 1 row earlier"),
    ("X[:30]", "X[29::-1]", 7, 9, "R's rows, in another order"),
    ("pe.Schott(X[:30])", "pe.Schott(X[:30].ravel('F').reshape(30, 3))", 7, 9, "by row"),
    ("X[:30]", "X[:30] + [0, 0, 1]", 7, 9, "plus 0, 0 and 1"),
    ("X[:30]", "X[:30].round(3)", 7, 9, "another optimiser"),
    ("set_seed(3)", "set_seed(4)", 7, 9, "different seeds"),
    ("set_seed(3)", "", 7, 9, "call set_seed"),
    ("rnorm(120)", "np.random.default_rng(3).normal(size=120)", 7, 9, "NumPy's.*py:8.*r_compat"),
    ("set_seed(3)", "np.random.seed(3); rnorm = np.random.randn", 7, 9, "NumPy's generator"),
    ("rnorm(60), 30)", "np.random.randn(60), 30)", 16, 14, "NumPy's generator, at port.py:13"),
    ("set_seed(3)", "set_seed(4); np.random.default_rng()", 7, 9, "different seeds"),
    (
        'pe.MPQ(X[:, 1:3], epsilon=0.1)\npe.SkewOptimal(scale(X), f="logistic")',
        'pe.SkewOptimal(scale(X), f="logistic")\npe.MPQ(X[:, 1:3], epsilon=0.1)',
        *(
            11,
            10,
            "in another order. This call of the port is R's call 3.*call 2 later, at port.py:11",
        ),
    ),
    (
        "for _ in range(4):\n    Y = matrix(rnorm(60), 30) @ chol(S)",
        "tables = [matrix(rnorm(60), 30) @ chol(S) for _ in range(4)]\nfor Y in tables:",
        *(16, 14, "The port draws its data ahead"),
    ),
    ("X[:, 1:3]", "X[:, :2]", 11, 10, "its column 2 is R's 1"),
    ("X[:, 1:3]", "X[:, [2, 1]]", 11, 10, "columns are R's 2 and 1"),
    (", epsilon=0.1", "", 11, 10, "epsilon is 0.05 in the port, and 0.1 in R"),
    ("epsilon=0.1", "epsilon=0.1, calibrate=9", 11, 10, "passes calibrate"),
    ("pe.MPQ(X[:, 1:3], epsilon=0.1)", "", 11, 11, "missing.*at study.R:12"),
    ("pe.MPQ(X[:, 1:3], epsilon=0.1)", "pe.Schott(X[:30])", 11, 10, "extra call"),
    ("pe.MPQ(X[:, 1:3], epsilon=0.1)", "pe.Schott(X[:, 1:3])", 11, 10, "calls Schott, and R MPQ"),
    ("scale(X)", "(X - X.mean(0)) / X.std(0)", 12, 11, "NumPy's by n unless ddof=1"),
    (', f="logistic"', "", 12, 11, "f is 't' in the port, and 'logistic' in R"),
    ("chol(S)\n", "chol(S).T\n", 16, 14, "linear map.*NumPy's is lower"),
    (
        "chol(S)\n",
        "chol(S) @ [[0.6, 0.8], [0.8, -0.6]] if S.any() else mvrnorm()\n",
        *(16, 14, "reflection or rotation of R's. mvrnorm draws.*rmvnorm in both"),
    ),
    ("X[:30]", "X[:30] ** 3 if S.any() else mvrnorm()", 7, 9, "If the port seems right.*mvrnorm"),
    ("location=[0, 0]", "location=[0, 1]", 16, 14, r"location is \(0, 1\) in the port"),
    ("for _ in range(4):", "for _ in runif(3):", 16, 14, "the port has drawn 3 more uniforms"),
    ("range(4)", "range(1, 4)", 16, 15, "missing.*lacks PseudoGaussian"),
    ("range(4)", "range(5)", 19, 14, "may be an extra call"),
    ("R=9", "R=9, rng=5", 19, 15, "p-value is .*rng="),
    ("X, 4, axis", "X, 5, axis", 20, 16, r"first is R's \[5, 1\]"),
    ("matrix([1, 10, 100], 39, 3)", "[1, 10, 100]", 20, 16, "recycled.*ratio repeats every 3"),
    ("dorng(task, [20, 25], nJobs=2)", "list(map(task, [20, 25]))", 23, 20, "r_compat.dorng"),
    (
        "pe.Schott(matrix(rexp(60), 30))",
        "[pe.Schott(matrix(rexp(60), 30)) for _ in 'ab']",
        25,
        24,
        "extra",
    ),
]


@pytest.mark.parametrize(("old", "new", "r_line", "line", "cause"), FAULTS)
def test_a_fault_is_found_with_both_lines_and_its_cause(check, old, new, r_line, line, cause):
    run = check((old, new))
    assert run.status == 1
    assert re.search(rf"(?s)study.R:{r_line} .*port.py:{line} .*{cause}", run.out), run.out
    for word in ("ifelse", "ahead", "another order", "NumPy's", "dorng", "mvrnorm"):
        assert word in cause or word not in run.out, run.out


@pytest.mark.parametrize(
    ("new", "words"),
    [
        ("", "missing.*study.R:25"),
        ("raise SystemExit", "missing.*study.R:25"),
        ("pe.Schott(matrix(rexp(60), 30)); 1 / 0", "stopped at port.py:24: ZeroDivisionError"),
        ("pe.Schott(matrix(rexp(60), 30).T)", "transposed.*30 × 2 at study.R:25"),
    ],
)
def test_a_port_that_ends_early_or_badly_fails(check, new, words):
    run = check(("pe.Schott(matrix(rexp(60), 30))", new))
    assert (run.status, bool(re.search(f"(?s){words}", run.out))) == (1, True), run.out


def test_a_port_cannot_swallow_its_fault(check):
    catching = "try:\n    pe.Schott(X[1:31])\nexcept BaseException:\n    pass\npe.Schott(X[:30])"
    assert check(("pe.Schott(X[:30])", catching)).status == 1


def test_rounding_agrees_and_a_tolerance_gives_the_largest_gaps(check):
    assert check(("X[:30]", "X[:30] * (1 + 1e-14)")).status == 0
    run = check(("X[:30]", "X[:30].round(3)"), flags=["--tolerance", 0.01])
    assert run.status == 0
    assert re.search(r"the data.* is 0.000\d+, at study.R:7 and port.py:9", run.out)
    assert check(("X[:30]", "X[:30].round(1)"), flags=["--tolerance", 0.01]).status == 1


def test_a_workflow_counts_as_its_calls(check):
    assert check(("pe.Schott(X[:30])", "pe.run_all(X[:30], tests='Schott')")).status == 0


def test_arguments_reach_the_port(check):
    edit = "set_seed(3)", "import sys; set_seed(int(sys.argv[2]))"
    assert check(edit, flags=["--", "--seed", 3]).status == 0


def test_fingerprints_pass_a_right_port_and_fail_a_wrong_one(check, fingerprints):
    run = check(trace=fingerprints)
    assert (run.status, "fingerprint in place of the table in 11 calls" in run.out) == (0, True)
    for wrong in ("X[::-1, 1:3]", "X[:, 1:3] + [1, -1]", "X[:, 1:3] * 2", "X[:, [2, 1]]"):
        assert "study.R:11" in check(("X[:, 1:3]", wrong), trace=fingerprints).out


def test_the_context_manager():
    with pe.golden.check_port(SCRIPTS / "study.json") as report:
        runpy.run_path(SCRIPTS / "study.py")
    assert str(report).startswith("12 calls agree")
    both_lines = pytest.raises(AssertionError, match=r"(?s)study.R:7 .*test_port_check.py:\d+")
    with both_lines, pe.golden.check_port(SCRIPTS / "study.json"):
        pe.Schott(pe.datasets.iris())
    with (
        pytest.raises(AssertionError, match="missing"),
        pe.golden.check_port(SCRIPTS / "study.json"),
    ):
        pass


def test_a_trace_is_replayed_with_its_random_streams(command, fingerprints):
    run = command("golden", "verify", SCRIPTS / "study.json", fingerprints)
    assert run.status == 0
    assert re.findall(r"(\d+) of \d+ calls? agree", run.out) == ["12", "1"]
    assert "Only the statistic" not in run.out


@pytest.mark.parametrize(("key", "place"), [("result", 0), ("result", 1), ("stream_after", 0)])
def test_an_edited_trace_disagrees(tmp_path, key, place):
    document = json.loads((SCRIPTS / "study.json").read_text())
    document["calls"][8][key][place] += 1
    (tmp_path / "t.json").write_text(json.dumps(document))
    with pytest.raises(AssertionError, match=r"study\.R:19"):
        pe.golden.verify(tmp_path / "t.json")


DAMAGE = [
    *({"site": site} for site in (99, -1, None)),
    *({"shape": shape} for shape in ([1, 1], [None, 3], [math.inf, 3])),
    *({"stream": stream} for stream in ([None, 1], [math.inf, 1])),
    *({"fingerprint": [1, 1, value]} for value in (None, math.inf)),
    {"result": "x"},
    {"result": [10**400, 0]},
    {"args": 3},
    {"args": None},
    {"table": -1},
]


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_trace_is_refused(tmp_path, damage):
    document = json.loads((SCRIPTS / "study.json").read_text())
    document["calls"][0] |= damage
    (tmp_path / "t.json").write_text(json.dumps(document))
    with pytest.raises(pe.GoldenFileError, match="damaged"):
        pe.golden.verify(tmp_path / "t.json")


@pytest.mark.parametrize("cell", [None, math.inf])
def test_a_damaged_table_is_refused(check, tmp_path, cell):
    document = json.loads((SCRIPTS / "study.json").read_text())
    document["tables"][0][0][0] = cell
    (tmp_path / "t.json").write_text(json.dumps(document))
    run = check(trace=tmp_path / "t.json")
    assert (run.status, "damaged" in run.err) == (2, True)


def edited_trace(tmp_path, edit):
    document = json.loads((SCRIPTS / "study.json").read_text())
    edit(document["calls"])
    (tmp_path / "t.json").write_text(json.dumps(document))
    return tmp_path / "t.json"


def test_a_port_may_make_only_the_second_try_of_a_call_that_failed(check, tmp_path):
    def fail_first(calls):
        calls.insert(1, {**calls[1], "args": {"epsilon": "bad"}})
        del calls[1]["result"]

    assert check(trace=edited_trace(tmp_path, fail_first)).status == 0


def test_a_result_that_is_not_rs_fails(check, tmp_path):
    def nudge(calls):
        calls[0]["result"][0] *= 1 + 1e-5

    assert "The result differs. The statistic" in check(trace=edited_trace(tmp_path, nudge)).out


def test_where_r_set_no_seed_its_simulated_p_value_is_not_compared(check, tmp_path):
    def unseed(calls):
        calls[8] |= {"unseeded": True, "stream": [1, 2], "result": [calls[8]["result"][0], 0.123]}

    run = check(trace=edited_trace(tmp_path, unseed))
    assert (run.status, "R set no seed" in run.out) == (0, True)


def test_a_tracer_holds_its_arguments_as_text(command, tmp_path):
    tracer = tmp_path / "tracer.R"
    assert command("golden", "script", "-o", tracer, "study.R", "--", "7", "'); q('").status == 0
    assert ("c('7', intToUtf8(" in tracer.read_text(), "q('" in tracer.read_text()) == (True, False)


@pytest.fixture
def study(tmp_path, monkeypatch, root):
    """The manual's study, its trace and its port, in the working directory."""
    for name in ("study.R", "study.json", "port.py"):
        shutil.copy(root / "docs/scripts" / name, tmp_path)
    monkeypatch.chdir(tmp_path)

    def edit(name, old, new):
        assert old in Path(name).read_text()
        Path(name).write_text(Path(name).read_text().replace(old, new))

    return edit


CHECK = "check-port", "study.json", "port.py"


def test_a_wrong_result_is_always_reported_and_fails_a_strict_check(command, study, capsys):
    assert command(*CHECK, "--strict").status == 0
    study("port.py", "p < 0.05", "p > 0.05")
    lenient, strict = command(*CHECK), command(*CHECK, "--strict")
    assert (lenient.status, strict.status) == (0, 1)
    for run in (lenient, strict):
        assert "Line 1 of R's output:  power: 0.2 0.7\n" in run.out
        assert re.search(r"port lacks 0\.2 and 0\.7\.", run.out)

    with pe.golden.check_port("study.json") as check:
        check.run("port.py")
    assert "printed results differ" in capsys.readouterr().err
    differing = pytest.raises(AssertionError, match="printed results differ")
    with differing, pe.golden.check_port("study.json", strict=True) as check:
        check.run("port.py")


def test_a_changed_script_is_a_warning_and_fails_a_strict_check(command, study, monkeypatch):
    Path("study.R").write_bytes(Path("study.R").read_bytes().replace(b"\n", b"\r\n"))
    assert command(*CHECK, "--strict").status == 0
    study("study.R", "runs <- 10", "runs <- 20")
    lenient, strict = command(*CHECK), command(*CHECK, "--strict")
    assert (lenient.status, "warning: study.R has changed" in lenient.err) == (0, True)
    assert (strict.status, "study.R has changed" in strict.out) == (1, True)
    Path("tests").mkdir()
    Path("study.json").rename("tests/study.json")
    monkeypatch.chdir("tests")
    assert command("check-port", "study.json", "../port.py", "--strict").status == 1
    Path("../study.R").unlink()
    assert command("check-port", "study.json", "../port.py", "--strict").status == 0


def test_an_old_trace_passes_but_not_strictly(command, root):
    folder = root / "tests/released/c1965ca/trace"
    words = "check-port", folder / "study.json", folder / "port.py"
    lenient, strict = command(*words), command(*words, "--strict")
    assert (lenient.status, strict.status) == (0, 1)
    assert "not compared" in lenient.out
    assert "Trace the script again" in strict.out


def test_other_arguments_than_the_stored_ones_are_named(command, root):
    folder = root / "tests/released/c1965ca/trace"
    run = command("check-port", folder / "study.json", folder / "port.py", "--", "21")
    assert "given the arguments 21, and R the arguments 20" in run.out


def test_a_check_of_no_call_is_no_pass(command, tmp_path):
    def keep_the_failed_call(calls):
        calls[:] = [call for call in calls if "result" not in call]

    (tmp_path / "port.py").touch()
    run = command("check-port", edited_trace(tmp_path, keep_the_failed_call), tmp_path / "port.py")
    assert (run.status, "No call was compared" in run.out) == (1, True)


@pytest.mark.parametrize(("runs", "passes"), [(10, True), (9, False)])
def test_a_port_may_have_a_main_and_exit(study, runs, passes):
    body = textwrap.indent(Path("port.py").read_text().replace("= 10", f"= {runs}"), "    ")
    main = "if __name__ == '__main__':\n    assert len(sys.argv) == 1\n"
    Path("port.py").write_text(f"import sys\n{main}{body}    sys.exit(0)\n")
    outcome = nullcontext() if passes else pytest.raises(AssertionError, match="missing")
    with outcome, pe.golden.check_port("study.json", strict=True) as check:
        check.run("port.py")
    assert bool(check) == passes


def test_data_drawn_ahead_is_named_even_if_the_calls_are_reordered_too(command, study):
    Path("port.py").write_text(
        Path("port.py").read_text().partition("for i")[0]
        + "tables = [matrix(rexp(80), 40) for _ in range(runs)]\n"
        "[test(table) for test in (Schott, SkewOptimal) for table in tables]"
    )
    run = command(*CHECK)
    assert (run.status, "draws its data ahead" in run.out) == (1, True), run.out


def test_a_trace_cannot_be_checked_quickly(command, study):
    run = command(*CHECK, "--quick")
    assert (run.status, "is a trace" in run.err) == (2, True)


def test_swapped_scripts_are_named_as_the_cause(command, study):
    run = command("check-port", "port.py", "study.json")
    assert (run.status, "its trace first" in run.err) == (2, True)
