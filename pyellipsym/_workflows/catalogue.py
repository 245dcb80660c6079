"""The catalogue of tests. The workflows and the command know a test only by its entry here."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from pyellipsym._diagnosis import diagnose
from pyellipsym._statistics import (
    huffer_park,
    koltchinskii_sakhanenko,
    mpq,
    pseudo_gaussian,
    schott,
    skew_optimal,
)
from pyellipsym._statistics.running import Prepared
from r_compat import HTest


@dataclass(frozen=True)
class CatalogueEntry:
    """What the workflows need to know about a test."""

    function: Callable[..., HTest]  # the public function
    prepare: Callable[..., Prepared]  # takes a checked table and the function's other arguments
    # When it draws random numbers. HufferPark always does in R, even for its limiting distribution.
    draws: Literal["always", "if calibrated"] = "if calibrated"
    in_r: bool = True  # whether R has it, with those of its arguments that are not keyword-only
    is_default: bool = True  # whether it runs when no tests are chosen
    bootstraps: bool = False  # whether `R` counts bootstrap replicates, which calibration replaces
    takes_wide: bool = False  # whether it takes a table with too few rows to be whitened
    # Arguments that it requires, with the values that workflows give them.
    supplied: Mapping[str, object] = field(default_factory=dict)

    @cached_property
    def defaults(self) -> dict[str, object]:
        """Its arguments for one table, with their defaults."""
        return {each.name: each.default for each in self._parameters}

    @cached_property
    def r_arguments(self) -> set[str]:
        """The arguments that R's function has too."""
        return {each.name for each in self._parameters if each.kind is not each.KEYWORD_ONLY}

    @property
    def _parameters(self) -> list[inspect.Parameter]:
        parameters = inspect.signature(self.function).parameters.values()
        return [each for each in parameters if each.name not in ("X", "by")]


_IN_ORDER = (
    CatalogueEntry(
        koltchinskii_sakhanenko.KoltchinskiiSakhanenko,
        koltchinskii_sakhanenko.prepare,
        draws="always",
        bootstraps=True,
    ),
    CatalogueEntry(mpq.MPQ, mpq.prepare),
    CatalogueEntry(schott.Schott, schott.prepare),
    CatalogueEntry(
        huffer_park.HufferPark,
        huffer_park.prepare,
        draws="always",
        bootstraps=True,
        supplied={"c": 3},
    ),
    CatalogueEntry(pseudo_gaussian.PseudoGaussian, pseudo_gaussian.prepare),
    CatalogueEntry(skew_optimal.SkewOptimal, skew_optimal.prepare),
    CatalogueEntry(
        diagnose.diagnose,
        diagnose.prepare,
        draws="always",
        in_r=False,
        is_default=False,
        takes_wide=True,
    ),
)
TESTS = {each.function.__name__: each for each in _IN_ORDER}
DEFAULT_TESTS = [name for name, each in TESTS.items() if each.is_default]
