"""Comparing the numbers that an R script printed with those that its port printed.

The port must print each of R's numbers, in R's order, and may print others between them. Layout is
free: a table may be printed by rows or by columns, and its labels are not counted as numbers.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain, groupby
from typing import Any, TextIO

import numpy as np

from pyellipsym._wording import counted, listed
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
    | ^(?:\ *[\d.]+%)+\ \n(?!.*%)               # the labels of quantile()
    | ^\ +user\ +system\ +elapsed\ \n.*         # system.time()
    | ^Time\ difference\ of\ .*
    """,
    re.MULTILINE | re.VERBOSE,
)
# R computes a p-value as 1 − cdf, which has this absolute error. Statistics agree to this share.
_EPSILON, _RELATIVE = 2.3e-16, 1e-9
# By default R prints this many significant digits, but drops zeros at the end.
_R_DIGITS = 7


@dataclass(frozen=True)
class PrintedNumber:
    """A number as it was printed, and its line, counting from 1."""

    text: str
    line: int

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
        if self.text.lstrip("-").isdigit() and abs(value) < 10:
            exponent = 1 - _R_DIGITS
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


def compare_printed(r_lines: Sequence[str], port_output: str) -> tuple[bool, list[str]]:
    """Return whether the port printed all of R's numbers, and the lines of a report."""
    passages = list(_passages(r_lines))
    total = sum(len(orders[0]) for orders in passages)
    if not total:
        return True, ["R printed no numbers, so there are no printed results to compare."]
    printed = _numbers_in(re.sub(r"(?m)^data:  .*", "", port_output), 0)
    values = np.array([float(number.decimal) for number in printed])
    found = _match(passages, values)
    lacking = [number for number, position in found if position is None]
    if not lacking:
        agree = f"The printed results agree: the port has R's {counted(total, 'number')}."
        return True, [agree, *_loose_agreements(found, printed)]
    taken = {position for _, position in found}
    spare = [number for position, number in enumerate(printed) if position not in taken]
    spare_values = np.array([float(number.decimal) for number in spare])
    report = [
        f"The printed results differ: the port lacks {len(lacking):,} of R's "
        f"{counted(total, 'number')}."
    ]
    lacking.sort(key=lambda number: number.line)
    for line, numbers in groupby(lacking, lambda number: number.line):
        named = [_with_what_is_near(number, spare, spare_values) for number in numbers]
        report.append(f"- Line {line:,} of R's output:  {r_lines[line - 1].strip()}")
        report.append(f"  The port lacks {listed(named, most=len(named))}.")
    return False, report


def _numbers_in(text: str, line: int) -> list[PrintedNumber]:
    return [PrintedNumber(found, line) for found in _NUMBER.findall(text)]


def _passages(lines: Sequence[str]) -> Iterator[list[Order]]:
    """Cut R's output into lines and tables. For each, yield the orders its numbers may come in."""
    text = "\n".join(lines)
    results = _NOT_RESULTS.sub(lambda label: re.sub(".", " ", label[0]), text).split("\n")
    start = 0
    while start < len(lines):
        # R prints a wide table in parts, one below the other, each with the same rows.
        parts: list[list[Order]] = []
        while (rows := _rows_below(lines, start)) and (not parts or len(rows) == len(parts[0])):
            parts.append([_numbers_in(_without_label(lines[k], results[k]), k + 1) for k in rows])
            start = rows.stop
        if parts:
            yield _orders_of(parts)
        else:
            yield [_numbers_in(results[start], start + 1)]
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


def _without_label(row: str, results: str) -> str:
    return results[len(row) - len(re.sub(r"^ *\S+", "", row)) :]


def _orders_of(parts: list[list[Order]]) -> list[Order]:
    """Return a table's numbers as printed, by whole rows, and by columns if the rows are alike."""
    rows = [list(chain(*pieces)) for pieces in zip(*parts, strict=True)]
    orders = [list(chain(*chain(*parts))), list(chain(*rows))]
    if len(set(map(len, rows))) == 1:
        orders.append(list(chain(*zip(*rows, strict=True))))
    return orders


def _match(passages: list[list[Order]], values: Floats) -> list[tuple[PrintedNumber, int | None]]:
    """Pair as many of R's numbers as can be paired in order with positions in `values`.

    This is the longest common subsequence. ``lengths[j]`` is its length for R's numbers so far and
    the first j values. Each table is taken in the order that makes it longest.
    """
    as_printed = [number for orders in passages for number in orders[0]]
    if len(as_printed) == len(values) and all(  # the usual case, in linear time
        number.is_rounding_of(value) for number, value in zip(as_printed, values, strict=True)
    ):
        return [(number, position) for position, number in enumerate(as_printed)]

    def extended(lengths: Floats, order: Order) -> tuple[Floats, list[tuple[PrintedNumber, bytes]]]:
        steps = []
        for number in order:
            paired = np.append(0, lengths[:-1] + number.is_rounding_of(values))
            lengths = np.maximum.accumulate(np.maximum(lengths, paired))
            steps.append((number, np.packbits(np.diff(lengths) > 0).tobytes()))
        return lengths, steps

    lengths, steps = np.zeros(len(values) + 1), []
    for orders in passages:
        lengths, more = max((extended(lengths, each) for each in orders), key=lambda x: x[0].sum())
        steps += more
    # Going back, a number can be paired with the last value at which its step's lengths rose.
    found: list[tuple[PrintedNumber, int | None]] = []
    end = len(values)
    for number, packed in reversed(steps):
        rises = np.flatnonzero(np.unpackbits(np.frombuffer(packed, np.uint8))[:end])
        is_paired = len(rises) > 0 and number.is_rounding_of(values[rises[-1]])
        found.append((number, int(rises[-1]) if is_paired else None))
        end = rises[-1] if is_paired else end
    return found[::-1]


def _loose_agreements(
    found: list[tuple[PrintedNumber, int | None]], printed: list[PrintedNumber]
) -> list[str]:
    """Say so if R printed so few digits of a number that another result could pass for it."""
    loose = [
        f"{number.text} on line {number.line:,}, where the port has {printed[position].text}"
        for number, position in found
        if position is not None
        and number.digits <= 2
        and not np.isclose(float(number.decimal), float(printed[position].decimal), 1e-6, 1e-6)
    ]
    if not loose:
        return []
    return [
        f"For {len(loose):,} of them, that is only to the one or two digits that R printed. The "
        f"first is {loose[0]}."
    ]


def _with_what_is_near(number: PrintedNumber, spare: list[PrintedNumber], values: Floats) -> str:
    """Name a number that the port lacks, and say if it has it elsewhere or with fewer digits."""
    if number.is_rounding_of(values).any():
        return f"{number.text} (it prints that, but in another order)"
    if len(spare):
        with np.errstate(invalid="ignore"):
            nearest = spare[np.abs(values - float(number.decimal)).argmin()]
        if nearest.digits > 2 and nearest.is_rounding_of(np.array(float(number.decimal))):
            return f"{number.text} (it prints {nearest.text}, with fewer digits)"
    return number.text
