import pytest

import pyellipsym as pe

ACCENTED = "Stadt,a,b\nKöln,1.5,-20\nZürich,1234.25,3\n€,0.125,7\n"


@pytest.mark.parametrize(
    ("choice", "labels"), [("c,a", ["c", "a"]), ("2-3", ["a", "b"]), ("1, b", ["id", "b"])]
)
def test_columns_are_chosen_by_name_or_place(read, choice, labels):
    assert read("id,a,b,c,d\n1,2,3,4,NA\n2,6,7,8,9\n", columns=choice)[1] == labels


@pytest.mark.parametrize(
    ("choice", "cause"), [("a,z", "names 'z', but"), ("a,2", "twice"), ("Stadt,a", "'Köln' is not")]
)
def test_a_bad_choice_of_columns(read, choice, cause):
    with pytest.raises(pe.DataError, match=cause):
        read(ACCENTED, columns=choice)


def test_a_column_with_the_other_decimal_mark_is_not_called_empty(read):
    with pytest.raises(pe.DataError, match=r"line 2, column 'b': '4,18' is not a number with a"):
        read("a;b;c\n4.11;4,18;4.31\n5.43;5,72;5.72\n5.73;4,89;5.52\n")


def with_first_column(cells):
    return "plot,a,b\n" + "".join(f"{cell},{k}.5,{k * k % 7}\n" for k, cell in enumerate(cells))


@pytest.mark.parametrize(
    "cells",
    [
        [3, "4a", "4b", 7] * 10,
        [3, "4A", 5, 7, 8, 12] * 10,
        [*range(1, 900), "900a", "900b", *range(901, 2000)],
        [*range(1, 30), "C1", "C2", "C3"],
        [1, 2, "3-a", "3-b", 5] * 8 + ["9c"],
    ],
)
def test_a_column_of_numbered_labels_is_set_aside(read, cells):
    _, names, notes = read(with_first_column(cells))
    assert (names, "set aside plot (labels)" in notes) == (["a", "b"], True)


@pytest.mark.parametrize(
    "cells",
    [
        [*range(30, 60), "4a"],
        [*range(30, 60), "47q", "5t", "w31"],
        [*range(30, 60), "1O", "1O"],
        [1, 2, 3, 4, 5] * 20 + ["4a", "4a"],
        [1, 2, 3, "5+"] * 10,
        [1, 2, 3, "refused"] * 10,
        [3.5, "4a", "4b", 7] * 10,
    ],
)
def test_a_mistyped_measurement_is_an_error(read, cells):
    with pytest.raises(pe.DataError, match=r"column 'plot': .* is not a number"):
        read(with_first_column(cells))
