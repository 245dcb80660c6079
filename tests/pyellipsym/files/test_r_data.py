import datetime
import decimal
import io
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import rdata

import pyellipsym as pe
from pyellipsym._files.plan import ReadOptions
from pyellipsym._files.reader import read_file

ROWS = [[1.234, -20], [5.678, 3], [9.125, 7]]
FRAME = pd.DataFrame(ROWS, columns=["a", "b"], dtype=float)


@pytest.fixture
def workbook(tmp_path):
    def write(**sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return write


def test_a_sheet_with_a_title_and_dates(read, workbook):
    days = [[None, datetime.date(2020, 1, k + 1), *row] for k, row in enumerate(ROWS)]
    rows, labels, notes = read(workbook(data=[["Title"], [], [None, "day", "a", "b"], *days]))
    assert (rows, labels) == (ROWS, ["a", "b"])
    assert "day (dates)" in notes


def test_a_decimal_mark_applies_to_text_cells_alone(read, workbook):
    assert read(workbook(data=[["a", "b"], ["1,5", 1.234], [2, 3]]))[0] == [[1.5, 1.234], [2, 3]]


def test_a_bad_cell_names_its_row(read, workbook):
    with pytest.raises(pe.DataError, match="row 5, column 'b': 'x' is not a number"):
        read(workbook(data=[["a", "b"], *ROWS, [1, "x"]]))


def test_several_sheets_need_a_choice(read, workbook):
    path = workbook(one=[[1, 3], [3, 4]], two=ROWS)
    with pytest.raises(pe.DataError, match=r"'one' and 'two'.*--sheet"):
        read(path)
    assert read(path, sheet="two")[0] == ROWS


def test_rds_and_rdata(read, tmp_path):
    rdata.write_rds(tmp_path / "one.rds", FRAME)
    rdata.write_rda(tmp_path / "two.RData", {"x": FRAME * 2, "y": FRAME})
    assert read(tmp_path / "one.rds")[:2] == (ROWS, ["a", "b"])
    assert read(tmp_path / "two.RData", object="y")[0] == ROWS
    with pytest.raises(pe.DataError, match="--object"):
        read(tmp_path / "two.RData")
    with pytest.raises(pe.DataError, match="--sep does not apply to an R file"):
        read(tmp_path / "one.rds", sep=";")


@pytest.mark.parametrize("content", [b"PK\x03\x04 broken", b"RDX3\nX\n broken"])
def test_damaged_files(read, content):
    with pytest.raises(pe.DataError, match=r"not a workbook|cannot parse it.*saveRDS"):
        read(content)


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def test_a_zip_of_one_table(read, workbook):
    text = FRAME.to_csv(index=False)
    assert read(zipped(**{"d/x.csv": text, "README.txt": "hello", "__MACOSX/._x": "?"}))[0] == ROWS
    assert read(zipped(book=workbook(data=ROWS).read_bytes()))[0] == ROWS
    with pytest.raises(pe.DataError, match="a zip of 'x' and 'y'"):
        read(zipped(x=text, y=text))


def test_parquet_leaves_out_its_stored_index(read):
    frame = FRAME.assign(b=[decimal.Decimal(b) for _, b in ROWS], kind="x").set_axis([7.5, 1, 4])
    assert read(frame.to_parquet())[:2] == (ROWS, ["a", "b"])


def saved(write):
    content = io.BytesIO()
    write(content)
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (saved(FRAME.to_feather), "Feather"),
        (saved(FRAME.to_stata), "Stata"),
        (saved(FRAME.to_pickle), "pickle"),
        (saved(lambda file: np.save(file, FRAME)), "NumPy"),
        (FRAME.to_json(), "JSON"),
        (FRAME.to_html(), "HTML"),
        (zipped(**{"[Content_Types].xml": "", "word/document.xml": ""}), "Office document"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_other_formats_are_named(read, content, name):
    with pytest.raises(pe.DataError, match=name):
        read(content)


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


def test_a_missing_extra_is_named(read, workbook, monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(ImportError, match="the extra 'files'"):
        read(workbook(data=ROWS))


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


@pytest.mark.parametrize(
    "values",
    [
        pa.array([datetime.date(9999, 12, 31)] * 3),
        pa.array([2**62, 0, None], pa.timestamp("ms", "Nowhere/Land")),
        pa.array([2**31 - 1, 0, 1], pa.date32()),
        pa.array([1, 2, None], pa.time64("ns")),
        pa.array([2**62, 1, 1], pa.duration("s")),
        pa.array([[1], [], None]),
        pa.array([{"x": 1}] * 3),
        pa.array([b"\xff", b"", None]),
        pa.array(["1", "2", "3"], pa.large_string()),
        pa.array([True, None, False]),
        pa.array([["x"], [], None]),
        pa.nulls(3),
    ],
    ids=lambda values: str(values.type),
)
def test_a_column_that_is_not_tested_is_not_converted(read, values):
    table = pa.table(FRAME).append_column("other", values)
    assert read(saved(lambda file: pq.write_table(table, file)))[:2] == (ROWS, ["a", "b"])


@pytest.mark.parametrize("frequency", ["D", "Q"])
def test_parquet_periods_keep_their_type_in_a_new_process(python, tmp_path, frequency):
    periods = pd.period_range("2020-01-06", periods=20, freq=frequency, name="when")
    pd.DataFrame(np.random.default_rng(0).normal(size=(20, 2)), periods).to_parquet(tmp_path / "f")
    run = python("import pyellipsym._cli as c; c.main('rolling f -t Schott --window 20'.split())")
    assert run.stdout.splitlines()[1].startswith(f"{periods[0].start_time:%F},")


def test_parquet_is_refused_by_the_size_that_it_unpacks_to(read, monkeypatch):
    content = pd.DataFrame(np.zeros((10**5, 2)), columns=["a", "b"]).to_parquet()
    monkeypatch.setattr("pyellipsym._files.unpacking.MOST_BYTES", 10**6)
    monkeypatch.delattr(pq.ParquetFile, "read")
    assert len(content) < 10**4
    with pytest.raises(pe.DataError, match="larger than the limit"):
        read(content)
