"""The manual's examples, each run in a copy of its folder."""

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
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
COMMAND = re.compile(r"^\$ (.*)\n((?:(?!\$ |```).*\n)*)", re.MULTILINE)


def pages_with(text):
    return [pytest.param(page, id=page.name) for page in PAGES if text in page.read_text("utf-8")]


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "docs", tmp_path / "docs"))
    yield
    plt.close("all")


@pytest.mark.slow
@pytest.mark.parametrize("page", pages_with(">>> "))
def test_python_examples(page):
    outcome = doctest.testfile(
        str(page), module_relative=False, optionflags=FLAGS, encoding="utf-8"
    )
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


@pytest.mark.slow
@pytest.mark.parametrize("page", pages_with("```console"))
def test_commands(page, monkeypatch):
    if page.name == "README.md":  # its commands are run from the top of a clone
        monkeypatch.chdir("..")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    for command, expected in COMMAND.findall(page.read_text("utf-8")):
        printed = subprocess.run(command, shell=True, capture_output=True, encoding="utf-8").stdout
        assert doctest.OutputChecker().check_output(expected, printed, FLAGS), printed


def test_the_readmes_first_command_prints_what_it_shows(command):
    page = (ROOT / "README.md").read_text("utf-8")
    (_, first), (_, shown) = re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL)[:2]
    printed = command(*first.rpartition("&& pyellipsym ")[2].split()).out
    assert doctest.OutputChecker().check_output(shown, printed, FLAGS), printed


def test_the_porting_page_shows_its_files_and_its_test_passes():
    page = (ROOT / "docs/porting.md").read_text("utf-8")
    assert all(Path(name).read_text() in page for name in ("study.R", "port.py"))
    exec(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[-1], scope := {})
    scope["test_the_port_does_what_r_does"]()
