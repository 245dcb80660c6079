"""Comparing the statistics and p-values of calls that a port and R have in common."""

from dataclasses import dataclass, field, replace

from pyellipsym._against_r.comparison import ROUNDING, Comparison
from pyellipsym._against_r.ports.call_differences import CallPair
from pyellipsym._diagnosis.verdict import LEVEL
from pyellipsym._messages.wording import counted
from r_compat import HTest

# The port's table may differ from R's by rounding error, which a nearly collinear table magnifies.
_RESULT_RTOL = 1e-6


@dataclass
class Agreement:
    """Compares the results of calls whose data and arguments agree, and counts those calls.

    `is_loose` says that the user gave a tolerance. The port's tables then need only be near R's,
    and differences in the results are reported without failing.
    """

    is_loose: bool
    count: int = 0
    largest_error: float = 0.0  # the largest relative difference in a statistic
    _without_stream: int = 0
    _verdicts_turned: int = 0
    _largest_gaps: dict[str, tuple[float, CallPair]] = field(default_factory=dict)

    def add(self, pair: CallPair, ours: HTest, theirs: HTest, data_difference: float) -> str | None:
        """Count a call that agrees and return None, or else say how its result differs."""
        call = pair.traced.call
        if call.is_random and not pair.is_in_step:
            self._without_stream += 1
            theirs = replace(theirs, p_value=ours.p_value)
        quantities = Comparison(call, ours, theirs, _RESULT_RTOL).quantities()
        # Tables that are only near each other cannot give the same numbers.
        must_match = not self.is_loose or (data_difference == 0 and pair.traced.columns is not None)
        wrong = next((each for each in quantities if not each.agrees), None)
        if wrong and must_match:
            cause = "See 'Differences from R' in the manual."
            if wrong.name == "p-value" and call.is_random:
                cause = (
                    "A test that is given rng= does not draw R's random numbers, so leave that "
                    "argument out."
                )
            values = f"{wrong.python:.10g} in the port, and {wrong.r:.10g} in R"
            return f"The {wrong.name} is {values}. {cause}"
        differences = {"the data, in units of a column's spread,": data_difference}
        differences |= {f"a {each.name}": each.difference for each in quantities}
        for what, difference in differences.items():
            if what not in self._largest_gaps or difference > self._largest_gaps[what][0]:
                self._largest_gaps[what] = difference, pair
        self._verdicts_turned += (ours.p_value <= LEVEL) != (theirs.p_value <= LEVEL)
        error = max(quantities[0].difference - ROUNDING, 0) / max(abs(theirs.statistic), ROUNDING)
        self.largest_error = max(self.largest_error, error)
        self.count += 1
        return None

    def describe(self, script: str) -> list[str]:
        """Say how many calls agree, and anything that qualifies that."""
        verb = "agrees" if self.count == 1 else "agree"
        lines = [f"{counted(self.count, 'call')} {verb} with {script}."]
        if self.is_loose:
            for what, (difference, pair) in self._largest_gaps.items():
                where = f"{pair.traced.site} and {pair.site}"
                lines.append(f"The largest gap in {what} is {difference:.2g}, at {where}.")
            lines.append(
                f"The verdict at {LEVEL:.0%} differs in {self._verdicts_turned:,} of them."
            )
        if self._without_stream:
            lines.append(
                "R set no seed, so the simulated p-value is not compared in "
                f"{counted(self._without_stream, 'call')}."
            )
        return lines
