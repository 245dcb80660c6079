import numpy as np
import pandas as pd
import pytest

import pyellipsym as pe
from pyellipsym._screening.summary_rows import summary_rows

RNG = np.random.default_rng(0)
EXACT = RNG.normal([20, 5, 300], [2, 1, 40], (40, 3))
X = EXACT.round(2)
MEAN, SD, TOTAL = X.mean(axis=0), X.std(axis=0, ddof=1), X.sum(axis=0)
CLOSINGS = {
    "mean": [MEAN],
    "total": [TOTAL],
    "deviation": [SD],
    "mean and deviation": [MEAN, SD],
    "median first": [np.median(X, axis=0), MEAN, X.max(axis=0)],
    "of all rows above": [TOTAL, np.vstack([X, TOTAL]).mean(axis=0)],
    "before the data was rounded": [EXACT.sum(axis=0), EXACT.mean(axis=0)],
    "totals and a mean": [[TOTAL[0], MEAN[1], TOTAL[2]]],
    "with a ratio": [[TOTAL[0], TOTAL[1], 1.5]],
    "with a blank": [[np.nan, *MEAN[1:]]],
    "with a relative deviation": [MEAN, SD, 100 * SD / MEAN],
    "after a row that they leave out": [[0.5, 0.1, 2], MEAN, SD],
    "describe": pd.DataFrame(X).describe().to_numpy(),
}


def as_csv(rows):
    lines = [f"S{k},{','.join(map(str, row))}" for k, row in enumerate(np.asarray(rows).tolist())]
    return "\n".join(["name,a,b,c", *lines]).replace("nan", "") + "\n"


@pytest.mark.parametrize("decimals", [3, 15])
@pytest.mark.parametrize("closing", CLOSINGS)
def test_a_file_is_read_without_them_whatever_their_labels(read, closing, decimals):
    rows, _, notes = read(as_csv([*X, *np.round(CLOSINGS[closing], decimals)]))
    assert rows == X.tolist()
    assert notes.count("skipped line") == len(CLOSINGS[closing])
    unsummed = closing == "after a row that they leave out"
    assert notes.count("of the rows above") == len(CLOSINGS[closing]) - unsummed


def test_a_counter_with_its_own_mean_is_still_set_aside(read, tmp_path):
    frame = pd.DataFrame(X, columns=list("abc")).assign(k=np.arange(1.0, 41))
    frame.loc[40] = frame.mean()
    frame.to_parquet(tmp_path / "t.parquet", index=False)
    rows, labels, notes = read(tmp_path / "t.parquet")
    assert (rows, labels, "skipped row 41, which is the mean" in notes) == (
        X.tolist(),
        ["a", "b", "c"],
        True,
    )


@pytest.mark.parametrize("summary", ["mean", "sum", "std"])
@pytest.mark.parametrize("values", [X, EXACT, EXACT.astype("f4")])
def test_in_memory_they_are_tested_with_a_warning(summary, values):
    frame = pd.DataFrame(values)
    frame.loc[summary] = frame.agg(summary)
    with pytest.warns(pe.DataWarning) as caught:
        result = pe.Schott(frame)
    assert any(
        f"from row {summary!r}" in str(each.message) and "X[:40]" in str(each.message)
        for each in caught
    )
    assert result.statistic != pe.Schott(frame[:40]).statistic


def test_returns_warns_of_them_among_prices(warns):
    with warns("summary-rows", "the mean"):
        pe.returns(np.vstack([prices := 100 + EXACT.cumsum(axis=0) / 50, prices.mean(axis=0)]))


@pytest.mark.parametrize("closing", ["mean", "total", "mean and deviation", "describe"])
def test_they_are_found_after_each_group_and_after_all_the_groups(read, closing):
    second = X[:25] + 3
    every = np.vstack([X, second])
    rows = [*X, *np.round(CLOSINGS[closing], 3), *second, second.sum(0), every.mean(0).round(3)]
    assert read(as_csv(rows))[0] == every.tolist()


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.integers(1, 6, (8, 30)),
        lambda rng: rng.poisson(0.3, (12, 30)),
        lambda rng: rng.normal(50, 10, (2, 15)).round(),
        lambda rng: (rng.normal(20, 2, 40) + rng.normal(0, 0.3, (3, 40))).round(1),
        lambda rng: np.maximum.accumulate(rng.normal(size=(3, 30)).round(2), axis=1),
        lambda rng: (rng.standard_t(3, 100) + rng.normal(0, 0.1, (4, 100))).round(2),
        lambda rng: np.repeat(rng.negative_binomial(0.3, 0.02, (8, 12)), 5, axis=1),
        lambda rng: rng.normal(size=(3, 60)) + 1e9,
    ],
)
def test_rows_of_data_are_not_taken_for_them(draw):
    rng = np.random.default_rng(1)
    assert not any(summary_rows(draw(rng) * 1.0, anywhere=True) for _ in range(200))


def test_a_mean_that_is_a_whole_number_does_not_hide_the_others():
    ratings = np.array([[1, 5, 3, 2, 4] * 3, [1, 1, 2, 5, 3, 4, 1, 2, 3, 3, 4, 1, 2, 2, 4]])
    closing = [ratings.mean(axis=1), ratings.std(axis=1, ddof=1)]
    found = summary_rows(np.column_stack([ratings, *np.round(closing, 3)]))
    assert found == {15: "the mean", 16: "the standard deviation"}


def test_rows_of_very_alike_columns_are_not_left_out_for_a_near_match():
    rng = np.random.default_rng(2)
    alike = (rng.normal(8, 1, 15) + rng.normal(0, 0.1, (12, 15))).round(1)
    near = alike[:, :8].mean(axis=1).round(1) + 0.5 * (np.arange(12) < 3)
    assert summary_rows(np.column_stack([alike, near])) == {}


def test_the_next_groups_first_row_is_not_taken_for_a_median():
    first = X[:21].round()
    rows = [*first, first.mean(0), first.std(0, ddof=1), np.median(first, 0), *X[21:].round()]
    assert list(summary_rows(np.array(rows).T, anywhere=True)) == [21, 22]
