"""Running an R script under the tracer, or writing the tracer for another machine."""

import json
import math
import os
import re
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

from pyellipsym._against_r.golden import golden_format
from pyellipsym._against_r.golden.golden_format import FORMAT, FORMAT_VERSION
from pyellipsym._against_r.golden.r_scripts import FIRST_LINE, assigned, golden_writer
from pyellipsym._against_r.golden.recording import check_target
from pyellipsym._against_r.golden.reference import PACKAGE
from pyellipsym._against_r.traces.trace_format import Trace, is_trace, parse_trace
from pyellipsym._errors import ArgumentError, GoldenFileError
from pyellipsym._stand_in.library import loading_variables
from pyellipsym._workflows.catalogue import TESTS
from pyellipsym._writing import write_atomically
from r_compat.bridge.launching import cleaning_up_on_signals, run_rscript
from r_compat.bridge.scripting import literal

# A trace keeps tables up to this many values, or about 2 MB of JSON, and then only fingerprints.
# For the first two calls from each line, hook.R allows four times as many. values.R keeps
# variables and files up to this size each, and up to four times as much in all.
_MOST_VALUES = 100_000
_TEMPLATE = """{first_line}
#
#   Rscript THIS_FILE trace.json [MORE ARGUMENTS FOR THE SCRIPT]
#
# It runs the script named at its end, unedited, and records each call to the six tests. source()
# writes trace.json in the working directory. Then, anywhere:
#
#   pyellipsym check-port trace.json port.py

(function(is_main) {{
{functions}

  if (is_main) options(error = NULL) # or a failure would exit with status 0
  named <- if (is_main) commandArgs(trailingOnly = TRUE)
  out <- c(named, "trace.json")[1]
  json <- golden_writer(out)
  settings <- list(tests = {tests}, drawing_tests = {drawing_tests}, most_values = {most_values})
  start_hook <- bquote(local(envir = new.env(parent = baseenv()), {{
    write_values <- (.(values))((.(golden_writer))(tempfile()), {most_values})
    do.call(.(hook), c(Sys.getenv("PYELLIPSYM_NOTES"), .(settings), write_values))
  }}))
  # In a locale that lacks a name's letters, as C does, the name keeps its bytes.
  native <- function(text) {{
    if (length(text)) Encoding(text)[is.na(iconv(text, "UTF-8", ""))] <- "unknown"
    text
  }}
  script <- native({script})
  if (!file.exists(script) && file.exists(basename(script))) script <- basename(script)
  arguments <- as.character(c(native({arguments}), named[-1]))
  code <- deparse(start_hook)
  refusal <- trace(
    script, arguments, code, knit, json, {version}, source_lines, settings$tests, {is_quick}
  )
{ending}
}})(sys.nframe() == 0)
"""
_FOR_A_USER = """  if (!is.null(refusal)) stop(refusal, ". No trace was written", call. = FALSE)
  message("wrote ", normalizePath(out))"""
_FOR_PYTHON = (
    f"  if (!is.null(refusal)) json$write({FORMAT_VERSION}, c(refusal = json$text(refusal)))"
)


def is_r_script(path: object) -> bool:
    """Return whether a value is the path of an R script or report, and not a table or its file."""
    return isinstance(path, str | os.PathLike) and Path(path).suffix.lower() in (".r", ".rmd")


def run_traced(
    script: Path, arguments: Sequence[str], *, all_tables: bool = False, quick: bool = False
) -> tuple[Trace, bytes]:
    """Run a script, showing its output. Return its trace, and the content of the trace's file.

    If `quick`, pyellipsym answers the script's calls. Such a trace must never be stored.
    """
    if not script.is_file():
        raise ArgumentError(f"there is no script {script}")
    variables = loading_variables() if quick else {}
    with cleaning_up_on_signals(), TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        tracer, out = Path(folder, "tracer.R"), Path(folder, "trace.json")
        # What a profile prints belongs to the user's script, so the tracer skips it. R does that by
        # clearing a variable, which must be restored for the script.
        profile = os.environ.get("R_PROFILE_USER")
        restoring = 'Sys.unsetenv("R_PROFILE_USER")'
        if profile is not None:
            restoring = f"Sys.setenv(R_PROFILE_USER = {literal(profile)})"
        code = _tracer(script, arguments, all_tables, _FOR_PYTHON, quick)
        tracer.write_text(f"{restoring}\n{code}", "utf-8")
        status = run_rscript(["--no-restore", "--no-init-file", tracer, out], variables)
        if status or not out.exists():
            raise GoldenFileError(
                f"the tracer stopped with exit status {status}, after R's message above. No "
                "trace was written"
            )
        content = out.read_bytes()
    document = json.loads(content)
    if "refusal" in document:
        raise GoldenFileError(f"{document['refusal']}. No trace was written")
    return parse_trace(document), content


def write_trace(script: Path, out: Path, arguments: Sequence[str], *, all_tables: bool) -> Trace:
    """Trace a script into a golden file."""
    check_target(out, FORMAT, "a golden file")
    trace, content = run_traced(script, arguments, all_tables=all_tables)
    write_atomically(out, content)
    return trace


def write_tracer(script: Path, out: Path, arguments: Sequence[str], *, all_tables: bool) -> None:
    """Write an R script that traces `script` with no Python."""
    check_target(out, FIRST_LINE, "a script that pyellipsym wrote")
    write_atomically(out, _tracer(script, arguments, all_tables, _FOR_A_USER).encode())


def _tracer(
    script: Path, arguments: Sequence[str], all_tables: bool, ending: str, is_quick: bool = False
) -> str:
    folder = files(__package__)
    names = ("hook", "knit", "source_lines", "trace", "values")
    functions = [assigned(name, folder.joinpath(f"{name}.R").read_text("utf-8")) for name in names]
    tests = [name for name, test in TESTS.items() if test.in_r]
    return _TEMPLATE.format(
        first_line=FIRST_LINE,
        functions="\n\n".join([golden_writer(), *functions]),
        tests=literal(tests),
        drawing_tests=literal([name for name in tests if TESTS[name].draws == "always"]),
        most_values=literal(math.inf if all_tables else _MOST_VALUES),
        script=literal(script.as_posix()),
        arguments=literal(list(arguments)),
        version=FORMAT_VERSION,
        is_quick=literal(is_quick),
        ending=ending,
    )


def trace_from(study: Path, arguments: Sequence[str], *, quick: bool) -> Trace:
    """Read a trace, or make one if `study` is the R script."""
    if is_r_script(study):
        try:
            return run_traced(study, arguments, quick=quick)[0]
        except GoldenFileError as error:
            if quick or not re.search(rf"stopped after 0 calls: .*\W{PACKAGE}\W", str(error)):
                raise
            remedy = "To check without that package, pass --quick, or quick=True"
            raise GoldenFileError(f"{error}. {remedy}") from None
    if study.suffix == ".py":
        raise ArgumentError(f"{study} is a Python script. Give the R script or its trace first")
    if quick:
        raise ArgumentError(
            f"a quick check runs an R script, and {study} is a trace, which needs no running. Name "
            "the script, or leave out --quick (quick=True)"
        )
    document = golden_format.read_document(study)
    if not is_trace(document):
        raise GoldenFileError(
            f"{study} holds R's answers on one table, and is not the trace of a script. Make one "
            "with `pyellipsym golden trace`"
        )
    with golden_format.reporting_damage(study):
        return parse_trace(document)
