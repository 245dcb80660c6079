"""Rows that describe other rows: detection limits, methods, and the means or totals of groups.

Such a row shows by its numbers, as `summary_rows` finds, or by its label. One sign in a label is
not proof, since Total is also a company and SD is a state. So a row is certainly no observation if
two signs agree, and with one sign it is only doubtful.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyellipsym._columns.roles import MISSING_WORDS
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.warning import warn
from pyellipsym._messages.wording import listed
from pyellipsym._screening.summary_rows import NOT_SUMMED, summary_rows
from pyellipsym._table import Table
from r_compat.support import Floats

MAY_DESCRIBE_OTHERS = "may describe other rows, as a mean or a detection limit does"

_WORDS = (
    r"(sub-?)?totals?|sums?|means?|averages?|medians?|minimum|maximum|variance|percentile"
    r"|(standard|std?)[. ]*(dev(iation)?|err(or)?)|(detection|reporting|quanti\w+) ?limits?"
    r"|limits? of (detection|quanti\w+)|l?lo[dq]|lld|[mi]dl|pql|mittelwert|summe|moyenne"
)
_WORD = re.compile(rf"\b({_WORDS})\b")
_ONLY_A_WORD = re.compile(rf"((grand|overall|lower|upper|method) )?({_WORDS})\W*(\(.*\))?")
_ABBREVIATION = re.compile(
    r"(\D* )?\W*(n|count|min|max|range|avg|[12]?s\.?[de]|sem|std|rsd|cv|[dr]l|unit|method)"
    r"\W*(\(.*\))?"
)
# A label is a category, as Average is between Poor and Good, if it has over this share of the rows
# and some of them are neighbours.
_SHARE_OF_A_CATEGORY = 0.05
# To save time, labels are read in only this many rows from each end of the table.
_ROWS_FROM_EACH_END = 5000


@dataclass(frozen=True)
class NonObservations:
    """The rows that are, or may be, no observations. Each is given by its position."""

    summaries: dict[int, str] = field(default_factory=dict)  # what each is, such as "the mean"
    labelled: dict[int, str] = field(default_factory=dict)  # the label that shows it
    doubtful: dict[int, str] = field(default_factory=dict)  # the label that suggests it


@dataclass
class _Signs:
    """What the labels say against some rows. Each is given by its position, with its label."""

    worded: dict[int, str] = field(default_factory=dict)  # as in "Mean of males"
    abbreviated: dict[int, str] = field(default_factory=dict)  # as in "SD"
    odd: dict[int, str] = field(default_factory=dict)  # unlike the codes, such as S12, around it


def find_non_observations(columns: Floats, labels: Sequence[NDArray[Any]]) -> NonObservations:
    """Judge a table's rows by its numbers, and by each of its columns of labels."""
    n, signs = columns.shape[1], _Signs()
    for cells in reversed(labels):  # messages quote a row's first label
        _read_labels(cells, signs)
    named = signs.abbreviated | signs.worded
    labelled = {row: label for row, label in named.items() if row in signs.odd}
    # To stand above all the data is a sign too, and so is to have no numbers there.
    for row, label in _leading(range(n), signs.odd | named):
        if _ONLY_A_WORD.fullmatch(_plain(label)) or np.isnan(columns[:, row]).all():
            labelled[row] = label
    for row, label in _leading(reversed(range(n)), named):
        if _ONLY_A_WORD.fullmatch(_plain(label)):
            labelled[row] = label

    summaries = summary_rows(columns, anywhere=True)
    if summaries or labelled:  # a grand total shows only once the subtotals are gone
        rest = np.delete(np.arange(n), [*summaries, *labelled])
        again = summary_rows(columns[:, rest], anywhere=True)
        summaries |= {int(rest[row]): what for row, what in again.items()}
    # Another sign is to stand next to such a row, or to share its label.
    for row in [*sorted(named), *sorted(named, reverse=True)]:
        if any(near in summaries or near in labelled for near in (row - 1, row, row + 1)):
            labelled[row] = named[row]
    proven = set(labelled.values())
    labelled |= {row: label for row, label in named.items() if label in proven}

    found = {*summaries, *labelled}
    weak = {row: x for row, x in signs.odd.items() if not any(map(str.isdigit, x))}
    weak |= signs.abbreviated
    others = np.delete(columns, [*found, *weak, *signs.worded], axis=1)
    doubtful = {row: x for row, x in weak.items() if _lies_outside(columns[:, row], others)}
    return NonObservations(
        dict(sorted(summaries.items())),
        {row: labelled[row] for row in sorted(labelled.keys() - summaries)},
        {row: x for row, x in sorted((doubtful | signs.worded).items()) if row not in found},
    )


def _leading(rows: Iterable[int], labels: dict[int, str]) -> list[tuple[int, str]]:
    return [(row, labels[row]) for row in takewhile(labels.__contains__, rows)]


def _read_labels(cells: NDArray[Any], signs: _Signs) -> None:
    """Add the signs that one column of labels gives."""
    every = range(len(cells))
    rows = sorted({*every[:_ROWS_FROM_EACH_END], *every[-_ROWS_FROM_EACH_END:]})
    texts = list(map(str, cells[rows].tolist()))
    labels = {row: text for row, text in zip(rows, texts, strict=True) if text not in MISSING_WORDS}
    counts, runs = Counter(texts), {a for a, b in pairwise(texts) if a == b}
    shapes = {x: re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "0", x)) for x in set(labels.values())}
    numbered = Counter(sorted(shape for shape in shapes.values() if "0" in shape))
    usual, like_usual = next(iter(numbered.most_common(1)), ("", 0))
    are_codes = 2 * like_usual >= len(shapes) > 2
    for row, label in labels.items():
        is_category = label in runs and counts[label] > _SHARE_OF_A_CATEGORY * len(rows)
        if is_category or "a" not in shapes[label]:
            continue
        if are_codes and shapes[label] != usual:
            signs.odd[row] = label
        if _WORD.search(plain := _plain(label)):
            signs.worded[row] = label
        elif _ABBREVIATION.fullmatch(plain):
            signs.abbreviated[row] = label


def _plain(label: str) -> str:
    return " ".join(label.lower().replace("_", " ").split())


def _lies_outside(row: Floats, others: Floats) -> bool:
    """Return whether most of a row's values lie beyond all those of the other rows."""
    lowest = np.fmin.reduce(others, axis=1, initial=np.inf)
    highest = np.fmax.reduce(others, axis=1, initial=-np.inf)
    return bool(others.size and 2 * np.count_nonzero((row < lowest) | (row > highest)) > len(row))


def warn_of_non_observations(table: Table) -> None:
    """Warn of such rows in a table that is tested as given."""
    if _has_telling_labels(table):
        found = find_non_observations(table.columns, [np.asarray(table.index)])
        summaries, rows = found.summaries, [*found.summaries, *found.labelled, *found.doubtful]
    else:  # every call of a test comes here, so only the last rows are looked at
        rows = list(summaries := summary_rows(table.columns))
    if not rows:
        return
    rows.sort()
    if len(rows) == len(summaries) == table.columns.shape[1] - rows[0]:
        names = listed(name for name in summaries.values() if name != NOT_SUMMED)
        said = (
            f"from {dialect().rows(table, rows[:1])} on, it holds {names} of the rows above, and "
            "not observations. To leave out the rows from there on"
        )
    else:
        said = f"{dialect().rows(table, rows)} {MAY_DESCRIBE_OTHERS}. If so"
    warn(
        "summary-rows",
        f"X is tested as given, but {said}, use {dialect().without_rows(table, rows)}",
    )


def _has_telling_labels(table: Table) -> bool:
    """Return whether a frame's index has a word such as "mean". A file's labels have been read."""
    if table.container != "pandas" or table.index is None or table.index.dtype.kind != "O":
        return False
    labels = table.index[:_ROWS_FROM_EACH_END].tolist()
    text = " | ".join(label for label in labels if isinstance(label, str))
    return _WORD.search(_plain(text)) is not None
