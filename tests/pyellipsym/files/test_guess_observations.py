import numpy as np
import pandas as pd
import pytest

import pyellipsym as pe

X = np.random.default_rng(0).normal([20, 5, 300], [2, 1, 40], (30, 3)).round(2)
FRAME = pd.DataFrame(X, [f"S{k}" for k in range(30)], list("abc"))


def test_rows_are_dropped_by_their_lines_and_repeats_add_up(read):
    assert (
        read(FRAME.to_csv(), drop_rows=["2,5-6", "31-99"])[0] == X[[1, 2, *range(5, 29)]].tolist()
    )


def test_a_file_without_lines_counts_its_rows(read, tmp_path):
    FRAME.to_parquet(tmp_path / "t.parquet")
    assert read(tmp_path / "t.parquet", drop_rows=["1"])[0] == X[1:].tolist()


def test_a_row_that_does_not_fit_the_table_can_be_dropped(read):
    text = FRAME.to_csv().replace("S9,", "Females\nS9,")
    with pytest.raises(pe.DataError, match="--drop-rows 11"):
        read(text)
    assert read(text, drop_rows=["11"])[0] == X.tolist()


@pytest.mark.parametrize("flag", ["drop_rows", "keep_rows"])
@pytest.mark.parametrize(
    ("lines", "said"), [("99", "no line or row"), ("S4", "line numbers"), ("9-4", "line numbers")]
)
def test_lines_that_the_table_lacks_are_an_error(read, flag, lines, said):
    with pytest.raises(ValueError, match=said):
        read(FRAME.to_csv(), **{flag: [lines]})


@pytest.mark.parametrize(("before", "line"), [("S9,", 11), ("END", 32)])
def test_a_skipped_row_can_be_kept(read, before, line):
    text = (FRAME.to_csv() + "END").replace(before, f"Total,21,4,280\n{before}").removesuffix("END")
    assert len(read(text)[0]) == 30
    assert len(read(text, keep_rows=[str(line)])[0]) == 31


def test_the_groups_of_by_lose_their_summaries(command, tmp_path):
    lines = [f"{'mf'[k // 15]},S{k},{a},{b},{c}" for k, (a, b, c) in enumerate(X.tolist())]
    lines[15:15] = ["m,Mean,20,5,300"]
    (tmp_path / "t.csv").write_text("\n".join(["sex,id,a,b,c", *lines]))
    run = command("test", tmp_path / "t.csv", "--by", "sex", "-t", "Schott", "--brief")
    for rows in (X[:15], X[15:]):
        assert f"{pe.Schott(rows).p_value:.4g}" in run.out


def test_a_large_file_is_read_again_without_them(read):
    rows = np.random.default_rng(1).normal(size=(12_000, 2)).round(4)
    text = pd.DataFrame(rows, [f"S{k}" for k in range(12_000)], ["a", "b"]).to_csv()
    assert read(text.replace("S0,", "LOD,0.1,0.1\nS0,"))[0] == rows.tolist()
