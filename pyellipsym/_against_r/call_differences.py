"""What differs between one of R's calls and the port's, in words."""

from typing import cast

import numpy as np

from pyellipsym._against_r.caller import Caller
from pyellipsym._against_r.fingerprint import fingerprint_of
from pyellipsym._against_r.table_differences import Tables, first_cell, likely_cause
from pyellipsym._against_r.trace_format import TracedCall
from pyellipsym._errors import EllipsymError, collected_warnings
from pyellipsym._inference.runner import Trial
from r_compat.support import Floats

DATA_ROUNDING = 1e-9
"""The usual tolerance for data, in units of a column's spread."""


def data_gap(traced: TracedCall, columns: Floats) -> float:
    """Return the largest gap between the two tables, in units of a column's spread."""
    if traced.shape != columns.T.shape or traced.fingerprint is None:
        return np.inf
    with np.errstate(all="ignore"):
        if traced.columns is None:
            gaps = traced.fingerprint.gaps(fingerprint_of(columns))
        else:
            gaps = Tables(traced.columns.T, columns.T, 0).gaps()
    return float(np.nan_to_num(gaps, nan=np.inf).max())


def describe_data(traced: TracedCall, columns: Floats, tolerance: float, caller: Caller) -> str:
    """Say how the port's table differs, and why if the numbers show it."""
    said: list[str | None] = []
    if traced.shape != columns.T.shape:
        ours, theirs = (
            " × ".join(map(str, each or ())) for each in (columns.T.shape, traced.shape)
        )
        said.append(f"The port's table is {ours}, and R's is {theirs}.")
    if traced.columns is not None:
        tables = Tables(traced.columns.T, columns.T, tolerance)
        said = said or [first_cell(tables)]
        said.append(likely_cause(tables, caller.tables()))
    elif not said and traced.fingerprint:
        centres, spreads, _ = traced.fingerprint.gaps(fingerprint_of(columns)) <= tolerance
        if centres and spreads:
            said.append("The columns have R's centres and spreads, with values in another order.")
        said.append(
            "The trace has only this table's fingerprint. To see the cell, use --all-tables."
        )
    return " ".join(filter(None, said))


def describe_arguments(traced: TracedCall, trial: Trial, tolerance: float) -> str | None:
    """Name the first argument that means something else in the port."""
    if trial.is_calibrated:
        return "The port passes calibrate, which R does not have, so its p-value is not R's."
    try:
        with collected_warnings():
            theirs = cast(Trial, traced.call.prepare(trial.sample, rng=0, progress=False))
    except EllipsymError as error:
        return f"pyellipsym refuses R's call {traced.call}: {error}."
    for name, value in theirs.arguments.items():
        own = trial.arguments.get(name)
        if not _are_equal(own, value, trial, tolerance):
            return f"{name} is {_shown(own)} in the port, and {_shown(value)} in R."
    return None


def _are_equal(own: object, theirs: object, trial: Trial, tolerance: float) -> bool:
    if isinstance(own, np.ndarray) and isinstance(theirs, np.ndarray):
        # A location may be computed from the data, and so differ as that does.
        slack = tolerance * trial.sample.table.columns.std(axis=1) + 1e-13 * np.abs(theirs)
        return bool((np.abs(own - theirs) <= slack).all())
    if isinstance(own, float) and isinstance(theirs, float):
        return bool(np.isclose(own, theirs, rtol=DATA_ROUNDING, atol=0))
    return type(own) is type(theirs) and own == theirs


def _shown(value: object) -> str:
    if isinstance(value, np.ndarray):
        return f"({', '.join(f'{each:.10g}' for each in value)})"
    return "NA" if value is None else repr(value)
