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
        assert run.returncode == ("mistake.py --strict" in command), printed


def test_the_readmes_first_command_prints_what_it_shows(command):
    page = (ROOT / "README.md").read_text("utf-8")
    (_, first), (_, shown) = re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL)[:2]
    printed = command(*first.rpartition("&& pyellipsym ")[2].split()).out
    assert doctest.OutputChecker().check_output(shown, printed, FLAGS), printed


def test_the_porting_guide_shows_its_scripts():
    page = (DOCS / "guides/port_an_r_script.md").read_text("utf-8")
    assert all(Path(name).read_text() in page for name in ("study.R", "port.py"))


@pytest.mark.parametrize("page", pages_with("def test_"))
def test_the_tests_that_the_guides_suggest_pass(page):
    blocks = re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    exec(next(block for block in blocks if "def test_" in block), scope := {})
    (test,) = (value for name, value in scope.items() if name.startswith("test_"))
    test()


def test_the_readme_and_the_sidebar_list_every_page_in_the_same_order():
    contents = (ROOT / "README.md").read_text("utf-8").partition("## The manual")[2]
    in_readme = re.findall(r"\(docs/(\w+/\w+)\.md\)", contents)
    in_sidebar = re.findall(r"^\w+/\w+$", (DOCS / "index.md").read_text("utf-8"), re.MULTILINE)
    assert in_readme == in_sidebar
    assert sorted(in_sidebar) == sorted(f"{page.parent.name}/{page.stem}" for page in PAGES[1:])
