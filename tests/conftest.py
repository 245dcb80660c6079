import re
import subprocess
import sys
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import settings

import pyellipsym as pe
from pyellipsym._cli import main
from pyellipsym._messages.warning import CODES
from r_compat.bridge import RUnavailableError, Session

ROOT = Path(__file__).resolve().parents[1]
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

CALLS = {
    "KoltchinskiiSakhanenko": lambda X, **more: pe.KoltchinskiiSakhanenko(
        X, **({} if "calibrate" in more else {"R": 20}), **{"rng": 1, **more}
    ),
    "MPQ": pe.MPQ,
    "Schott": pe.Schott,
    "HufferPark": lambda X, **more: pe.HufferPark(X, 2, **more),
    "PseudoGaussian": pe.PseudoGaussian,
    "SkewOptimal": pe.SkewOptimal,
}


def pytest_addoption(parser):
    parser.addoption("--require-r", action="store_true", help="fail, not skip, without R")


@cache
def why_unavailable(package):
    try:
        Session().version(package)
    except RUnavailableError as error:
        return str(error)
    return None


def pytest_itemcollected(item):
    if item.get_closest_marker("live"):  # starting R takes a second or more
        item.add_marker("slow")


def pytest_runtest_setup(item):
    if item.get_closest_marker("live") and (reason := why_unavailable("base")):
        if item.config.getoption("--require-r"):
            pytest.fail(reason)
        pytest.skip("needs R and rpy2: run `tox -e live`")
    for marker in item.iter_markers("cran"):
        if reason := why_unavailable(*marker.args or ["ellipticalsymmetry"]):
            pytest.skip(reason)


@pytest.fixture(autouse=True)
def unseeded():
    yield
    pe.set_seed(None)


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def golden_table():
    return lambda name: np.loadtxt(ROOT / f"golden/data/{name}.csv", delimiter=",", skiprows=1)


@pytest.fixture
def returns():
    return pe.datasets.eustock()[:250, :3].copy()


@pytest.fixture
def sepals():
    return pe.datasets.iris("versicolor")[:, :2].copy()


@pytest.fixture(params=CALLS)
def each_test(request):
    return CALLS[request.param]


@pytest.fixture(scope="session")
def calls():
    return CALLS


@pytest.fixture
def warns():
    """Expect a warning with some code, whose message holds the `facts`."""

    @contextmanager
    def expect(code, facts=""):
        with pytest.warns(CODES[code]) as caught:
            yield caught
        said = [str(each.message) for each in caught if getattr(each.message, "code", "") == code]
        assert any(re.search(facts, message) for message in said), said

    return expect


class Run(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def command(capsys):
    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return Run(status, *capsys.readouterr())

    return run


@pytest.fixture
def python(tmp_path):
    def run(code, **options):
        return subprocess.run(
            [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, **options
        )

    return run


@pytest.fixture
def rscript(tmp_path):
    def run(code):
        done = subprocess.run(
            ["Rscript", "-"], input=code, cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
