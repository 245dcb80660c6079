"""NumPy's parser must give what ours gives, or give up."""

import random
from collections import Counter

import pyellipsym as pe
from pyellipsym._files import delimited

LINE_ENDS = ["\n", "\n", "\r\n", "\r\n", "\r", "\r\r\n", "\n\r", "\n\n"]
TITLES = ["A title", "", "Returns, 2008", '"Two\nlines"', '"Two\rlines"', "# note"]
LABELS = ["x", '"x y"', '"Big" Co', '5" pipe', ' "p,q"', '"a""b"', "", "?", '"1,5"', "é", '"a\nb"']
ODD_NUMBERS = ["NA", "", '"1.5"', " 2.5 ", '"1.5" ', ' "2"', "1e999", "1_0", "?", '"1,234"', "-99"]


def random_file(rng):
    separator, end = rng.choice(",,;\t| "), rng.choice(LINE_ENDS)
    style = rng.choice(["{:.6f}", "{:.3f}", '"{:.6f}"', "{:.0f}", "{!r}"])
    key = rng.choice([None, "2020-01-{:02}", "r{}", "{}"])
    rows = [[style.format(rng.gauss(0, 30)) for _ in "ab"] for _ in range(260)]
    if key:
        rows = [[key.format(k), *row] for k, row in enumerate(rows, 1)]
        if rng.random() < 0.5:
            rows[rng.randrange(260)][0] = rng.choice(LABELS)
    if rng.random() < 0.3:
        rows[rng.randrange(260)][-1] = rng.choice(ODD_NUMBERS)
    header = rng.choice([[], [["a", "b"]], [["key", "a", "b"][not key :]]])
    lines = rng.sample(TITLES, rng.randrange(3)) + [separator.join(row) for row in header + rows]
    lines += rng.choice([[], [], ["Source: none"], [separator.join(["Total", "1", "2"])]])
    ends = [end] * len(lines)
    if rng.random() < 0.3:
        ends[rng.choice([0, 1, 230, -1])] = rng.choice([*LINE_ENDS, ""])
    return "".join(line + end for line, end in zip(lines, ends, strict=True))


def test_both_parsers_agree_on_random_files(read, monkeypatch):
    real, taken, rng = delimited.read_with_numpy, Counter(), random.Random(0)

    def counting(*arguments):
        sheet = real(*arguments)
        taken[sheet is not None] += 1
        return sheet

    def outcome(text, smallest, na):
        monkeypatch.setattr(delimited, "SMALLEST_BYTES", smallest)
        try:
            return read(text, na=na, drop_na=True)
        except pe.DataError as error:
            return str(error)

    monkeypatch.setattr(delimited, "read_with_numpy", counting)
    for _ in range(400):
        text, na = random_file(rng), rng.choice([None, ["-99"]])
        assert outcome(text, 0, na) == outcome(text, 10**9, na), repr(text[:300])
    assert taken[True] > 50
