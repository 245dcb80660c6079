"""The table that `run_all` returns."""

import html
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pyellipsym._wording import aligned
from r_compat import HTest
from r_compat.support import format_number, format_p_value

_HEADER = ("test", "statistic", "p-value", "Holm", "p-value from")


@dataclass(frozen=True, repr=False)
class Summary(Mapping[str, HTest]):
    """The results of several tests, by name. It prints as a table.

    Attributes
    ----------
    outcomes : dict
        For each test, its `HTest`, or the reason why it could not run.
    heading : str
        The data's name and size.
    advice : tuple of str
        Lines shown under the table.
    """

    outcomes: Mapping[str, HTest | str]
    heading: str
    advice: tuple[str, ...] = ()

    def __getitem__(self, test: str) -> HTest:
        if isinstance(outcome := self.outcomes[test], str):
            raise KeyError(f"{test} did not run: {outcome}")
        return outcome

    def __iter__(self) -> Iterator[str]:
        return (test for test, outcome in self.outcomes.items() if isinstance(outcome, HTest))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def to_records(self) -> list[dict[str, Any]]:
        """Return one dict a test, ready for JSON or ``pandas.DataFrame``."""
        adjusted = dict(zip(self, holm([self[test].p_value for test in self]), strict=True))
        blank = dict.fromkeys(("statistic", "p.value", "method", "alternative"))
        return [
            {
                "test": test,
                **(self[test].to_dict() if test in adjusted else blank),
                "p.holm": adjusted.get(test),
                "reason": None if test in adjusted else outcome,
            }
            for test, outcome in self.outcomes.items()
        ]

    def __repr__(self) -> str:
        notes = self._notes()
        table = aligned([_HEADER, *self._rows()], "<>>><")
        return "\n".join([self.heading, "", *table, *([""] if notes else []), *notes])

    def _repr_html_(self) -> str:
        def row(cells: Sequence[str], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(c)}</{tag}>" for c in cells) + "</tr>"

        return (
            f"<table><caption>{html.escape(self.heading)}</caption>"
            f"<thead>{row(_HEADER, 'th')}</thead>"
            f"<tbody>{''.join(row(cells, 'td') for cells in self._rows())}</tbody></table>"
        ) + "".join(f"<p>{html.escape(note)}</p>" for note in self._notes())

    def _rows(self) -> list[list[str]]:
        rows = []
        for record in self.to_records():
            if record["reason"]:
                rows.append([record["test"], "-", "-", "-", "not run"])
                continue
            _, _, how = record["method"].partition(" with ")
            source = how.replace(" p-value (based on", ",").rstrip(")") or "limiting law"
            p_values = [
                "0" if how and p == 0 else format_p_value(p)
                for p in (record["p.value"], record["p.holm"])
            ]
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
