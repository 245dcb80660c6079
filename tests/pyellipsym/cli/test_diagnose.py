import numpy as np
import pytest


@pytest.mark.parametrize(
    ("flags", "named"),
    [([], "row 40 (line 42), counting rows from 0."), (["--from", "1"], "row 41 (line 42). ")],
)
def test_an_outliers_number_says_if_it_counts_from_0(command, tmp_path, flags, named):
    X = np.random.default_rng(1).standard_normal((60, 3))
    X[40, 2] = 30
    np.savetxt(tmp_path / "X.csv", X, delimiter=",", header="a,b,c", comments="")
    run = command("diagnose", tmp_path / "X.csv", "--R", "19", "--seed", "1", *flags)
    assert named in " ".join(run.out.split())
