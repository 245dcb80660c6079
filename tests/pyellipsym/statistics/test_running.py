import pyellipsym as pe
from pyellipsym._core import replicates, tyler
from pyellipsym._core.replicates import Replicates
from pyellipsym._workflows.catalogue import DEFAULT_TESTS


def test_a_workflow_draws_and_fits_once_for_all_its_tests(returns, monkeypatch):
    alone = [pe.run_all(returns, tests=test, calibrate=40, rng=1)[test] for test in DEFAULT_TESTS]
    calls = []
    for owner, name in ((Replicates, "draw"), (replicates, "whiten"), (tyler, "standardise")):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, f=real, n=name: calls.append(n) or f(*a))
    assert list(pe.run_all(returns, calibrate=40, rng=1).values()) == alone
    # Each of the two Tyler tests also standardises the data.
    assert sorted(calls) == ["draw", *["standardise"] * 3, "whiten"]


def test_tests_about_another_centre_do_not_share_replicates(sepals):
    tests = ["MPQ", ("SkewOptimal", {"location": [6, 2.8], "rng": 4})]
    together = pe.run_all(sepals, tests=tests, calibrate=199, rng=4)["SkewOptimal"]
    assert together == pe.SkewOptimal(sepals, [6, 2.8], calibrate=199, rng=4)
    assert together != pe.SkewOptimal(sepals, calibrate=199, rng=4)
