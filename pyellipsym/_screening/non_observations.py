"""Rows that describe other rows: detection limits, methods, and the means or totals of groups.

Such a row shows by its numbers, as `summary_rows` finds, or by its label. One sign in a label is
not proof, since Total is also a company and SD is a state. So a row is set aside only if two signs
agree. With one sign, it is doubtful.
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

_Labels = dict[int, str]  # some rows, by their positions, each with its label

MAY_DESCRIBE_OTHERS = "may describe other rows, as a mean or a detection limit does"

_WORDS = (
    r"(sub-?)?totals?|sums?|(geo)?means?|averages?|avg|medians?|minimum|maximum|variance|percentile"
    r"|(standard|std?)[. ]*(dev(iation)?|err(or)?)|(detection|reporting|quanti\w+) ?limits?"
    r"|limits? of (detection|quanti\w+)|l?lo[dq]|lld|[mi]dl|pql"
    r"|mittelwert|summe|standardabweichung|(nachweis|bestimmungs)grenze|moyenne|écart.type"
)
_WORD = re.compile(rf"\b({_WORDS})\b")
_ONLY_A_WORD = re.compile(rf"((grand|overall|lower|upper|method) )?({_WORDS})\W*(\(.*\))?")
_ABBREVIATION = re.compile(
    r"(\D* )?\W*(n|count|min|max|range|mw|[12]?s\.?[de]|sem|std|rsd|cv|[dr]l|unit|method)"
    r"\W*(\(.*\))?"
)
# A label is a category, as Average is between Poor and Good, if it has over this share of the rows
# and some of them are neighbours, or else over the second share.
_SHARE_IN_RUNS, _SHARE_OF_A_CATEGORY = 0.05, 0.4
# To save time, labels are read in only this many rows from each end of the table.
_ROWS_FROM_EACH_END = 5000


@dataclass(frozen=True)
class NonObservations:
    """The rows that describe other rows, or may do so. Each is given by its position."""

    summaries: dict[int, str]  # what each is, such as "the mean"
    labelled: _Labels  # the label that shows it
    doubtful: _Labels  # the label that suggests it


@dataclass
class _Signs:
    """What the labels say of some rows."""

    worded: _Labels = field(default_factory=dict)  # as in "Mean of males"
    abbreviated: _Labels = field(default_factory=dict)  # as in "SD"
    odd: _Labels = field(default_factory=dict)  # unlike the codes, such as S12, around it
    identified: set[int] = field(default_factory=set)  # with such a code of its own


def find_non_observations(columns: Floats, labels: Sequence[NDArray[Any]]) -> NonObservations:
    """Judge a table's rows by its numbers, and by each of its columns of labels."""
    signs = _Signs()
    for cells in reversed(labels):  # messages quote a row's first label
        _read_labels(cells, signs)
    named = {
        row: label
        for row, label in (signs.abbreviated | signs.worded).items()
        if row not in signs.identified
    }
    labelled = {row: label for row, label in named.items() if row in signs.odd}
    labelled |= _outside_the_data(columns, named, signs.odd)

    summaries = summary_rows(columns, anywhere=True)
    if summaries or labelled:  # a grand total shows only once the subtotals are gone
        rest = np.delete(np.arange(columns.shape[1]), [*summaries, *labelled])
        again = summary_rows(columns[:, rest], anywhere=True)
        summaries |= {int(rest[row]): what for row, what in again.items()}
    # Another sign is to stand next to such a row, or to share its label.
    bare = {row: x for row, x in named.items() if row in signs.abbreviated or _is_only_a_word(x)}
    found = _with_related_rows({*summaries, *labelled}, bare)
    labelled |= {row: bare[row] for row in found & bare.keys()}

    return NonObservations(
        dict(sorted(summaries.items())),
        {row: labelled[row] for row in sorted(labelled.keys() - summaries)},
        _doubtful(columns, signs, found),
    )


def _outside_the_data(columns: Floats, named: _Labels, odd: _Labels) -> _Labels:
    """Return the rows at either end that have a label such as Mean, or at the top no numbers."""
    n, counts = columns.shape[1], Counter(named.values())
    above, below = _leading(range(n), odd | named), _leading(reversed(range(n)), named)
    words = {row: x for row, x in [*above, *below] if _is_only_a_word(x) and counts[x] == 1}
    return words | {row: x for row, x in above if np.isnan(columns[:, row]).all()}


def _with_related_rows(found: set[int], labels: _Labels) -> set[int]:
    """Return `found`, and the rows of `labels` that stand next to one or share its label."""
    found = set(found)
    for row in [*sorted(labels), *sorted(labels, reverse=True)]:
        if row - 1 in found or row + 1 in found:
            found.add(row)
    shared = {labels[row] for row in found & labels.keys()} - {""}
    return found | {row for row, label in labels.items() if label in shared}


def _doubtful(columns: Floats, signs: _Signs, found: set[int]) -> _Labels:
    """Return the rows to warn of, which are not among those `found`.

    A word such as Mean is enough. An abbreviation or an odd label needs a second reason: the row's
    values are extreme, its label is repeated, or it stands next to another suspect row.
    """
    odd = {row: label for row, label in signs.odd.items() if not any(map(str.isdigit, label))}
    weak = odd | signs.abbreviated
    if not (weak or signs.worded):
        return {}
    # To repeat is suspect only where most rows have a code of their own.
    are_identified = 2 * len(signs.identified) > min(columns.shape[1], 2 * _ROWS_FROM_EACH_END)
    counts = Counter(label for label in odd.values() if label and are_identified)
    others = np.delete(columns, [*found, *weak, *signs.worded], axis=1)
    lowest = np.fmin.reduce(others, axis=1, initial=np.inf, keepdims=True)
    highest = np.fmax.reduce(others, axis=1, initial=-np.inf, keepdims=True)
    is_extreme = (((columns < lowest) | (columns > highest)) & (lowest <= highest)).mean(0) > 0.5
    rows = {row for row, label in weak.items() if counts[label] > 1 or is_extreme[row]}
    rows = _with_related_rows(rows | found | signs.worded.keys(), odd) - found
    labels = weak | signs.worded
    return {row: labels[row] for row in sorted(rows)}


def _is_only_a_word(label: str) -> bool:
    return _ONLY_A_WORD.fullmatch(_plain(label)) is not None


def _leading(rows: Iterable[int], labels: _Labels) -> list[tuple[int, str]]:
    return [(row, labels[row]) for row in takewhile(labels.__contains__, rows)]


def _read_labels(cells: NDArray[Any], signs: _Signs) -> None:
    """Add the signs that one column of labels gives."""
    every = range(len(cells))
    rows = sorted({*every[:_ROWS_FROM_EACH_END], *every[-_ROWS_FROM_EACH_END:]})
    texts = ["" if text in MISSING_WORDS else text for text in map(str, cells[rows].tolist())]
    counts, runs = Counter(texts), {a for a, b in pairwise(texts) if a == b}
    # A label's shape has "a" for each run of letters and "0" for each number, so S12 has "a0".
    shapes = {x: re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "0", x)) for x in counts}
    numbered = Counter(sorted(shape for shape in shapes.values() if "0" in shape))
    usual, like_usual = next(iter(numbered.most_common(1)), ("", 0))
    are_codes = 2 * like_usual >= len(shapes) > 2
    for row, label in zip(rows, texts, strict=True):
        if counts[label] > len(rows) * (_SHARE_IN_RUNS if label in runs else _SHARE_OF_A_CATEGORY):
            continue
        if label and "a" not in shapes[label]:
            continue
        if are_codes and shapes[label] == usual and counts[label] == 1:
            signs.identified.add(row)
        if are_codes and shapes[label] != usual:
            signs.odd[row] = label
        if _WORD.search(plain := _plain(label)):
            signs.worded[row] = label
        elif _ABBREVIATION.fullmatch(plain):
            signs.abbreviated[row] = label


def _plain(label: str) -> str:
    return " ".join(label.lower().replace("_", " ").split())


def warn_of_non_observations(table: Table) -> None:
    """Warn of such rows in a table that is tested as given."""
    if levels := _telling_labels(table):
        found = find_non_observations(table.columns, levels)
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


def _telling_labels(table: Table) -> list[NDArray[Any]]:
    """Return the levels of a frame's index, if they have a word such as "mean"."""
    # Dates that were taken from a column label the rows as a plain array, which has no levels.
    if not hasattr(table.index, "nlevels") or table.index.dtype.kind != "O":
        return []
    head = _levels(table.index[:_ROWS_FROM_EACH_END])
    labels = (x for level in head for x in level if isinstance(x, str))
    return _levels(table.index) if _WORD.search(_plain(" | ".join(labels))) else []


def _levels(index: Any) -> list[NDArray[Any]]:
    return [np.asarray(index.get_level_values(k)) for k in range(index.nlevels)]
