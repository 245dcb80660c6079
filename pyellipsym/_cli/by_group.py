"""``--by COLUMN``: running a command on each group of a file's rows, as if it were its own file."""

import argparse
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from pyellipsym._cli import data_flags
from pyellipsym._cli.console import print_json, say
from pyellipsym._columns.roles import MISSING_WORDS, Column
from pyellipsym._columns.row_dates import read_dates
from pyellipsym._data.groups import Group, rows_of_groups
from pyellipsym._errors import ArgumentError, DataError
from pyellipsym._files.cells import read_number
from pyellipsym._files.read_by_plan import FileContents
from pyellipsym._files.reader import naming_the_file
from pyellipsym._messages.wording import counted
from pyellipsym._screening.wide import AnyTable, check_any
from pyellipsym._statistics.by_group import Result, each_group, name_of_group
from pyellipsym._table import Table
from r_compat.support import Ints


def add_by_flag(parser: argparse.ArgumentParser) -> None:
    """Add --by."""
    purpose = (
        "split the rows by the values of COLUMN, and test each group on its own. For several "
        "columns, repeat the option or write A,B"
    )
    parser.add_argument("--by", action="append", metavar="COLUMN", help=purpose)


def report(
    options: argparse.Namespace,
    run: Callable[[AnyTable, int], Result],
    as_records: Callable[[Result], list[dict[str, Any]]],
) -> None:
    """Run something on each group, with its number from 1. Then print a table of all, or JSON."""
    contents, data_name = data_flags.read_contents(options), data_flags.data_name(options)
    names = [contents.sheet.name(column) for column in contents.groups]
    with naming_the_file(data_flags.data_path(options)):
        rows = _rows_by_group(contents, names, options.drop_na)
    tables, sizes = _tables(contents, rows, options), {k: len(each) for k, each in rows.items()}
    numbers, records = {group: k for k, group in enumerate(rows, 1)}, []

    def run_one(group: Group) -> Result:
        options.warnings.group = name = name_of_group(names, group)
        label = {"group": list(group) if len(group) > 1 else group[0]}
        try:
            table = tables[group]()
            sizes[group] = table.columns.shape[1]
            result = run(check_any(table, f"{data_name}, {name}"), numbers[group])
        except DataError as error:
            say(f"{name} was not tested: {error}")
            records.append(label | {"error": str(error)})
            raise
        records.extend(label | record for record in as_records(result))
        return result

    results = each_group(names, sizes, data_name, run_one)
    if options.json:
        print_json(records)
    else:
        print(results)


def _tables(
    contents: FileContents, groups: Mapping[Group, Ints], options: argparse.Namespace
) -> dict[Group, Callable[[], Table]]:
    """Return, for each group, a function that gives its table or raises the group's own error."""
    if not data_flags.has_market_steps(options):
        contents = contents.take_rows(np.sort(np.concatenate(list(groups.values()))))
        table = data_flags.complete_rows(contents, options, against_r=False)
        places = table.original_rows
    elif _is_one_series(contents, options):
        # Returns run from each day to the next, whatever their groups. So the split comes last.
        table = data_flags.in_time_order(contents, options)
        places = contents.dates(options.day_first).get_indexer(table.index)
    else:
        say("each group is taken as a series of its own")
        return {
            group: partial(
                data_flags.in_time_order, contents.take_rows(rows), options, partial(_note, group)
            )
            for group, rows in groups.items()
        }
    return {
        group: partial(table.take_rows, np.flatnonzero(np.isin(places, rows)))
        for group, rows in groups.items()
    }


def _note(group: Group, text: str) -> None:
    say(f"group {', '.join(group)}: {text}")


def _is_one_series(contents: FileContents, options: argparse.Namespace) -> bool:
    """Return whether every row has a date of its own."""
    if options.round_dates:
        raise ArgumentError("--round-dates merges rows, so it cannot go with --by")
    if not contents.date_columns:
        return False
    return read_dates(contents.date_columns, contents.sheet.where, options.day_first).is_unique


def _rows_by_group(contents: FileContents, names: list[str], drop_na: bool) -> dict[Group, Ints]:
    """Return each group's rows. Its labels are text, but those that are numbers sort as numbers."""
    labels = np.array([_as_text(column) for column in contents.groups])
    # "None" is a missing number, but a common name for a control group.
    words = [*(MISSING_WORDS - {"None"}), "NaT"]
    codes = (contents.plan.gaps_of(column.position) for column in contents.groups)
    is_missing = np.array([np.isin(a, words + b) for a, b in zip(labels, codes, strict=True)])
    if is_missing.any() and not drop_na:
        j, row = np.argwhere(is_missing)[0]
        raise DataError(
            f"{names[j]} is missing in {counted(int(is_missing[j].sum()), 'row')}, first in "
            f"{contents.sheet.row_word} {contents.sheet.lines[row]}, which has "
            f"{str(labels[j, row])!r}. Name that group, or pass --drop-na to drop it"
        )
    if (has_none := np.count_nonzero(is_missing, axis=0) > 0).any():
        say(f"dropped {counted(int(has_none.sum()), 'row')} with no group")

    def sort_key(label: str) -> object:
        number = read_number(label, contents.plan.decimal)
        return (1, label) if number is None else (0, number)

    pairs = zip(labels.T.tolist(), has_none.tolist(), strict=True)
    return rows_of_groups([None if lacks else tuple(row) for row, lacks in pairs], names, sort_key)


def _as_text(column: Column) -> list[str]:
    if column.values.dtype.kind == "M":
        return list(np.datetime_as_string(column.values, "auto"))
    if column.value_labels:
        return [column.value_labels.get(code, "NA") for code in column.values.tolist()]
    return [f"{x:.15g}" if column.is_numbers else str(x) for x in column.values]
