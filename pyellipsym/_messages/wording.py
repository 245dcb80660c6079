"""Wording counts, lists and numbers for messages, and laying out tables."""

import html
import math
from collections.abc import Iterable, Sequence


def counted(count: int, noun: str) -> str:
    """Write "1 row" or "2 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[object], conjunction: str = "and", most: int = 12) -> str:
    """Write "a, b and c", cutting a long list short."""
    words = [str(item) for item in items]
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1} more"]
    return f" {conjunction} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def as_ranges(numbers: Iterable[int]) -> str:
    """Write 1, 2, 3 and 5 as "1-3,5"."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def duration(seconds: float) -> str:
    """Write a rough time, such as "3 minutes"."""
    for unit, length in (("day", 86400), ("hour", 3600), ("minute", 60)):
        if seconds >= 1.5 * length:
            return counted(round(seconds / length), unit)
    return counted(int(round(seconds, -1)), "second")


def text_table(rows: Sequence[Sequence[str]], alignments: str) -> list[str]:
    """Lay out rows of cells in columns, each aligned by "<" or ">"."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    layout = "  ".join(f"{{:{side}{w}}}" for side, w in zip(alignments, widths, strict=True))
    return [layout.format(*row).rstrip() for row in rows]


def html_table(caption: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Lay out cells as an HTML table for a notebook, with all text escaped."""

    def row(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    return (
        f"<table><caption>{html.escape(caption)}</caption><thead>{row(header, 'th')}</thead>"
        f"<tbody>{''.join(row(cells, 'td') for cells in rows)}</tbody></table>"
    )


def plain_number(number: float, digits: int = 3) -> str:
    """Write a number to some significant digits, with no exponent and its whole part in full."""
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(number) or 1)))
    text = f"{number + 0.0:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def digits_to_tell_apart(numbers: Sequence[float]) -> int:
    """Return how many significant digits show the range of some numbers to about three digits."""
    size, extent = max(map(abs, numbers)), max(numbers) - min(numbers)
    return 3 + max(0, round(math.log10(size / extent))) if extent else 3


def is_readable(*numbers: float) -> bool:
    """Return whether numbers are of a size that can be read without an exponent."""
    return all(number == 0 or 1e-7 < abs(number) < 1e12 for number in numbers)


def name_of_function(function: object) -> str:
    """Return the name of one of the user's functions, or of the class of another object."""
    function = getattr(function, "func", function)  # as in a functools.partial
    return str(getattr(function, "__name__", type(function).__name__))
