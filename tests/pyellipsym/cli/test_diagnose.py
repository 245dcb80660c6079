import json

import numpy as np
import pytest


@pytest.mark.parametrize(("flags", "row"), [([], 40), (["--from", "1"], 41)])
def test_a_sentence_gives_the_line_and_json_the_number_that_was_released(
    command, tmp_path, flags, row
):
    X = np.random.default_rng(1).standard_normal((60, 3))
    X[40, 2] = 30
    np.savetxt(tmp_path / "X.csv", X, delimiter=",", header="a,b,c", comments="")
    run = command("diagnose", tmp_path / "X.csv", "--R", "19", "--seed", "1", "--json", *flags)
    (finding,) = json.loads(run.out)["findings"]
    assert (finding["rows"], ": line 42. " in finding["sentence"]) == ([row], True)
