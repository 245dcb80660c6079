import numpy as np
import pytest

import pyellipsym as pe

ROWS = np.random.default_rng(0).normal(size=(12, 2)).round(2).tolist()
MONTHLY = "".join(f"1990{k + 1:02},{a},{b}\n" for k, (a, b) in enumerate(ROWS))
YEARLY = "1990,1.5,2\n1991,7,3.5\n1992,4,8\n"
HEADER = "date,a,b\n"


@pytest.mark.parametrize("between", ["\n", ",,\n", "\n Annual\n" + HEADER, "\nyear,c,d\n", HEADER])
def test_the_first_of_stacked_tables_is_read_and_another_can_be(read, between):
    text = HEADER + MONTHLY + between + YEARLY + "\nCopyright\n"
    rows, _, notes = read(text)
    assert rows == ROWS
    assert "2 tables" in notes
    assert "--table" in notes
    assert [row[-2:] for row in read(text, table=2)[0]] == [[1.5, 2], [7, 3.5], [4, 8]]
    with pytest.raises(pe.DataError, match="holds 2 tables"):
        read(text, table=3)


def test_an_empty_or_bad_row_does_not_end_a_table(read):
    assert read(HEADER + MONTHLY.replace("199007", "\n199007"))[0] == ROWS
    with pytest.raises(pe.DataError, match=r"'n\.d\.' is not a number.*--na"):
        read(HEADER + MONTHLY + "\n199101,n.d.,n.d.\n199102,1,2\n")


@pytest.mark.parametrize(
    "remarks",
    [",March is an estimate,As of 2 May", "Notes:,provisional,", ",,revised", "x,a b,a b"],
)
def test_a_closing_row_of_remarks_is_skipped(read, remarks):
    rows, _, notes = read(f"{HEADER}{MONTHLY}{remarks}\n")
    assert (rows, "skipped line 14, below the data" in notes) == (ROWS, True)


@pytest.mark.parametrize("last", ["199101,not known,1.5", "199101,not known,", "S13,n.d.,n.d."])
def test_a_last_observation_with_a_bad_cell_is_no_remark(read, last):
    with pytest.raises(pe.DataError, match=r"line 14.* is not a number"):
        read(f"{HEADER}{MONTHLY}{last}\n")
