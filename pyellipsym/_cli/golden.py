"""``pyellipsym golden record``, ``trace``, ``script`` and ``verify``."""

import argparse
from dataclasses import replace
from pathlib import Path

from pyellipsym._against_r.comparison import tolerance_for
from pyellipsym._against_r.golden.recording import DataFile, record_sequences, write_script
from pyellipsym._against_r.golden.reference import (
    FEW_REPLICATES,
    SeededCalls,
    calls_for_r,
    checked_seed,
)
from pyellipsym._against_r.traces.tracing import is_r_script, write_trace, write_tracer
from pyellipsym._against_r.verifying import verify_file
from pyellipsym._cli import call_flags, console, data_flags
from pyellipsym._errors import ArgumentError
from pyellipsym._files.read_by_plan import FileContents
from pyellipsym._messages.wording import counted
from pyellipsym._screening.checks import CheckedTable

_NEEDS_R = "You need R and the R package ellipticalsymmetry."
_RECORD_EXAMPLES = """
pyellipsym golden record returns.csv --out answers.json
pyellipsym golden record returns.csv --out answers.json --tests 'MPQ, HufferPark(c=2, R=100)'
"""
_TRACE_EXAMPLES = """
pyellipsym golden trace study.R --out study.json
pyellipsym golden trace study.R --out study.json -- 2024 returns.csv
"""
_SCRIPT_EXAMPLES = """
pyellipsym golden script returns.csv --out record.R
Rscript record.R answers.json
pyellipsym golden script study.R --out tracer.R
Rscript tracer.R study.json
"""
_VERIFY_EXAMPLES = """
pyellipsym golden verify answers.json
pyellipsym golden verify answers.json --data moved/returns.csv
"""


def register(commands: console.Commands) -> None:
    """Add the four commands."""
    all_examples = _RECORD_EXAMPLES, _TRACE_EXAMPLES, _SCRIPT_EXAMPLES, _VERIFY_EXAMPLES
    examples = "".join(each.rstrip() for each in all_examples)
    golden = console.add_command(
        commands,
        "golden",
        "save R's results in a file, and check them later without R",
        "A golden file holds R's results on one table. A trace holds the calls that an R script "
        "made to the six tests, with their data and results.",
        examples,
    )
    actions = golden.add_subparsers(required=True, metavar="ACTION")
    for register_action in (_register_record, _register_trace, _register_script, _register_verify):
        register_action(actions)


def _register_record(actions: console.Commands) -> None:
    purpose = "run the tests on a table in R, and save the results in a golden file"
    parser = console.add_command(actions, "record", purpose, _NEEDS_R, _RECORD_EXAMPLES)
    embed = "copy the table into the golden file, which otherwise holds only the path of FILE"
    _add_choices(parser, "the golden file to write", embed)
    parser.set_defaults(run=record)


def _register_trace(actions: console.Commands) -> None:
    purpose = "run an R script, and save its calls to the six tests and its results in a trace"
    details = f"'pyellipsym check-port' compares a Python script with the trace. {_NEEDS_R}"
    parser = console.add_command(actions, "trace", purpose, details, _TRACE_EXAMPLES)
    parser.add_argument("file", type=Path, metavar="SCRIPT", help="the R script or .Rmd report")
    parser.add_argument("--out", "-o", type=Path, required=True, help="the trace to write")
    _add_tracing_flags(parser)
    parser.set_defaults(run=trace)


def _register_script(actions: console.Commands) -> None:
    purpose = "write an R script that makes a golden file or a trace on another machine"
    details = (
        "That machine needs R and the R package ellipticalsymmetry, but no Python. If FILE is a "
        "table, the script makes a golden file. If FILE ends in .R or .Rmd, the script traces it."
    )
    parser = console.add_command(actions, "script", purpose, details, _SCRIPT_EXAMPLES)
    embed = "has no effect, because the script always contains the table"
    _add_choices(parser, "the R script to write", embed)
    _add_tracing_flags(parser)
    parser.set_defaults(run=script)


def _register_verify(actions: console.Commands) -> None:
    purpose = "check that pyellipsym gives the results in a golden file or a trace"
    details = "R is not needed. The exit status is 0 if the results agree, and 1 if they do not."
    parser = console.add_command(actions, "verify", purpose, details, _VERIFY_EXAMPLES)
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="GOLDEN", help="golden files or traces")
    add("--data", metavar="FILE", help="the data file, if it has moved since it was recorded")
    parser.set_defaults(run=verify)


def record(options: argparse.Namespace) -> int:
    """Run the calls in R as one script, and write the file."""
    contents, checked, sequence = _data_and_calls(options)
    is_lasting_file = options.file not in (None, "-") and Path(options.file).is_file()
    source = None
    if is_lasting_file and not options.embed:
        source = DataFile(Path(options.file), data_flags.read_options(options), contents.plan)
    route = record_sequences(
        options.out,
        checked,
        [sequence],
        tolerance_for(checked, options.rtol),
        source,
        options.progress,
    )
    console.say(f"recorded {counted(len(sequence[1]), 'call')} in {options.out}, through {route}")
    return 0


def trace(options: argparse.Namespace) -> int:
    """Run the R script, and write the file."""
    arguments = options.script_arguments
    traced = write_trace(options.file, options.out, arguments, all_tables=options.all_tables)
    console.say(
        f"traced {counted(len(traced.calls), 'call')} into {options.out}", *traced.remarks()
    )
    return 0


def script(options: argparse.Namespace) -> int:
    """Write the script."""
    if is_r_script(options.file):
        study, arguments = Path(options.file), options.script_arguments
        write_tracer(study, options.out, arguments, all_tables=options.all_tables)
        console.say(
            f"wrote {options.out}. Beside {study.name}, run: Rscript {options.out.name} trace.json"
        )
        return 0
    _, checked, sequence = _data_and_calls(options)
    write_script(options.out, checked, [sequence], tolerance_for(checked, options.rtol))
    console.say(f"wrote {options.out}. Where R is, run: Rscript {options.out.name} answers.json")
    return 0


def verify(options: argparse.Namespace) -> int:
    """Print each file's comparison."""
    if options.data is not None and len(options.files) > 1:
        raise ArgumentError("--data goes with one golden file")
    reports = [verify_file(path, options.data) for path in options.files]
    print(*reports, sep="\n\n")
    return 0 if all(reports) else 1


def _add_tracing_flags(parser: console.Parser) -> None:
    purpose = "keep every call's data, variable and written table, however large the trace becomes"
    parser.add_argument("--all-tables", action="store_true", help=purpose)
    console.take_script_arguments(parser)


def _add_choices(parser: argparse.ArgumentParser, out: str, embed: str) -> None:
    parser.add_argument("--out", "-o", type=Path, required=True, help=out)
    parser.add_argument("--embed", action="store_true", help=embed)
    data_flags.add_data_flags(parser)
    call_flags.add_call_flags(parser, against_r=True, replicates=FEW_REPLICATES)


def _data_and_calls(options: argparse.Namespace) -> tuple[FileContents, CheckedTable, SeededCalls]:
    sequence = checked_seed(options.seed), calls_for_r(call_flags.chosen_tests(options))
    data_flags.check_outputs(options, options.out)
    contents, checked = data_flags.read_for_r(options)
    return contents, replace(checked, name="X"), sequence
