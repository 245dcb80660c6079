import doctest
import shutil

import matplotlib.pyplot as plt


def test_the_tutorial_runs_and_draws_its_figure(root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(root / "docs/closes.csv", tmp_path)
    outcome = doctest.testfile(
        str(root / "docs/tutorial.md"),
        module_relative=False,
        optionflags=doctest.NORMALIZE_WHITESPACE,
    )
    plt.close("all")
    assert (outcome.failed, outcome.attempted > 5) == (0, True)
    assert (tmp_path / "windows.png").read_bytes().startswith(b"\x89PNG")
