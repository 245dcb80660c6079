"""The two routes to the real R package: rpy2 if it works, and otherwise Rscript."""

import json
import math
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyellipsym._against_r.r_scripts import recording_script
from pyellipsym._against_r.reference import PACKAGE, PACKAGES, Answer, SeededCalls
from pyellipsym._progress import Progress
from pyellipsym._screening.checks import CheckedTable
from pyellipsym._workflows.calls import Call
from r_compat import HTest
from r_compat.bridge import RError, RUnavailableError, RWarning, Session
from r_compat.bridge.scripting import missing_package, run_script
from r_compat.support import Floats


@dataclass(frozen=True)
class Replies:
    """R's answer or error for each call of a sequence, and the uniform that it drew afterwards."""

    answers: list[Answer | str]
    next_uniform: float | None


class ThroughRpy2:
    """R within this process."""

    name = "rpy2"

    def versions(self) -> dict[str, str]:
        """Return the versions of R and its packages, or say what to install."""
        session = Session()
        if session.call("base::system.file", "stand-in", package=PACKAGE) != [""]:
            raise RUnavailableError(
                f"this {PACKAGE} is the stand-in of `pyellipsym run`, and not the real package. "
                "Run this outside `pyellipsym run`, with the real one first in R's libraries"
            )
        return {"R": session.version(), **{name: session.version(name) for name in PACKAGES}}

    def run(self, checked: CheckedTable, sequence: SeededCalls, bar: Progress) -> Replies:
        """Run calls in one session, as a script would."""
        seed, calls = sequence
        session, answers = Session(seed), []
        for call in calls:
            bar.announce(f"R: {call}")
            answers.append(self._ask(session, call, checked))
            bar.advance(1)
        return Replies(answers, None if seed is None else float(session.call("stats::runif", 1)[0]))

    def _ask(self, session: Session, call: Call, checked: CheckedTable) -> Answer | str:
        function, table = f"{PACKAGE}::{call.test}", checked.table.columns.T
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RWarning)
            try:
                result = session.htest(function, table, **call.plain_arguments())
            except RError as error:
                return str(error)
        messages = (str(each.message) for each in caught if each.category is RWarning)
        return Answer(_named(result, checked.name), tuple(dict.fromkeys(messages)))


class ThroughRscript:
    """R in a process of its own, running the script that users can run."""

    name = "Rscript"

    def versions(self) -> dict[str, str]:
        """Return the versions of R and its packages, or say what to install."""
        found: dict[str, str] = self._document(np.zeros((1, 1)), [])["recorded_with"]
        for package, version in found.items():
            if version is None:
                raise missing_package(package)
        return found

    def run(self, checked: CheckedTable, sequence: SeededCalls, bar: Progress) -> Replies:
        """Run calls as one script."""
        bar.announce(f"R: {', '.join(map(str, sequence[1]))}"[:60])
        (script,) = self._document(checked.table.columns, [sequence])["scripts"]
        bar.advance(len(sequence[1]))
        answers = [self._answer(entry, checked.name) for entry in script["calls"]]
        return Replies(answers, script["next_uniform"])

    def _document(self, columns: Floats, sequences: list[SeededCalls]) -> Any:
        return json.loads(run_script(recording_script(columns, sequences, 0, keep_failures=True)))

    def _answer(self, entry: dict[str, Any], data_name: str) -> Answer | str:
        if "error" in entry:
            return f"{PACKAGE}::{entry['test']}: {entry['error']}"
        statistic, p_value = (
            math.nan if entry[name] is None else float(entry[name])
            for name in ("statistic", "p.value")
        )
        texts = entry["method"], "X", entry["alternative"]
        result = HTest(statistic, p_value, *texts, r_output=entry["printed"], p_value_kind=None)
        return Answer(_named(result, data_name), tuple(entry["warnings"]))


Route = ThroughRpy2 | ThroughRscript


def choose_route() -> Route:
    """Return rpy2 if it can start R, and otherwise Rscript."""
    try:
        Session()
    except RUnavailableError:
        return ThroughRscript()
    return ThroughRpy2()


def _named(result: HTest, data_name: str) -> HTest:
    """Put the data's name into R's result. R is not sent it, since its locale may alter it."""
    printed = str(result.r_output).replace("\ndata:  X\n", f"\ndata:  {data_name}\n")
    return replace(result, data_name=data_name, r_output=printed)
