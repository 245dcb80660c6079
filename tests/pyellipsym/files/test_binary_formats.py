import datetime
import sys

import openpyxl
import pandas as pd
import pytest
import rdata

import pyellipsym as pe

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
    with pytest.raises(pe.DataError, match=r"not a workbook|damaged"):
        read(content)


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
