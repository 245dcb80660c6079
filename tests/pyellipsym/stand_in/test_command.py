"""What ``run`` and ``r-library`` do before they need R."""

import pytest


@pytest.mark.parametrize("words", [["run", "-e", "1"], ["run"], ["r-library"]])
def test_without_r_the_user_is_sent_to_the_porting_page(command, tmp_path, monkeypatch, words):
    monkeypatch.setenv("R_HOME", str(tmp_path))
    run = command(*words)
    assert (run.status, run.out) == (2, "")
    assert "R was not found" in run.err
    assert "Port an R script and check it" in run.err


def test_a_missing_script_is_named(command):
    run = command("run", "no.R")
    assert (run.status, "no script no.R" in run.err) == (2, True)


def test_run_does_not_wait_for_numpy(python):
    done = python("import sys; from pyellipsym._cli import main; print('numpy' in sys.modules)")
    assert done.stdout == "False\n"


def test_names_that_load_late_are_still_among_a_packages_variables(python):
    code = "import pyellipsym as pe, r_compat as rc; print(vars(pe)['MPQ'], vars(rc)['rnorm'])"
    assert python(code).stdout.count("<function") == 2
