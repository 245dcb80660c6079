"""Running `diagnose` or `run_all` on each group of a table, and the table of their results."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from pyellipsym._data.groups import Group, split
from pyellipsym._errors import DataError, EllipsymWarning, require
from pyellipsym._messages.warning import collected_warnings, warn_once_each
from pyellipsym._messages.wording import html_table, listed, text_table
from pyellipsym._table import Table, format_label

if TYPE_CHECKING:
    import pandas as pd


class _HasRow(Protocol):
    def _as_row(self) -> dict[str, tuple[object, str]]:
        """Return the result's cells in a table of groups, each as a value and as text."""


Result = TypeVar("Result", bound=_HasRow)


@dataclass(frozen=True, repr=False)
class GroupResults(Mapping[Any, Result]):
    """The results of `diagnose` or `run_all` with ``by=``. It prints with a row for each group.

    It is a mapping from each group's label to its `Diagnosis` or `Summary`. If `by` has several
    columns, a label is a tuple. The p-values are not adjusted for the number of groups.

    Attributes
    ----------
    by : tuple of str
        The names of the columns that group the rows.
    outcomes : dict
        For each group, its result, or the reason why it could not be tested.
    """

    by: tuple[str, ...]
    outcomes: Mapping[Any, Result | str]
    _sizes: tuple[int, ...]
    _heading: str

    def __getitem__(self, group: Any) -> Result:
        if isinstance(outcome := self.outcomes[group], str):
            raise KeyError(f"{group!r} was not tested: {outcome}")
        return outcome

    def __iter__(self) -> Iterator[Any]:
        return (group for group, outcome in self.outcomes.items() if not isinstance(outcome, str))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def to_frame(self) -> pd.DataFrame:
        """Return the printed table as a pandas DataFrame, with a row for each group.

        Its columns are those of `by`, and then ``n``. From `diagnose`, it has ``p.value`` and the
        kinds of the ``findings``. From `run_all`, it has a column of p-values for each test. The
        last column, ``reason``, says why a group was not tested.
        """
        reasons = (each if isinstance(each, str) else None for each in self.outcomes.values())
        header, rows = self._cells()
        values = [[*(x for x, _ in row), why] for row, why in zip(rows, reasons, strict=True)]
        frame: pd.DataFrame = require("pandas", "study").DataFrame(
            values, None, [*header, "reason"]
        )
        return frame

    def __repr__(self) -> str:
        header, *rows = self._texts()
        sides = ("<" if name in (*self.by, "findings") else ">" for name in header)
        table, notes = text_table([header, *rows], "".join(sides)), self._notes()
        return "\n".join([self._heading, "", *table, *([""] if notes else []), *notes])

    def _repr_html_(self) -> str:
        header, *rows = self._texts()
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self._notes())
        return html_table(self._heading, header, rows) + notes

    def _cells(self) -> tuple[list[str], list[list[tuple[object, str]]]]:
        names, rows = list(next(iter(self.values()))._as_row()), []
        for (group, outcome), n in zip(self.outcomes.items(), self._sizes, strict=True):
            labels = [(label, format_label(label)) for label in self._labels(group)]
            cells = {} if isinstance(outcome, str) else outcome._as_row()
            rows.append([*labels, (n, f"{n:,}"), *(cells.get(k, (None, "-")) for k in names)])
        return [*self.by, "n", *names], rows

    def _texts(self) -> list[list[str]]:
        header, rows = self._cells()
        header = [name.replace("p.value", "p-value") for name in header]
        return [header, *([text for _, text in row] for row in rows)]

    def _labels(self, group: Any) -> Group:
        return tuple(group) if len(self.by) > 1 else (group,)

    def _notes(self) -> list[str]:
        notes = [
            f"{name_of_group(self.by, self._labels(group))} was not tested: {outcome}."
            for group, outcome in self.outcomes.items()
            if isinstance(outcome, str)
        ]
        if any(text.endswith("*") for row in self._texts() for text in row[len(self.by) :]):
            notes.append("* R's p-value cannot be trusted on this group: calibrate it.")
        return notes


def name_of_group(names: Sequence[str], group: Group) -> str:
    """Write "line = A, treat = wet"."""
    return ", ".join(f"{name} = {format_label(x)}" for name, x in zip(names, group, strict=True))


def results_by_group(
    data: object, by: object, data_name: str, run: Callable[[Table, str], Result]
) -> GroupResults[Result]:
    """Split the user's data, and give one warning of each kind for all the groups."""
    names, tables = split(data, by)
    said: list[EllipsymWarning] = []

    def run_one(group: Group) -> Result:
        name = name_of_group(names, group)
        with collected_warnings() as warnings:
            result = run(tables[group], f"{data_name}, {name}")
        for each in warnings:
            each.args = (f"{name}: {each}",)
        said.extend(warnings)
        return result

    sizes = {group: table.columns.shape[1] for group, table in tables.items()}
    results = each_group(names, sizes, data_name, run_one)
    warn_once_each(said)
    return results


def each_group(
    names: Sequence[str], sizes: Mapping[Group, int], data_name: str, run: Callable[[Group], Result]
) -> GroupResults[Result]:
    """Run something on each group. If one cannot be tested the others go on, unless none can."""
    outcomes: dict[Any, Result | str] = {}
    for group in sizes:
        key = group if len(names) > 1 else group[0]
        try:
            outcomes[key] = run(group)
        except DataError as error:
            outcomes[key] = str(error)
    if all(isinstance(each, str) for each in outcomes.values()):
        first = f"{name_of_group(names, next(iter(sizes)))}: {next(iter(outcomes.values()))}"
        raise DataError(f"no group could be tested. For {first}")
    heading = f"data:  {data_name}, by {listed(names)}"
    return GroupResults(tuple(names), outcomes, tuple(sizes.values()), heading)
