"""The flags that say which data to read, and how."""

import argparse
from dataclasses import fields, replace
from pathlib import Path

from pyellipsym import datasets
from pyellipsym._cli.console import say
from pyellipsym._data.table import Table
from pyellipsym._errors import ArgumentError, collected_warnings, warn_once_each
from pyellipsym._files.plan import ReadOptions
from pyellipsym._files.read_by_plan import Contents
from pyellipsym._files.reader import naming, read_file
from pyellipsym._inference.sample import Sample, as_sample
from pyellipsym._screening.missing_values import warn_of_costly_columns
from pyellipsym._wording import counted
from pyellipsym._writing import check_writable, is_same_file

_DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}


def add_data_flags(parser: argparse.ArgumentParser) -> None:
    """Add FILE, --example, and the reading options."""
    group = parser.add_argument_group("data")
    add = group.add_argument
    add(
        "file",
        nargs="?",
        metavar="FILE",
        help="text, .xlsx, .parquet, .rds, .RData, or - for stdin",
    )
    add("--example", choices=datasets.__all__, help="use a shipped table in place of FILE")
    add("--columns", metavar="A,B", help="the columns to use, by name or place from 1 (2-4 too)")
    add("--drop-na", action="store_true", help="drop incomplete rows, and count them")
    add(
        "--na", action="append", metavar="CODE", help="a code for a gap, such as -99.99; repeatable"
    )
    add("--sep", help="the separator: one character, tab or space")
    add("--decimal", choices=_DECIMAL_MARKS, metavar="{point,comma}", help="the decimal mark")
    add("--encoding", help="the text encoding, such as utf-8 or cp1250")
    add("--header", action=argparse.BooleanOptionalAction, help="whether the first row has names")
    add("--skip", type=int, default=0, metavar="N", help="ignore the first N lines")
    add("--table", type=int, metavar="N", help="which of several stacked tables, from 1")
    add("--sheet", help="the sheet of a workbook, by name or place from 1")
    add("--object", metavar="NAME", help="the object in an .RData file")


def data_path(options: argparse.Namespace) -> str:
    """Return the file to read."""
    if (options.file is None) == (options.example is None):
        raise ArgumentError("give one FILE, or --example eustock, or --example iris")
    return str(datasets._FILES[options.example] if options.file is None else options.file)


def data_name(options: argparse.Namespace) -> str:
    """Return what the results call the data."""
    path = data_path(options)
    return options.example or ("stdin" if path == "-" else Path(path).name)


def read_options(options: argparse.Namespace) -> ReadOptions:
    """Return the reading options."""
    choices = {
        field.name: getattr(options, field.name)
        for field in fields(ReadOptions)
        if field.name in options
    }
    return replace(ReadOptions(**choices), decimal=_DECIMAL_MARKS.get(options.decimal))


def read_contents(options: argparse.Namespace, *, against_r: bool = False) -> Contents:
    """Read the file, and say what was skipped or set aside. Checks against R draw no warning."""
    notes: list[str] = []
    with collected_warnings() as warnings:
        contents = read_file(data_path(options), read_options(options), notes)
    say(*notes)
    warn_once_each([] if against_r else warnings)
    return contents


def complete_rows(contents: Contents, options: argparse.Namespace, *, against_r: bool) -> Table:
    """Return a file's complete rows, and say which were used."""
    with naming(data_path(options)):
        table = contents.complete_rows()
    rows = table.columns.shape[1]
    if contents.plan.drop_na:
        say(f"dropped {counted(len(contents.sheet.lines) - rows, 'incomplete row')}")
        if not against_r:
            warn_of_costly_columns(contents.table)
    say(contents.describe_use(rows))
    return table


def read_for_r(options: argparse.Namespace) -> tuple[Contents, Sample]:
    """Read and check the data, to be compared with R. That draws no warning."""
    contents = read_contents(options, against_r=True)
    table = complete_rows(contents, options, against_r=True)
    with naming(data_path(options)):
        return contents, as_sample(table, data_name(options), screened=False)


def check_outputs(options: argparse.Namespace, *outputs: Path | None) -> None:
    """Refuse outputs that cannot be written, or would replace the data or each other."""
    path = data_path(options)
    taken = [Path("/dev/stdin" if path == "-" else path)]
    for output in filter(None, outputs):
        check_writable(output)
        if any(is_same_file(output, other) for other in taken):
            raise ArgumentError(
                f"{output} is already the data or another output. Choose a new name"
            )
        taken.append(output)
