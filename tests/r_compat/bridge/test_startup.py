import sys
from pathlib import Path

import pytest

from r_compat.bridge import RUnavailableError, _discovery, _startup


def test_missing_r(monkeypatch, tmp_path):
    monkeypatch.setenv("R_HOME", str(tmp_path))
    with pytest.raises(RUnavailableError, match=r"R was not found under R_HOME.*Install"):
        _startup.start_r()


@pytest.fixture
def with_r_version(monkeypatch):
    def install(*version):
        monkeypatch.setattr(_startup, "find_program", Path)
        monkeypatch.setattr(_startup, "_r_version", lambda _: version)

    return install


@pytest.mark.parametrize(("version", "extra"), [((4, 2, 2), "'r-legacy'"), ((4, 5, 0), "'r'")])
def test_missing_rpy2_names_the_extra_for_this_r(monkeypatch, with_r_version, version, extra):
    with_r_version(*version)
    monkeypatch.setitem(sys.modules, "rpy2", None)
    with pytest.raises(RUnavailableError, match=f"rpy2 is not installed.*the extra {extra}"):
        _startup.start_r()


@pytest.mark.parametrize(
    ("installed", "remedy"), [("3.6.9", "pip install rpy2==3.5.17"), ("3.5.17", "suits this R")]
)
def test_rpy2_that_fails_is_diagnosed(monkeypatch, tmp_path, with_r_version, installed, remedy):
    with_r_version(4, 2, 2)
    (tmp_path / "rpy2").mkdir()
    (tmp_path / "rpy2/__init__.py").write_text("raise RuntimeError('symbol not found')")
    monkeypatch.syspath_prepend(tmp_path)
    for name in ("rpy2", "rpy2.rinterface"):
        monkeypatch.delitem(sys.modules, name, raising=False)
    monkeypatch.setattr("importlib.metadata.version", lambda _: installed)
    with pytest.raises(RUnavailableError, match=f"{installed} cannot start R 4.2.2.*{remedy}"):
        _startup.start_r()


@pytest.mark.parametrize(
    "start", ["os._exit(2)", "pass"], ids=["ends the process", "starts the other R"]
)
def test_rpy2_built_for_another_r_is_an_error_and_logs_nothing(python, tmp_path, start):
    (tmp_path / "_rinterface_cffi_api.py").touch()
    (tmp_path / "rpy2").mkdir()
    (tmp_path / "rpy2/__init__.py").touch()
    (tmp_path / "rpy2/rinterface.py").write_text(f"""
import logging, os, types
logging.getLogger("rpy2.rinterface_lib.openrlib").warning("Error importing in API mode")
embedded = types.SimpleNamespace(isinitialized=bool, get_initoptions=tuple, set_initoptions=len)
def initr(): {start}
def evalr(code): return ["4.2.2"]
""")
    done = python("""
import importlib.metadata
from r_compat.bridge import RUnavailableError, _startup
importlib.metadata.version, _startup._r_version = lambda _: "3.6.9", lambda _: (4, 5, 3)
_startup.find_program, _startup._for_probes = str, lambda _: {}
try:
    _startup.start_r()
except RUnavailableError as error:
    print(error)
""")
    assert "cannot start R 4.5.3 (it seems to have been built for another R)" in done.stdout
    assert done.stderr == ""


def test_r_is_found_where_its_installers_put_it(monkeypatch, tmp_path):
    def install(folder):
        (tmp_path / folder).mkdir(parents=True)
        (tmp_path / folder / "Rscript").touch(0o755)
        return tmp_path / folder / "Rscript"

    monkeypatch.delenv("R_HOME", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("ProgramFiles", str(tmp_path))
    monkeypatch.setattr(_discovery, "_ELSEWHERE", [tmp_path / "framework"])
    on_macos = install("framework")
    assert _discovery.find_program("Rscript") == on_macos
    newest, _ = install("R/R-4.10.0/bin"), install("R/R-4.9.1/bin")
    assert _discovery.find_program("Rscript") == newest
