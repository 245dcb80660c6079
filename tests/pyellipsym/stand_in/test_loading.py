"""The ways into the stand-in, and that R never gets another package in silence."""

import os
import pty
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from pyellipsym._stand_in.library import loading_variables

pytestmark = pytest.mark.live

WHO = "packageDescription('ellipticalsymmetry')$Title"
OURS = "The Stand-In of pyellipsym"
ASKING = f"function(...) {{ library(ellipticalsymmetry); Schott(trees); {WHO} }}"
NOTICE = "pyellipsym is computing the tests"


@pytest.fixture
def library(command):
    done = command("r-library")
    assert (done.status, done.err) == (0, "")
    return done.out.removesuffix("\n")


@pytest.fixture
def own_library(monkeypatch, tmp_path, request):
    """A library that the test may damage. Its path needs quoting."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "my cache"))
    return Path(request.getfixturevalue("library"))


def attaching(library):
    return f"library(ellipticalsymmetry, lib.loc = '{library}'); "


def plain_r(code):
    return subprocess.run(["Rscript", "-e", code], capture_output=True, text=True)


def test_any_r_can_attach_the_library_and_gets_the_numbers_of_run(own_library, toy_package, run):
    call = "set.seed(1); KoltchinskiiSakhanenko(trees, R = 50)"
    done = plain_r(attaching(own_library) + call)
    assert "p-value" in done.stdout
    assert (done.stdout, NOTICE in done.stderr) == (run(call).stdout, False)


@pytest.mark.parametrize("is_terminal", [True, False])
def test_without_a_script_run_opens_a_console(pyellipsym_run, is_terminal):
    typed = f"library(ellipticalsymmetry); {WHO}; class(Schott(trees)); q('no')\n"
    keyboard, stdin = pty.openpty() if is_terminal else reversed(os.pipe())
    os.write(keyboard, typed.encode())
    done = subprocess.run([*pyellipsym_run, "--quiet"], stdin=stdin, capture_output=True, text=True)
    os.close(keyboard)
    os.close(stdin)
    assert f'[1] "{OURS}"\n[1] "htest"\n' in done.stdout
    assert done.stderr.count(NOTICE) == is_terminal


@pytest.mark.parametrize(
    "child",
    [
        f"parallel::clusterCall(parallel::makeCluster(1), {ASKING})[[1]]",
        f"callr::r({ASKING})",
        f"{{ library(future); plan(multisession, workers = 2); value(future(({ASKING})())) }}",
    ],
    ids=["makeCluster", "callr", "future"],
)
@pytest.mark.parametrize("way", ["run", "lib.loc", ".Rprofile"])
def test_the_r_processes_that_a_session_starts_use_it(toy_package, library, run, way, child):
    code = f"options(warn = 2); cat({child})"
    if way == ".Rprofile":
        Path(".Rprofile").write_text(attaching(library) + "\n")
    done = run(code) if way == "run" else plain_r(attaching(library) * (way == "lib.loc") + code)
    assert done.stdout == OURS, done.stderr


def test_it_is_used_even_if_renviron_clears_r_tests(toy_package, run):
    Path(".Renviron").write_text('R_TESTS=""\n')
    assert run(f"cat({WHO})").stdout == OURS


def test_the_profiles_of_the_site_and_the_user_still_run(run, monkeypatch):
    Path(".Rprofile").write_text("cat('user ')\n")
    asked = "cat(getOption('repos'), getOption('defaultPackages'), ls())"
    assert run(f"rm(X); {asked}").stdout == plain_r(asked).stdout
    Path("site.R").write_text("cat('site ')\n")
    monkeypatch.setenv("R_PROFILE", "site.R")
    assert run(f"cat({WHO})").stdout == f"site user {OURS}"


def test_unloading_gives_the_session_its_own_package_back(toy_package, library):
    done = plain_r(
        f"before <- Sys.getenv(); {attaching(library)} unloadNamespace('ellipticalsymmetry'); "
        f"cat(identical(before, Sys.getenv()), {WHO} == '{OURS}')"
    )
    assert done.stdout == "TRUE FALSE"


def test_the_users_libraries_stay_first_and_untouched(run, monkeypatch):
    Path("mine").mkdir()
    monkeypatch.setenv("R_LIBS", str(Path("mine").absolute()))
    assert run("cat(basename(.libPaths()[1]))").stdout == "mine"
    assert list(Path("mine").iterdir()) == []


@pytest.mark.parametrize(
    "setting", [".libPaths('mine')", "assign('.lib.loc', 'mine', environment(.libPaths))"]
)
def test_it_stays_installed_when_the_paths_are_replaced_as_by_renv(pyellipsym_run, setting):
    Path("mine").mkdir()
    listed = "installed.packages(fields = 'Title')[, 'Title']"
    code = f"{setting}; cat(basename(.libPaths()[1]), '{OURS}' %in% {listed}, ({ASKING})())"
    done = subprocess.run([*pyellipsym_run, "-e", code], capture_output=True, text=True)
    assert done.stdout == f"mine TRUE {OURS}", done.stderr


def test_a_script_may_install_another_package_of_that_name(run, root):
    Path("mine").mkdir()
    source = root / "tests/toy_packages/ellipticalsymmetry"
    done = run(f"install.packages('{source}', 'mine', NULL, type = 'source'); cat({WHO})")
    assert Path("mine/ellipticalsymmetry/R/ellipticalsymmetry.rdb").exists(), done.stderr
    assert done.stdout.endswith(OURS)


def test_it_runs_where_no_cache_can_be_written(run, monkeypatch, tmp_path):
    Path("file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", "file")
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    assert run("class(Schott(X))").stdout == '[1] "htest"\n'


def test_a_python_that_has_gone_is_named_with_the_remedy(tmp_path, monkeypatch, request):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "gone"))
    done = plain_r(attaching(request.getfixturevalue("own_library")) + "Schott(trees)")
    assert f"its Python, {tmp_path}/gone, has been moved or removed" in done.stderr
    assert "run `pyellipsym r-library`" in done.stderr


def test_after_an_upgrade_r_library_mends_the_same_folder(own_library, command):
    (own_library / "ellipticalsymmetry/stamp").write_text("older\n")
    code = attaching(own_library) + "cat(class(Schott(trees)))"
    assert "pyellipsym has changed since" in plain_r(code).stderr
    assert command("r-library").out == f"{own_library}\n"
    assert plain_r(code).stdout == "htest"
    shutil.rmtree(own_library)
    assert command("r-library").out == f"{own_library}\n"


def test_the_path_of_python_may_have_letters_that_the_locale_lacks(monkeypatch, tmp_path, run):
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "études"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "café"))
    monkeypatch.setenv("LC_ALL", "C")
    assert run("cat(class(Schott(X)))").stdout == "htest"


def test_the_helper_ignores_the_python_settings_and_files_of_r(library):
    Path("numpy.py").write_text("raise SystemExit('the wrong numpy')")
    setting = "Sys.setenv(PYTHONPATH = getwd(), PYTHONHOME = getwd()); "
    assert plain_r(attaching(library) + setting + "cat(class(Schott(trees)))").stdout == "htest"


@pytest.mark.parametrize(
    "code",
    [
        "pe.crosscheck(X, tests='Schott')",
        "pe.golden.record('out.json', X, tests='Schott')",
        "sys.modules['rpy2'] = None; pe.crosscheck(X, tests='Schott')",
        "sys.modules['rpy2'] = None; pe.golden.record('out.json', X, tests='Schott')",
        "pe.golden.script('s.R', X); subprocess.run(['Rscript', 's.R', 'out.json'], check=True)",
        "pe.golden.trace('s.R', 'out.json')",
    ],
)
@pytest.mark.parametrize("way", ["run", ".Rprofile"])
def test_the_stand_in_is_never_taken_for_the_real_package(python, library, way, code):
    Path("s.R").write_text("ellipticalsymmetry::Schott(trees)" if "trace" in code else "")
    if way == ".Rprofile":
        Path(".Rprofile").write_text(attaching(library) + "\n")
    start = "import os, subprocess, sys, pyellipsym as pe; X = pe.datasets.iris('setosa'); "
    done = python(start + code, env=os.environ | (loading_variables() if way == "run" else {}))
    assert (done.returncode, Path("out.json").exists()) == (1, False)
    assert "the stand-in of `pyellipsym run`" in done.stderr
