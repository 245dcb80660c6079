import datetime
import zipfile

import pytest

import pyellipsym as pe

ROWS = [[1.234, -20], [5.678, 3], [9.125, 7]]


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


def test_a_zip_whose_two_sets_of_timestamps_disagree_is_read(read, root):
    inputs = root / "tests/inputs"
    assert read(inputs / "zip_times.xlsx") == read(inputs / "zip_times.clean.xlsx")


def test_a_damaged_workbook_is_refused(read, workbook):
    content = workbook(data=ROWS).read_bytes()
    for damaged in (content[:-30], content.replace(b"xl/_rels", b"xl/_lost")):
        with pytest.raises(pe.DataError, match="not a workbook that can be read"):
            read(damaged)


def test_a_merged_label_gives_each_of_its_rows_a_group(command, root):
    words, inputs = ("test", "-t", "Schott", "--by", "site", "--json"), root / "tests/inputs"
    run = command(*words, inputs / "merged.xlsx")
    assert run.out == command(*words, inputs / "merged.clean.csv").out != ""
    assert "applied 2 merged cells" in run.err


def test_a_merged_number_applies_to_its_rows_but_not_to_an_empty_one(read, workbook):
    path = workbook(["A2:A4"], data=[["a", "b"], [1.5, 2], [None, 3], [], [4, 5]])
    assert read(path)[0] == [[1.5, 2], [1.5, 3], [4, 5]]


def test_merged_titles_and_names_stay_titles_and_names(read, workbook):
    head = [["Leaves"], ["mass", "size"], [None, "length", "width"]]
    path = workbook(["A1:C1", "A2:A3", "B2:C2"], data=[*head, [1.5, 2, 3], [4, 5.5, 7]])
    assert read(path)[:2] == ([[1.5, 2, 3], [4, 5.5, 7]], ["mass", "length", "width"])


def test_an_opendocument_workbook_is_read(read, tmp_path):
    cell = '<t:table-cell o:value-type="float" o:value="{}"/>'.format
    rows = "".join(f"<t:table-row>{cell(a)}{cell(b)}</t:table-row>" for a, b in ROWS)
    body = f'<o:c><t:table t:name="data">{rows}</t:table></o:c>'
    with zipfile.ZipFile(tmp_path / "book.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr("content.xml", body.replace("t:", "table:").replace("o:", "office:"))
    assert read(tmp_path / "book.ods")[0] == ROWS
