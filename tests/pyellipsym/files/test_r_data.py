import pandas as pd
import pytest
import rdata

import pyellipsym as pe
from pyellipsym._files.plan import ReadOptions
from pyellipsym._files.reader import read_file

ROWS = [[1.234, -20], [5.678, 3], [9.125, 7]]
FRAME = pd.DataFrame(ROWS, columns=["a", "b"], dtype=float)


def test_rds_and_rdata(read, tmp_path):
    rdata.write_rds(tmp_path / "one.rds", FRAME)
    rdata.write_rda(tmp_path / "two.RData", {"x": FRAME * 2, "y": FRAME})
    assert read(tmp_path / "one.rds")[:2] == (ROWS, ["a", "b"])
    assert read(tmp_path / "two.RData", object="y")[0] == ROWS
    with pytest.raises(pe.DataError, match="--object"):
        read(tmp_path / "two.RData")
    with pytest.raises(pe.DataError, match="--sep does not apply to an R file"):
        read(tmp_path / "one.rds", sep=";")


def first_dates(path):
    return list(read_file(str(path), ReadOptions(), []).dates(None)[:2].strftime("%F %H"))


def test_posixct_is_seconds_on_the_clock_of_its_zone(root):
    # Its times are half past midnight in Tokyo.
    assert first_dates(root / "tests/inputs/r_posixct.rds") == ["2021-07-01 00", "2021-07-02 00"]


@pytest.mark.live
@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("ts(m, start = c(1990, 2), frequency = 4)", ["1990-04-01 00", "1990-07-01 00"]),
        ("zoo::zoo(m, zoo::as.yearqtr(2000 + 0:3 / 4))", ["2000-01-01 00", "2000-04-01 00"]),
        ("xts::xts(m, as.Date('2020-03-01') + 0:3)", ["2020-03-01 00", "2020-03-02 00"]),
        (
            "timeSeries::timeSeries(m, paste0('2020-03-0',1:4), zone='Zurich', FinCenter='Zurich')",
            ["2020-03-01 00", "2020-03-02 00"],
        ),
    ],
)
def test_the_dates_of_time_series(rscript, tmp_path, table, expected):
    rscript(f"m <- matrix(c(1.5, 9, 2, 4, 7, 3.5, 8, 1), 4); saveRDS({table}, 'f')")
    assert first_dates(tmp_path / "f") == expected


@pytest.mark.live
@pytest.mark.parametrize(
    "writer",
    [
        'write.csv(d, "f")',
        'write.csv2(d, "f")',
        'write.table(d, "f")',
        'write.table(m, "f", sep = "\\t", dec = ",")',
        'write.csv(d, "f", fileEncoding = "UTF-16LE")',
        'saveRDS(d, "f")',
        'saveRDS(m, "f", compress = "xz")',
        'saveRDS(unname(m), "f", compress = FALSE)',
        'saveRDS(ts(m), "f", ascii = TRUE)',
        'g <- function(x) x; k <- 1:3; save(g, k, d, file = "f", compress = "bzip2")',
        'fit <- glm(mpg ~ wt, data = mtcars); save(fit, d, file = "f")',
        'd$a <- d$b <- NULL; d$both <- m; saveRDS(d, "f")',
        'names(d)[2:3] <- "a"; saveRDS(d, "f")',
    ],
)
def test_what_r_really_writes(read, rscript, tmp_path, writer):
    rscript(f"""
        d <- data.frame(day = as.Date("2020-01-01") + 0:3, a = c(1.234, 5.678, 9.125, 0.5),
                        b = c(-20L, 3L, 7L, NA), kind = factor(c('x "y"', "z")), ok = TRUE)
        m <- as.matrix(d[2:3])
        {writer}
    """)
    assert read(tmp_path / "f", drop_na=True)[0] == ROWS


def test_the_missing_values_that_spss_declared_are_missing(read, root):
    inputs = root / "tests/inputs"
    rows = read(inputs / "spss_missing.rds", drop_na=True)[0]
    assert (len(rows), rows) == (143, read(inputs / "spss_missing.clean.csv")[0])


@pytest.mark.live
def test_a_declared_range_of_missing_values_includes_its_ends(read, rscript, tmp_path):
    rscript("""
        a <- structure(c(1.5, -9, 3, 97, 4, 96.5), na_values = c(-9, -8), na_range = c(97, Inf))
        saveRDS(list2DF(list(a = a, b = c(-9, 2, 97, 4, 5.5, 6))), "t.rds")
    """)
    assert read(tmp_path / "t.rds", drop_na=True)[0] == [[1.5, -9], [3, 97], [4, 5.5], [96.5, 6]]
