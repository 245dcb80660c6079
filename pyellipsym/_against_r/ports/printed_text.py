"""Finding the numbers in what a script printed, without the labels that R and pandas add."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from itertools import chain
from typing import Any, TextIO

import numpy as np

from r_compat.support import Bools, Floats

_NUMBER = re.compile(
    r"""
      <\ ?2(?:\.22?)?e-16                       # a p-value that R cannot tell from 0
    | (?<!\w)-?[iI]nf\b
    | (?: (?<!\w)(?<!\w\.)-?\d+\.?\d*           # not the digits in a name such as V1 or run.2
        | (?<![\w.])-?\.\d+
        | (?<=[^\W\d])\d+\.\d+                  # as from paste0("power", 0.9)
      ) (?:[eE][-+]?\d+)?
    """,
    re.VERBOSE,
)
# What R prints with digits in it, but is not a result.
_NOT_RESULTS = re.compile(
    r"""
      ^\ *\[\d+\] | \[\d+,\] | \[,\d+\] | \[\[\d+\]\]    # index labels
    | \[1:\d+(?:,\ 1:\d+)*\]                    # sizes in str()
    | ^,\ ,\ \d.*                               # the heading of a slice of an array
    | ^data:\ \ .*                              # the expression that a test was given
    | (?:1st|3rd)\ Qu\.                         # labels of summary()
    | ^\#\ A\ tibble:.*
    | \|[\ =]*\|\ +\d+%                          # txtProgressBar()
    | ^"\d+",                                   # the row names of write.csv()
    | ^\ +user\ +system\ +elapsed\ \n.*         # system.time()
    | ^Time\ difference\ of\ .*
    | \b[a-z]+\(0\) | ^<\ ?(?:0\ |table\ of).* | ^data\ frame\ with\ .*    # empty values
    | ^null\ device\ \n.*                       # dev.off()
    """,
    re.MULTILINE | re.VERBOSE,
)
_NOT_RESULTS_OF_A_PORT = re.compile(
    r"^data:  .*|^(?:Name|Length): .*|^\[\d+ rows x \d+ columns\]", re.MULTILINE
)
# R computes a p-value as 1 − cdf, which has this absolute error. Statistics agree to this share.
_EPSILON, _RELATIVE = 2.3e-16, 1e-9
# By default R prints this many significant digits, but drops zeros at the end.
_R_DIGITS = 7


@dataclass(frozen=True)
class PrintedNumber:
    """A number as it was printed, its line counting from 1, and the words on that line."""

    text: str
    line: int
    words: frozenset[str]
    is_in_full: bool = False  # whether it is known to have all of R's seven digits

    @property
    def decimal(self) -> Decimal:
        """The number, with as many digits as were printed."""
        return Decimal("0e-16" if self.text.startswith("<") else self.text)

    @property
    def digits(self) -> int:
        """The number of significant digits."""
        return len(self.decimal.as_tuple().digits)

    def is_rounding_of(self, values: Floats) -> Bools:
        """Return which of some values would be printed as this number, to its digits."""
        value, exponent = float(self.decimal), self.decimal.as_tuple().exponent
        if not isinstance(exponent, int) or np.isinf(value):
            return np.equal(values, value)
        # R prints a power of exactly 0 or 1 as one digit, which must not stand for 0.4 or 0.6.
        if self.is_in_full or (self.text.lstrip("-").isdigit() and abs(value) < 10):
            exponent = min(exponent, self.decimal.adjusted() + 1 - _R_DIGITS)
        half_a_unit = 0.5 * 10.0 ** min(exponent, 300)
        return np.abs(values - value) <= half_a_unit + _RELATIVE * abs(value) + _EPSILON


Order = list[PrintedNumber]


class CopiedOutput:
    """Stands for standard output, and keeps a copy of what is written to it."""

    def __init__(self, stream: TextIO, copy: list[str]) -> None:
        self._stream, self._copy = stream, copy

    def write(self, text: str) -> int:
        """Write some text."""
        self._copy.append(text)
        return self._stream.write(text)

    def writelines(self, lines: Iterable[str]) -> None:
        """Write several pieces of text."""
        self.write("".join(lines))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def numbers_of_port(output: str) -> list[PrintedNumber]:
    """Return the numbers that a port printed, but not pandas' labels 0, 1, 2 and so on."""
    lines, row = _NOT_RESULTS_OF_A_PORT.sub("", output).split("\n"), 0
    for k, line in enumerate(lines):
        row = 0 if line.startswith("0  ") else row
        words, below = line.split(), lines[k + 1 : k + 2]
        if line.startswith(f"{row}  "):
            lines[k], row = line.removeprefix(str(row)), row + 1
        elif line.startswith(" ") and words == list(map(str, range(len(words)))):
            lines[k] = "" if [len(each) for each in below] == [len(line)] else line
    return [number for line in lines for number in _numbers_in(line, 0)]


def _numbers_in(text: str, line: int, is_in_full: bool = False) -> list[PrintedNumber]:
    words = frozenset(re.findall(r"[^\W\d_]+", _NUMBER.sub(" ", text).lower()))
    is_in_full &= "p-value" not in text  # a test's result has four or five digits
    return [PrintedNumber(found, line, words, is_in_full) for found in _NUMBER.findall(text)]


def passages_of_r(lines: Sequence[str], is_in_full: bool) -> Iterator[list[Order]]:
    """Cut R's output into lines and tables. For each, yield the orders its numbers may come in."""
    numbers_in = partial(_numbers_in, is_in_full=is_in_full)
    text = "\n".join(lines)
    results = _NOT_RESULTS.sub(lambda label: re.sub(".", " ", label[0]), text).split("\n")
    start = 0
    while start < len(lines):
        # R prints a wide table in parts, one below the other, each with the same rows.
        parts: list[list[Order]] = []
        while (rows := _rows_below(lines, start)) and (not parts or len(rows) == len(parts[0])):
            parts.append([numbers_in(_without_label(lines[k], results[k]), k + 1) for k in rows])
            start = rows.stop
        if parts:
            yield _orders_of(parts)
        elif _are_names(lines, start):
            yield [numbers_in(results[start + 1], start + 2)]
            start += 2
        else:
            yield [numbers_in(results[start], start + 1)]
            start += 1


def _rows_below(lines: Sequence[str], header: int) -> range:
    """Return the rows of the table whose column labels are at a line. There may be none.

    In R's tables, every row is as long as the header, and has its label where the header is blank.
    """
    stop = header + 1
    while stop < len(lines) and len(lines[stop]) == len(lines[header]) and lines[header].strip():
        label = re.match(r" *\S+", lines[stop])
        if not label or lines[header][: label.end() + 1].strip():
            break
        stop += 1
    return range(header + 1, stop)


def _are_names(lines: Sequence[str], at: int) -> bool:
    """Return whether a line has the names of a vector, whose values are on the next line.

    R gives all the names and values one width, and a space after each. Two lines from cat() can
    look the same, so there must be padding too, and names that are numbers must be in order.
    """
    if at + 1 == len(lines) or len(lines[at]) != len(lines[at + 1]):
        return False
    names, values = lines[at].split(), lines[at + 1].split()
    width = max(map(len, names + values), default=0)
    laid_out = ["".join(f"{each:>{width}} " for each in words) for words in (names, values)]
    if not names or laid_out != list(lines[at : at + 2]):
        return False
    if not all(each in ("NA", "NaN") or _NUMBER.fullmatch(each) for each in values):
        return False
    try:
        steps = np.diff(np.array(names, dtype=float))
    except ValueError:  # a line of text may have results in it, but a line of names has no others
        return not any(map(_NUMBER.fullmatch, names))
    is_padded = any(len(each) < width for each in names + values)
    is_of_counts = at > 0 and not lines[at - 1] and all(map(str.isdigit, names + values))
    return bool((is_padded or is_of_counts) and ((steps > 0).all() or (steps < 0).all()))


def _without_label(row: str, results: str) -> str:
    return results[len(row) - len(re.sub(r"^ *\S+", "", row)) :]


def _orders_of(parts: list[list[Order]]) -> list[Order]:
    """Return a table's numbers as printed, by whole rows, and by columns if the rows are alike."""
    rows = [list(chain(*pieces)) for pieces in zip(*parts, strict=True)]
    orders = [list(chain(*chain(*parts))), list(chain(*rows))]
    if len(set(map(len, rows))) == 1:
        orders.append(list(chain(*zip(*rows, strict=True))))
    return orders
