"""Judging the results of calls whose data and arguments agree, and summing them up."""

from dataclasses import dataclass, field, replace

from pyellipsym._against_r.comparison import Comparison
from pyellipsym._against_r.pairing import Pair
from pyellipsym._diagnosis.verdict import LEVEL
from pyellipsym._wording import counted
from r_compat import HTest

# The two tables may differ by rounding, which a nearly collinear one magnifies.
_RESULT_RTOL = 1e-6


@dataclass
class Agreement:
    """The calls that agree so far. If it `is_loose`, their tables need only be near R's."""

    is_loose: bool
    count: int = 0
    _without_stream: int = 0
    _verdicts_turned: int = 0
    _largest_gaps: dict[str, tuple[float, Pair]] = field(default_factory=dict)

    def add(self, pair: Pair, ours: HTest, theirs: HTest, data_gap: float) -> str | None:
        """Count a call, or else say how its result differs."""
        call = pair.traced.call
        if call.is_random and not pair.has_rs_stream:
            self._without_stream += 1
            theirs = replace(theirs, p_value=ours.p_value)
        quantities = Comparison(call, ours, theirs, _RESULT_RTOL).quantities()
        # Tables that are only near each other cannot give the same numbers.
        is_same_table = not self.is_loose or (data_gap == 0 and pair.traced.columns is not None)
        wrong = next((each for each in quantities if not each.agrees), None)
        if wrong and is_same_table:
            cause = "See the page on differences from R."
            if wrong.name == "p-value" and call.is_random:
                cause = "With rng=, a test does not draw R's numbers: leave it out."
            values = f"{wrong.python:.10g} in the port, and {wrong.r:.10g} in R"
            return f"The {wrong.name} is {values}. {cause}"
        gaps = {f"a {each.name}": each.difference for each in quantities}
        for what, gap in {"the data, in units of a column's spread,": data_gap, **gaps}.items():
            if what not in self._largest_gaps or gap > self._largest_gaps[what][0]:
                self._largest_gaps[what] = gap, pair
        self._verdicts_turned += (ours.p_value <= LEVEL) != (theirs.p_value <= LEVEL)
        self.count += 1
        return None

    def describe(self, script: str) -> list[str]:
        """Give the count, and whatever qualifies it."""
        verb = "agrees" if self.count == 1 else "agree"
        lines = [f"{counted(self.count, 'call')} {verb} with {script}."]
        if self.is_loose:
            for what, (gap, pair) in self._largest_gaps.items():
                where = f"{pair.traced.site} and {pair.site}"
                lines.append(f"The largest gap in {what} is {gap:.2g}, at {where}.")
            lines.append(
                f"The verdict at {LEVEL:.0%} differs in {self._verdicts_turned:,} of them."
            )
        if self._without_stream:
            lines.append(
                "R set no seed, so the p-value is not compared where it is simulated: in "
                f"{counted(self._without_stream, 'call')}."
            )
        return lines
