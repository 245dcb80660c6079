import inspect
import re

import numpy as np
import pytest

import pyellipsym as pe
import r_compat.bridge


@pytest.mark.parametrize(
    "signature",
    [
        "KoltchinskiiSakhanenko(X, R=1000, nJobs=-1)",
        "MPQ(X, epsilon=0.05)",
        "Schott(X)",
        "HufferPark(X, c, R=NA, sector='orthants', g=NA, nJobs=-1)",
        "PseudoGaussian(X, location=NA)",
        "pseudoGaussian(X, location=NA)",
        "SkewOptimal(X, location=NA, f='t', param=NA)",
    ],
)
def test_signatures_are_those_of_r(signature):
    name = signature.partition("(")[0]
    parameters = inspect.signature(getattr(pe, name)).parameters.values()
    shown = [str(p.replace(annotation=p.empty)) for p in parameters if p.kind != p.KEYWORD_ONLY]
    assert f"{name}({', '.join(shown)})" == signature


@pytest.mark.parametrize("module", [pe, pe.golden, pe.datasets, r_compat, r_compat.bridge])
def test_help_shows_signatures_as_they_are_written(module):
    """An alias such as `Number` must keep its name, and not be spelled out in NumPy's types."""
    public = [getattr(module, name) for name in module.__all__]
    functions = [each for each in public if inspect.isfunction(each)]
    for each in filter(inspect.isclass, public):
        functions += [f for name, f in vars(each).items() if name == "__init__" or name[0] != "_"]
    signatures = {f: str(inspect.signature(f)) for f in functions if inspect.isfunction(f)}
    spelled_out = re.compile(r"numpy\.|typing\.|collections\.|\._[a-z]")
    assert signatures
    assert {f.__module__ for f, text in signatures.items() if spelled_out.search(text)} == set()


def test_public_names_are_the_listed_ones():
    assert all(hasattr(pe, name) for name in pe.__all__)
    assert {name for name in dir(pe) if not name.startswith("_")} == set(pe.__all__)


def test_heavy_modules_load_only_when_needed(python):
    run = python("import sys, pyellipsym, r_compat.bridge, pyellipsym._cli; print(*sys.modules)")
    heavy = {"rpy2", "pandas", "joblib", "tqdm", "executing", "matplotlib", "scipy.stats"}
    assert "pyellipsym" in run.stdout.split()
    assert not heavy & set(run.stdout.split())


def test_r_compat_stands_alone(python):
    run = python("import sys, r_compat.bridge; print('pyellipsym' in sys.modules)")
    assert run.stdout == "False\n"


def test_shipped_data_is_what_r_was_given(golden_table):
    assert (pe.datasets.eustock() == golden_table("eustock")).all()
    assert (pe.datasets.iris()[:101] == golden_table("iris101")).all()


def test_the_callers_error_state_does_not_reach_the_tests():
    X = np.random.default_rng(0).normal(size=(5000, 8))
    expected = pe.HufferPark(X, 3), pe.diagnose(X[:200] * 1e-200, R=19, rng=1).p_value
    with np.errstate(all="raise"):
        assert (pe.HufferPark(X, 3), pe.diagnose(X[:200] * 1e-200, R=19, rng=1).p_value) == expected
        assert np.geterr()["under"] == "raise"
