import io
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

import pyellipsym as pe

ROWS = [[1.234, -20], [5.678, 3], [9.125, 7]]
FRAME = pd.DataFrame(ROWS, columns=["a", "b"], dtype=float)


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


def saved(write):
    content = io.BytesIO()
    write(content)
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (saved(FRAME.to_feather), "Feather"),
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


def test_a_missing_extra_is_named(read, workbook, monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(ImportError, match="the extra 'files'"):
        read(workbook(data=ROWS))
