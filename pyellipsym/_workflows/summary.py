"""The table that `run_all` returns."""

from __future__ import annotations

import html
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pyellipsym._errors import require
from pyellipsym._messages.wording import html_table, text_table
from r_compat import HTest
from r_compat.support import format_number, format_p_value

if TYPE_CHECKING:
    import pandas as pd

_HEADER = ("test", "statistic", "p-value", "Holm", "p-value from")
_DETAILS = ("df", "replicates", "p_value_kind")


@dataclass(frozen=True, repr=False)
class Summary(Mapping[str, HTest]):
    """The results of several tests, as `run_all` returns them. It prints as a table.

    It is a mapping from each test's name to its `HTest`, so ``summary["MPQ"]`` is one result.

    Attributes
    ----------
    outcomes : dict
        For each test, its `HTest`, or the reason why it could not run.
    heading : str
        The name and size of the data.
    advice : tuple of str
        The lines that are printed under the table.
    warnings : dict or None
        For each test whose p-value cannot be trusted on this data, the reason.
    """

    outcomes: Mapping[str, HTest | str]
    heading: str
    advice: tuple[str, ...] = ()
    warnings: Mapping[str, str | None] | None = None

    def __getitem__(self, test: str) -> HTest:
        if isinstance(outcome := self.outcomes[test], str):
            raise KeyError(f"{test} did not run: {outcome}")
        return outcome

    def __iter__(self) -> Iterator[str]:
        return (test for test, outcome in self.outcomes.items() if isinstance(outcome, HTest))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def to_records(self) -> list[dict[str, Any]]:
        """Return a list with one dict for each test, ready for JSON.

        The keys are ``test``, ``statistic``, ``p.value``, ``method``, ``alternative``, ``p.holm``,
        ``reason`` (why the test did not run), ``df``, ``replicates``, ``p_value_kind`` and
        ``warning`` (why its p-value is doubtful). A key that does not apply has the value None.
        """
        adjusted = dict(zip(self, holm([self[test].p_value for test in self]), strict=True))
        blank = dict.fromkeys(("statistic", "p.value", "method", "alternative"))
        return [
            {
                "test": test,
                **(HTest.to_dict(self[test]) if test in adjusted else blank),
                "p.holm": adjusted.get(test),
                "reason": None if test in adjusted else outcome,
                **{name: getattr(outcome, name, None) for name in _DETAILS},
                "warning": (self.warnings or {}).get(test),
            }
            for test, outcome in self.outcomes.items()
        ]

    def to_frame(self) -> pd.DataFrame:
        """Return `to_records` as a pandas DataFrame, with a row for each test."""
        frame: pd.DataFrame = require("pandas", "study").DataFrame(self.to_records())
        numbers = dict.fromkeys(("statistic", "p.value", "p.holm"), "float64")
        return frame.astype(numbers | {"df": "Int64", "replicates": "Int64"})

    def __repr__(self) -> str:
        notes = self._notes()
        table = text_table([_HEADER, *self._rows()], "<>>><")
        return "\n".join([self.heading, "", *table, *([""] if notes else []), *notes])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self._notes())
        return html_table(self.heading, _HEADER, self._rows()) + notes

    def _as_row(self) -> dict[str, tuple[object, str]]:
        cells: dict[str, tuple[object, str]] = dict.fromkeys(self.outcomes, (None, "not run"))
        for test, result in self.items():
            star = " *" * (test in (self.warnings or ()))
            cells[test] = result.p_value, _shown(result.p_value, result.replicates) + star
        return cells

    def _rows(self) -> list[list[str]]:
        rows = []
        for record in self.to_records():
            if record["reason"]:
                rows.append([record["test"], "-", "-", "-", "not run"])
                continue
            count = record["replicates"]
            source = "limiting law"
            if count:
                source = f"{record['p_value_kind']}, {format_number(count)} replicates"
            if record["warning"]:
                source += " *"
            p_values = [_shown(record[key], count) for key in ("p.value", "p.holm")]
            rows.append([record["test"], format_number(record["statistic"], 5), *p_values, source])
        return rows

    def _notes(self) -> list[str]:
        notes = [
            f"{test} was not run: {outcome}."
            for test, outcome in self.outcomes.items()
            if isinstance(outcome, str)
        ]
        if any(row[2] == "0" for row in self._rows()):
            notes.append("A bootstrap p-value of 0 means that no replicate exceeded the data.")
        return [*notes, *self.advice]


def _shown(p_value: float, replicates: int | None) -> str:
    return "0" if replicates and p_value == 0 else format_p_value(p_value)


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjust p-values by Holm's step-down method, as R's ``p.adjust`` does.

    Examples
    --------
    >>> holm([0.04, 0.01, 0.03])
    [0.06, 0.03, 0.06]
    """
    adjusted, highest = [math.nan] * len(p_values), 0.0
    for rank, position in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        highest = max(highest, (len(p_values) - rank) * p_values[position])
        adjusted[position] = min(highest, 1.0)
    return adjusted
