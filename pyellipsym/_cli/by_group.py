"""``--by COLUMN``: running a command on each group of a file's rows, as if it were its own file."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from pyellipsym._cli import data_flags
from pyellipsym._cli.console import say
from pyellipsym._columns.roles import MISSING_WORDS, Column
from pyellipsym._columns.row_dates import read_dates
from pyellipsym._errors import ArgumentError, DataError
from pyellipsym._files.cells import read_number
from pyellipsym._files.read_by_plan import FileContents
from pyellipsym._files.reader import naming_the_file
from pyellipsym._messages.wording import counted
from pyellipsym._screening.wide import AnyTable, check_any
from pyellipsym._table import Table
from r_compat.support import Ints

Result = TypeVar("Result")
# Two columns need this many rows. A column whose groups are all smaller does not hold groups.
_FEWEST_ROWS = 4


class Outcome(NamedTuple, Generic[Result]):
    """A group's label, and its result. If it could not be tested, `error` says why."""

    group: str
    result: Result | None
    error: str | None = None


def add_by_flag(parser: argparse.ArgumentParser) -> None:
    """Add --by."""
    purpose = "split the rows by the values of COLUMN, and test each group on its own"
    parser.add_argument("--by", metavar="COLUMN", help=purpose)


def outcomes(
    options: argparse.Namespace, run: Callable[[AnyTable], Result]
) -> Iterator[Outcome[Result]]:
    """Run something on each group. If one cannot be tested the others go on, unless none can."""
    contents, has_result = data_flags.read_contents(options), False
    assert contents.groups is not None
    column = contents.sheet.name(contents.groups)
    for group, make_table in _tables(contents, contents.groups, options).items():
        options.warnings.group = name = f"{column} = {group}"
        try:
            checked = check_any(make_table(), f"{data_flags.data_name(options)}, {name}")
            result, has_result = run(checked), True
        except DataError as error:
            say(f"{name} was not tested: {error}")
            yield Outcome(group, None, str(error))
        else:
            yield Outcome(group, result)
    if not has_result:
        raise DataError(f"no group of {column} could be tested")


def _tables(
    contents: FileContents, column: Column, options: argparse.Namespace
) -> dict[str, Callable[[], Table]]:
    """Return, for each group, a function that gives its table or raises the group's own error."""
    with naming_the_file(data_flags.data_path(options)):
        groups = _rows_by_group(contents, column, options.drop_na)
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


def _note(group: str, text: str) -> None:
    say(f"group {group}: {text}")


def _is_one_series(contents: FileContents, options: argparse.Namespace) -> bool:
    """Return whether every row has a date of its own."""
    if options.round_dates:
        raise ArgumentError("--round-dates merges rows, so it cannot go with --by")
    if not contents.date_columns:
        return False
    return read_dates(contents.date_columns, contents.sheet.where, options.day_first).is_unique


def _rows_by_group(contents: FileContents, column: Column, drop_na: bool) -> dict[str, Ints]:
    """Return each group's rows, with the groups sorted as numbers or else as text."""
    labels = np.array([f"{x:.15g}" if column.is_numbers else str(x) for x in column.values])
    if column.values.dtype.kind == "M":
        labels = np.datetime_as_string(column.values, "auto")
    # "None" is a missing number, but a common name for a control group.
    is_missing = np.isin(labels, [*(MISSING_WORDS - {"None"}), "NaT", *contents.plan.gaps])
    if is_missing.any():
        rows = counted(int(is_missing.sum()), "row")
        if not drop_na:
            first = f"{contents.sheet.row_word} {contents.sheet.lines[is_missing.argmax()]}"
            raise DataError(
                f"{contents.sheet.name(column)} is missing in {rows}, first in {first}, which has "
                f"{str(labels[is_missing][0])!r}. Name that group, or pass --drop-na to drop it"
            )
        say(f"dropped {rows} with no group")
    names, sizes = np.unique(labels[~is_missing], return_counts=True)
    if sizes.max(initial=0) < _FEWEST_ROWS or np.median(sizes) == 1:
        raise DataError(
            f"--by needs a column of groups, but {contents.sheet.name(column)} has "
            f"{counted(len(names), 'different value')} in {counted(len(labels), 'row')}"
        )
    numbers = [read_number(name, contents.plan.decimal) for name in names.tolist()]
    if None not in numbers:
        names = names[np.argsort(np.array(numbers))]
    return {name: np.flatnonzero(labels == name) for name in names.tolist()}
