import sys

import pytest

from r_compat.bridge import RUnavailableError, _startup


def test_missing_r(monkeypatch, tmp_path):
    monkeypatch.setenv("R_HOME", str(tmp_path))
    with pytest.raises(RUnavailableError, match=r"R was not found. Install"):
        _startup.start_r()


@pytest.fixture
def with_r_version(monkeypatch):
    def install(*version):
        monkeypatch.setattr(_startup, "_r_executable", lambda: "R")
        monkeypatch.setattr(_startup, "_r_version", lambda _: version)

    return install


@pytest.mark.parametrize(("version", "extra"), [((4, 2, 2), "'r-legacy'"), ((4, 5, 0), "'r'")])
def test_missing_rpy2_names_the_extra_for_this_r(monkeypatch, with_r_version, version, extra):
    with_r_version(*version)
    monkeypatch.setitem(sys.modules, "rpy2", None)
    with pytest.raises(RUnavailableError, match=f"rpy2 is not installed.*the extra {extra}"):
        _startup.start_r()


def test_rpy2_that_fails_with_another_error_is_diagnosed(monkeypatch, tmp_path, with_r_version):
    with_r_version(4, 2, 2)
    (tmp_path / "rpy2").mkdir()
    (tmp_path / "rpy2/__init__.py").write_text("raise RuntimeError('symbol not found')")
    monkeypatch.syspath_prepend(tmp_path)
    for name in ("rpy2", "rpy2.rinterface"):
        monkeypatch.delitem(sys.modules, name, raising=False)
    monkeypatch.setattr("importlib.metadata.version", lambda _: "3.6.9")
    with pytest.raises(RUnavailableError, match=r"3.6.9 cannot start R 4.2.2.*rpy2==3.5.17"):
        _startup.start_r()
