import subprocess
import sys
import time

import pytest

START = "suppressMessages(library(ellipticalsymmetry)); set.seed(1); X <- matrix(rnorm(60), 30); "


@pytest.fixture(autouse=True)
def in_a_project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def pyellipsym_run():
    return [sys.executable, "-m", "pyellipsym", "run"]


@pytest.fixture
def run(pyellipsym_run):
    """Run R code that has the package attached, and a table X."""

    def run(code, **options):
        words = [*pyellipsym_run, "-e", START + code]
        return subprocess.run(words, capture_output=True, text=True, timeout=120, **options)

    return run


@pytest.fixture
def toy_package(root, tmp_path, monkeypatch):
    """Put another package called ellipticalsymmetry first in R's libraries."""
    (library := tmp_path / "toy").mkdir()
    source = root / "tests/toy_packages/ellipticalsymmetry"
    subprocess.run(["R", "CMD", "INSTALL", "-l", library, source], check=True)
    monkeypatch.setenv("R_LIBS", str(library))


@pytest.fixture(scope="session")
def eventually():
    def eventually(condition):
        deadline = time.monotonic() + 60
        while not (found := condition()):
            assert time.monotonic() < deadline
            time.sleep(0.02)
        return found

    return eventually
