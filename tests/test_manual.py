"""The manual's examples, each run in a folder that has a copy of the example files."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*/*.md"))]
FLAGS = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
COMMAND = re.compile(r"^\$ (.*)\n((?:(?!\$ |```).*\n)*)", re.MULTILINE)
NEEDS_THE_PACKAGE = re.compile(r"^Rscript|crosscheck|golden (record|trace)")
NEEDS_R = re.compile(r"pyellipsym run|--quick")
# The differences from R in a report are rounding errors, which depend on the machine.
ROUNDING_ERROR = re.compile(r"\d\.\de[-+]\d\d(?= +\d\.\de-\d\d)")


def pages_with(text):
    return [pytest.param(page, id=page.name) for page in PAGES if text in page.read_text("utf-8")]


def marks_for(command):
    if NEEDS_THE_PACKAGE.search(command):
        return ("live", "cran")
    return ("live",) if NEEDS_R.search(command) else ()


def sessions():
    """Yield a page's commands once for each set of marks that they need, leaving out the harder."""
    for page in PAGES:
        commands = COMMAND.findall(page.read_text("utf-8"))
        for marks in sorted({marks_for(command) for command, _ in commands}):
            possible = [each for each in commands if len(marks_for(each[0])) <= len(marks)]
            yield pytest.param(
                possible,
                id="-".join([page.name, *marks]),
                marks=[getattr(pytest.mark, name) for name in marks],
            )


@pytest.fixture(autouse=True)
def among_the_examples(tmp_path, monkeypatch):
    for folder in ("scripts", "data"):
        shutil.copytree(DOCS / folder, tmp_path, dirs_exist_ok=True)
        shutil.copytree(DOCS / folder, tmp_path / "docs" / folder)  # as the README names them
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.slow
@pytest.mark.parametrize("page", pages_with("\n>>> "))
def test_python_examples(page):
    outcome = doctest.testfile(
        str(page), module_relative=False, optionflags=FLAGS, encoding="utf-8"
    )
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


@pytest.mark.slow
@pytest.mark.parametrize("commands", list(sessions()))
def test_commands_print_what_a_terminal_would_show(commands, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    for command, shown in commands:
        run = subprocess.run(f"({command}) 2>&1", shell=True, stdout=subprocess.PIPE)
        printed, expected = run.stdout.decode(), ROUNDING_ERROR.sub("...", shown)
        assert doctest.OutputChecker().check_output(expected, printed, FLAGS), printed
        assert run.returncode == ("mistake.py --values" in command), printed


def test_the_readmes_first_command_prints_what_it_shows(command):
    page = (ROOT / "README.md").read_text("utf-8")
    (_, first), (_, shown) = re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL)[:2]
    run = command(*first.rpartition("&& pyellipsym ")[2].split())
    assert doctest.OutputChecker().check_output(shown, run.out, FLAGS), run.out
    assert "warning" not in run.err


def test_the_porting_guide_shows_its_scripts():
    page = (DOCS / "guides/port_an_r_script.md").read_text("utf-8")
    assert all(Path(name).read_text() in page for name in ("study.R", "port.py"))


def blocks_of(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


@pytest.mark.slow
@pytest.mark.parametrize("page", pages_with("def test_"))
def test_the_tests_that_the_guides_suggest_pass_from_a_projects_root(page, tmp_path):
    for folder in ("scripts", "data"):
        shutil.copytree(DOCS / folder, tmp_path / "project/tests", dirs_exist_ok=True)
    (test,) = (block for block in blocks_of(page, "python") if "def test_" in block)
    Path("project/tests/test_it.py").write_text(test)
    run = subprocess.run([sys.executable, "-m", "pytest"], cwd="project", capture_output=True)
    assert (run.returncode, b"1 passed" in run.stdout) == (0, True), run.stdout.decode()


PARALLEL = [blocks_of(DOCS / "guides/port_a_parallel_study.md", each) for each in ("r", "python")]


@pytest.mark.live
@pytest.mark.parametrize("example", [*range(1, len(PARALLEL[0])), "furrr"])
def test_the_ports_of_parallel_studies_pass(example, command):
    script, port = (blocks[0] + blocks[4 if example == "furrr" else example] for blocks in PARALLEL)
    if example == "furrr":
        page = (DOCS / "guides/port_a_parallel_study.md").read_text("utf-8")
        script = re.sub("future.apply::.*", re.search("`(furrr::.*)`", page)[1], script)
    Path("study.R").write_text(script)
    Path("port.py").write_text(port)
    run = command("check-port", "study.R", "port.py", "--quick", "--values", "p")
    assert (run.status, "Variables that agree: p." in run.out) == (0, True), run.out + run.err


@pytest.mark.live
def test_the_idioms_for_summaries_give_the_values_of_r(command):
    page = DOCS / "guides/port_an_r_script.md"
    functions = "sd|quantile|summary|toeplitz|outer|sweep|expand.grid|aggregate"
    idioms = re.findall(rf"^\| `((?:{functions})\(.*)` \| `(.*)` \|", page.read_text("utf-8"), re.M)
    data = "x = rnorm(9); y = rnorm(2); X = matrix(rnorm(18), 9); Schott(X)"
    frame = "(n=sample(3, 30, TRUE), d=sample(2, 30, TRUE), p=runif(30))"
    imports = next(block for block in blocks_of(page, "python") if "scipy" in block)
    starts = [
        f"library(ellipticalsymmetry); set.seed(1); {data}; df = data.frame{frame}",
        f"{imports}set_seed(1); {data}; df = pd.DataFrame(dict{frame})",
    ]
    for name, start, codes in zip(("s.R", "s.py"), starts, zip(*idioms, strict=True), strict=True):
        Path(name).write_text(start + "".join(f"\nv{k} = {code}" for k, code in enumerate(codes)))
    names = ",".join(f"v{k}" for k in range(len(idioms)))
    run = command("check-port", "s.R", "s.py", "--quick", "--values", names)
    assert (run.status, len(idioms)) == (0, 10), run.out + run.err


def test_the_readme_and_the_sidebar_list_every_page_in_the_same_order():
    contents = (ROOT / "README.md").read_text("utf-8").partition("## The manual")[2]
    in_readme = re.findall(r"\(docs/(\w+/\w+)\.md\)", contents)
    in_sidebar = re.findall(r"^\w+/\w+$", (DOCS / "index.md").read_text("utf-8"), re.MULTILINE)
    assert in_readme == in_sidebar
    assert sorted(in_sidebar) == sorted(f"{page.parent.name}/{page.stem}" for page in PAGES[1:])
