"""Comparing the numbers that an R script printed with those that its port printed.

The port must print each of R's numbers, in R's order, and may print others between them. Layout is
free: a table may be printed by rows or by columns, and its labels are not counted as numbers.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby, islice

import numpy as np

from pyellipsym._against_r.ports.printed_text import (
    Order,
    PrintedNumber,
    numbers_of_port,
    passages_of_r,
)
from pyellipsym._messages.wording import counted, listed
from r_compat.support import Floats

Pairing = list[tuple[PrintedNumber, int | None]]
"""Each of R's numbers, with its position among the port's if it has one."""

_HOW_TO_PRINT_MORE = (
    "To print more digits, call np.set_printoptions(precision=12) or "
    'pd.set_option("display.precision", 12).'
)


def compare_printed(
    r_lines: Sequence[str], port_output: str, is_in_full: bool = False
) -> tuple[bool, list[str]]:
    """Return whether the port printed R's numbers, and a report if R printed any."""
    passages = list(passages_of_r(r_lines, is_in_full))
    if not (total := sum(len(orders[0]) for orders in passages)):
        return True, []
    printed = numbers_of_port(port_output)
    values = np.array([float(number.decimal) for number in printed])
    found = _match(passages, values)
    if not (lacking := _name_the_lacking(found, printed, values)):
        has = f"the port has R's {counted(total, 'number')}"
        if doubt := next(_doubts(passages, found, printed), None):
            return True, [f"The printed results are not proved: {has}, but {doubt}."]
        return True, [f"The printed results agree: {has}."]
    report = [
        f"The printed results differ: the port lacks {len(lacking):,} of R's "
        f"{counted(total, 'number')}."
    ]
    for line, of_line in groupby(sorted(lacking, key=lambda each: each[0]), lambda each: each[0]):
        named = [name for _, name in of_line]
        report.append(f"- Line {line:,} of R's output:  {r_lines[line - 1].strip()}")
        report.append(f"  The port lacks {listed(named, most=len(named))}.")
    if any("fewer digits" in name for _, name in lacking):
        report.append(_HOW_TO_PRINT_MORE)
    return False, report


def _match(passages: list[list[Order]], values: Floats) -> Pairing:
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
    found: Pairing = []
    end = len(values)
    for number, packed in reversed(steps):
        rises = np.flatnonzero(np.unpackbits(np.frombuffer(packed, np.uint8))[:end])
        is_paired = len(rises) > 0 and number.is_rounding_of(values[rises[-1]])
        found.append((number, int(rises[-1]) if is_paired else None))
        end = rises[-1] if is_paired else end
    return found[::-1]


def _doubts(passages: list[list[Order]], found: Pairing, printed: Order) -> Iterator[str]:
    """Yield the reasons why a wrong port could have R's numbers as this one does."""
    if others := len(printed) - len(found):
        yield f"it also prints {others:,} more, so a match may be by chance"
    for (number, _), own in zip(found, printed, strict=False):
        where = f"R's {number.text} on line {number.line:,}"
        is_equal = np.isclose(float(number.decimal), float(own.decimal), 1e-6, 1e-6)
        if number.digits <= 2 and not is_equal:
            yield f"{where} has too few digits to confirm the port's {own.text}"
        if number.digits <= 2 and number.words and own.words and not number.words & own.words:
            yield f"{where} may mean something else there, since the words beside it differ"
    numbers = (number for number, _ in found)
    for orders in passages:
        taken = list(islice(numbers, len(orders[0])))
        # A square table's shape cannot show a slip.
        if len({number.line for number in taken}) ** 2 == len(taken) and taken not in orders[:2]:
            yield f"it prints R's table from line {taken[0].line:,} by columns, maybe transposed"


def _name_the_lacking(
    found: Pairing, printed: list[PrintedNumber], values: Floats
) -> list[tuple[int, str]]:
    """Return the line and a name for each number that the port lacks, with what it has instead."""
    taken = np.array([-1, *(place for _, place in found if place is not None), len(values)])
    spare, lacking, paired = np.delete(values, taken[1:-1]), [], 0
    for number, place in found:
        if place is not None:
            paired += 1
            continue
        name, value = number.text, np.array(float(number.decimal))
        # These are the port's numbers at the place where this one belongs.
        there = np.arange(taken[paired] + 1, taken[paired + 1])
        with np.errstate(invalid="ignore"):
            nearest = printed[there[np.abs(values[there] - value).argmin()]] if len(there) else None
        if nearest and nearest.digits > 2 and nearest.is_rounding_of(value):
            name += f" (it prints {nearest.text}, with fewer digits)"
        elif not name.isdigit() and number.is_rounding_of(spare).any():  # counts recur by chance
            name += " (it has that number, but in another order)"
        lacking.append((number.line, name))
    return lacking
