import numpy as np

ROWS = np.random.default_rng(0).normal(size=(12, 2)).round(2).tolist()


def test_a_long_file_with_several_values_is_named_and_one_can_be_spread(read, warns):
    lines = (
        f"{name},2020-01-{k + 1:02},{row[j]},{k % 5}.5\n"
        for j, name in enumerate("AB")
        for k, row in enumerate(ROWS)
    )
    text = "ticker,date,ret,volume\n" + "".join(lines)
    with warns("long-form", "--columns"):
        assert read(text)[1] == ["ret", "volume"]
    assert read(text, columns="ret")[:2] == (ROWS, ["A", "B"])


def test_a_date_that_one_series_lacks_is_a_gap(read):
    lines = [
        f"{name},2020-01-{k + 1:02},{row[j]}\n"
        for j, name in enumerate("AB")
        for k, row in enumerate(ROWS)
    ]
    assert read("ticker,date,ret\n" + "".join(lines[:-1]), drop_na=True)[0] == ROWS[:-1]


def test_a_long_file_may_be_dated_by_year_and_month(read):
    lines = (f"{j + 7},1990,{k + 1},{row[j]}\n" for j in (0, 1) for k, row in enumerate(ROWS))
    assert read("firm,year,month,ret\n" + "".join(lines))[:2] == (ROWS, ["7", "8"])
