"""``pyellipsym golden record``, ``trace``, ``script`` and ``verify``."""

import argparse
from dataclasses import replace
from pathlib import Path

from pyellipsym._against_r.comparison import tolerance_for
from pyellipsym._against_r.recording import DataFile, record_sequences, write_script
from pyellipsym._against_r.reference import SeededCalls, calls_for_r, checked_seed
from pyellipsym._against_r.tracing import is_r_script, write_trace, write_tracer
from pyellipsym._against_r.verifying import verify_file
from pyellipsym._cli import call_flags, console, data_flags
from pyellipsym._errors import ArgumentError
from pyellipsym._files.read_by_plan import FileContents
from pyellipsym._inference.sample import Sample
from pyellipsym._wording import counted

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
    golden = console.add_command(commands, "golden", "store R's answers, or check them", examples)
    actions = golden.add_subparsers(required=True, metavar="ACTION")

    parser = console.add_command(
        actions, "record", "store R's answers on a table", _RECORD_EXAMPLES
    )
    _add_choices(parser, "the golden file to write", "store the table, not its path")
    parser.set_defaults(run=record)

    purpose = "run an R script, unedited, and store its calls to the six tests"
    parser = console.add_command(actions, "trace", purpose, _TRACE_EXAMPLES)
    parser.add_argument("file", type=Path, metavar="SCRIPT")
    parser.add_argument("--out", "-o", type=Path, required=True, help="the golden file to write")
    _add_tracing_flags(parser)
    parser.set_defaults(run=trace)

    purpose = "write an R script that records a table, or traces a FILE.R, wherever R is"
    parser = console.add_command(actions, "script", purpose, _SCRIPT_EXAMPLES)
    _add_choices(parser, "the script to write", "changes nothing: a script always holds the table")
    _add_tracing_flags(parser)
    parser.set_defaults(run=script)

    purpose = "check golden files without R, and exit 1 unless they agree"
    parser = console.add_command(actions, "verify", purpose, _VERIFY_EXAMPLES)
    parser.add_argument("files", nargs="+", type=Path, metavar="GOLDEN")
    parser.add_argument("--data", metavar="FILE", help="the table, if it has moved")
    parser.set_defaults(run=verify)


def record(options: argparse.Namespace) -> int:
    """Run the calls in R as one script, and write the file."""
    contents, sample, sequence = _data_and_calls(options)
    is_lasting_file = options.file not in (None, "-") and Path(options.file).is_file()
    source = None
    if is_lasting_file and not options.embed:
        source = DataFile(Path(options.file), data_flags.read_options(options), contents.plan)
    route = record_sequences(
        options.out,
        sample,
        [sequence],
        tolerance_for(sample, options.rtol),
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
    _, sample, sequence = _data_and_calls(options)
    write_script(options.out, sample, [sequence], tolerance_for(sample, options.rtol))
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
    purpose = "in a trace, keep every table however large the file, so that all calls replay"
    parser.add_argument("--all-tables", action="store_true", help=purpose)
    console.take_script_arguments(parser)


def _add_choices(parser: argparse.ArgumentParser, out: str, embed: str) -> None:
    parser.add_argument("--out", "-o", type=Path, required=True, help=out)
    parser.add_argument("--embed", action="store_true", help=embed)
    data_flags.add_data_flags(parser)
    call_flags.add_call_flags(parser, against_r=True)


def _data_and_calls(options: argparse.Namespace) -> tuple[FileContents, Sample, SeededCalls]:
    sequence = checked_seed(options.seed), calls_for_r(call_flags.chosen_tests(options))
    data_flags.check_outputs(options, options.out)
    contents, sample = data_flags.read_for_r(options)
    return contents, replace(sample, name="X"), sequence
