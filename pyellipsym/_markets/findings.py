"""What each window of a study gave, and the few warnings that sum them all up."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from pyellipsym._errors import DataWarning, EllipsymWarning, PValueWarning, topic_of, warn
from pyellipsym._wording import counted, listed
from pyellipsym._workflows.attempts import Attempt


class Row(NamedTuple):
    """One test on one window."""

    statistic: float
    p_value: float
    reason: str | None
    warning: str | None


@dataclass(frozen=True)
class Findings:
    """One window's rows, and its warnings. It is small, since it comes back from a worker."""

    rows: list[Row]
    warnings: list[EllipsymWarning]

    @classmethod
    def of(cls, attempts: list[Attempt], warnings: list[EllipsymWarning]) -> Self:
        """Keep what the study's table needs."""
        rows = [
            Row(math.nan, math.nan, each.outcome, None)
            if isinstance(each.outcome, str)
            else Row(each.outcome.statistic, each.outcome.p_value, None, each.warning)
            for each in attempts
        ]
        return cls(rows, warnings)


def warn_of_windows(findings: list[Findings], labels: Sequence[str], said: Collection[str]) -> None:
    """Give one warning of doubtful p-values, and one of all else whose topic is not yet `said`."""
    total = counted(len(findings), "window")
    counts: Counter[str] = Counter()
    first: dict[str, str] = {}
    for found in findings:
        events = {
            f"gave a {type(warning).__name__}": str(warning)
            for warning in reversed(found.warnings)
            if topic_of(warning) not in said
        }
        if reasons := [row.reason for row in found.rows if row.reason]:
            events["could not be tested in full (see the column 'reason')"] = reasons[0]
        counts.update(events.keys())
        first = events | first
    if counts:
        lines = (f"{n:,} of {total} {what}. The first: {first[what]}" for what, n in counts.items())
        warn(DataWarning("\n".join(lines)))

    doubted = [found.rows for found in findings if any(row.warning for row in found.rows)]
    if doubted:
        tests = [
            label for k, label in enumerate(labels) if any(rows[k].warning for rows in doubted)
        ]
        example = next(row.warning for row in doubted[0] if row.warning)
        warn(
            PValueWarning(
                f"R's p-value cannot be trusted for {listed(tests, 'or')} in {len(doubted):,} of "
                f"{total} (see the column 'warning'); in the first, {example}. Pass "
                "calibrate=True for p-values that hold their level"
            )
        )
