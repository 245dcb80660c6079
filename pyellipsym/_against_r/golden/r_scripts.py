"""Writing an R script that records a golden file, and needs no other file to run."""

import json
import textwrap
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

from pyellipsym._against_r.golden.golden_format import FORMAT_VERSION, checksum
from pyellipsym._against_r.golden.reference import PACKAGES, SeededCalls
from pyellipsym._workflows.calls import Call
from r_compat.bridge.scripting import isolated_call_source, literal, matrix_literal
from r_compat.support import Floats

FIRST_LINE = "# Written by pyellipsym, to record R's answers in a golden file."
_TEMPLATE = """{first_line}
#
#   Rscript THIS_FILE answers.json
#
# source() writes answers.json in the working directory. It needs the package ellipticalsymmetry,
# and leaves the workspace and the random state as they were. Check the result anywhere with
#
#   pyellipsym golden verify answers.json

(function(is_main) {{
  plans <- list(
{sequences}
  )

{isolated_call}

{golden_writer}

{record}

{table}

  if (is_main) options(error = NULL) # or a failure would exit with status 0
  named <- if (is_main) commandArgs(trailingOnly = TRUE)
  record(
    X,
    about_data = list(format_version = {version}, sha256 = {checksum}),
    packages = c({packages}),
    plans = plans,
    out = c(named, {out})[1],
    golden_writer = golden_writer,
    isolated_call = isolated_call,
    for_python = {for_python}
  )
}})(sys.nframe() == 0)
"""


def recording_script(
    columns: Floats, sequences: Sequence[SeededCalls], rtol: float, out: Path | None = None
) -> str:
    """Return the script, with the table in it. Give `out` only if pyellipsym will run it."""
    record = files(__package__).joinpath("record.R").read_text("utf-8")
    return _TEMPLATE.format(
        first_line=FIRST_LINE,
        sequences=textwrap.indent(
            ",\n".join(_sequence(sequence, rtol) for sequence in sequences), "    "
        ),
        isolated_call=assigned("isolated_call", isolated_call_source()),
        golden_writer=golden_writer(),
        record=assigned("record", record),
        table=assigned("X", matrix_literal(columns.T)),
        version=FORMAT_VERSION,
        checksum=literal(checksum(columns)),
        packages=", ".join(f"{name} = {literal(name)}" for name in PACKAGES),
        out=literal(out.as_posix() if out else "answers.json"),
        for_python=literal(out is not None),
    )


def golden_writer() -> str:
    """Return the R code that every script writes its golden file with."""
    source = files(__package__).joinpath("golden_writer.R").read_text("utf-8")
    return assigned("golden_writer", source)


def _sequence(sequence: SeededCalls, rtol: float) -> str:
    seed, calls = sequence
    listing = textwrap.indent(",\n".join(map(_call, calls)), "  ")
    start = "NULL" if seed is None else literal(seed)
    return f"list(seed = {start}, rtol = {literal(rtol)}, calls = list(\n{listing}\n))"


def _call(call: Call) -> str:
    # The names are those of the test's own signature, never the user's text.
    arguments = call.plain_arguments()
    pairs = ", ".join(f"{name} = {literal(value)}" for name, value in arguments.items())
    as_json = literal(json.dumps(arguments, allow_nan=False))
    return f"list(test = {literal(call.test)}, arguments = list({pairs}), json = {as_json})"


def assigned(name: str, source: str) -> str:
    """Return R code that assigns `source` to a name. Its opening comment stays above it."""
    lines = source.rstrip().split("\n")
    first = next(k for k, line in enumerate(lines) if not line.startswith("#"))
    lines[first] = f"{name} <- {lines[first]}"
    return textwrap.indent("\n".join(lines), "  ")
