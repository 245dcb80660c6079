"""Reading a file from start to end: guess a plan, with the user's flags, and then follow it."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from pyellipsym._errors import ArgumentError, DataError
from pyellipsym._files import delimited, unpacking
from pyellipsym._files.beyond_limits import warn_of_limits
from pyellipsym._files.delimited import delimited_rows, guess_dialect
from pyellipsym._files.guess_columns import choose_columns, named_columns
from pyellipsym._files.guess_observations import lines_to_skip, named_lines
from pyellipsym._files.guess_rows import find_table
from pyellipsym._files.missing_codes import codes_for_all, with_column_codes
from pyellipsym._files.parquet import parquet_sheet
from pyellipsym._files.plan import Plan, ReadOptions
from pyellipsym._files.r_data import r_sheet
from pyellipsym._files.read_by_plan import FileContents, read_by_plan
from pyellipsym._files.sheet import Sheet
from pyellipsym._files.spss_stata_sas import statistics_sheet
from pyellipsym._files.workbook import spreadsheet_rows
from pyellipsym._messages.warning import collected_warnings, warn_once_each

_FLAGS_FOR_ALL = ("columns", "drop_na", "na", "drop_rows", "keep_rows")
_LAYOUT_FLAGS = ("decimal", "header", "skip", "table")


def read_file(
    path: str,
    options: ReadOptions,
    notes: list[str],
    *,
    keep_unshared: bool = False,
    by: Sequence[str] = (),
) -> FileContents:
    """Read a file, or standard input for "-". Whatever is skipped or set aside goes in `notes`.

    `by` names the columns that hold each row's group. They take no part in any guess.
    """
    with naming_the_file(path):
        plan, sheet = guess_sheet(unpacking.read_bytes(path, options.encoding), options, notes)
        by_columns = named_columns(sheet, list(by), "--by")
        plan, tested = _guess_columns_and_rows(plan, sheet, options, notes, by_columns)
        if by and (plan.series is not None or plan.own_dates):
            raise DataError("its rows are rearranged by date, so --by cannot tell their groups")
        contents = read_by_plan(plan, tested, keep_unshared=keep_unshared)
    warn_of_limits(tested, plan, notes)
    if contents.joining:
        notes.append(contents.joining)
    groups = replace(sheet, columns=[sheet[position] for position in by_columns])
    return replace(contents, groups=groups.on_lines_of(plan).columns)


@contextmanager
def naming_the_file(path: str) -> Iterator[None]:
    """Put the file's name at the start of the message of any `DataError`."""
    try:
        yield
    except DataError as error:
        raise DataError(f"{'standard input' if path == '-' else path}: {error}") from None


def guess_plan(content: bytes, options: ReadOptions, notes: list[str]) -> tuple[Plan, Sheet]:
    """Return the plan. Guessing has parsed the file, so also return the sheet."""
    return _guess_columns_and_rows(*guess_sheet(content, options, notes), options, notes)


def _guess_columns_and_rows(
    plan: Plan, sheet: Sheet, options: ReadOptions, notes: list[str], groups: Collection[int] = ()
) -> tuple[Plan, Sheet]:
    """Guess which columns and rows to test. The sheet is returned without the `groups`."""
    plan = with_column_codes(plan, sheet, options)
    chosen = None if options.columns is None else named_columns(sheet, options.columns)
    kept = set(named_lines(options.keep_rows, sheet.lines, "--keep-rows"))
    group_columns = [sheet[position] for position in groups]
    if groups:
        sheet = replace(
            sheet, columns=[each for each in sheet.columns if each.position not in groups]
        )
        chosen = chosen and [position for position in chosen if position not in groups]
        if chosen == [] or not sheet.columns:
            raise DataError("no column is left to test, apart from those of --by")
    # Summary rows show only in the parsed numbers, and the columns' roles may differ without them.
    trial_notes: list[str] = []
    with collected_warnings() as warnings:
        trial = choose_columns(sheet, plan, chosen, options.decimal, trial_notes)
    if skipped := lines_to_skip(*trial, group_columns, kept, notes):
        plan = replace(plan, skipped_lines=sorted([*plan.skipped_lines, *skipped]))
        return choose_columns(sheet.on_lines_of(plan), plan, chosen, options.decimal, notes)
    notes += trial_notes
    warn_once_each(warnings)
    return trial


def guess_sheet(
    content: bytes,
    options: ReadOptions,
    notes: list[str],
    *,
    merge_tables: bool = False,
    as_declared: bool = True,
    any_total: bool = False,
) -> tuple[Plan, Sheet]:
    """Guess where the table is in the file, but not yet which of its columns to test.

    The keywords are for old golden files. `merge_tables` reads stacked tables as one, as format
    version 1 did. `as_declared` is described in `Plan`, and `any_total` in `find_table`.
    """
    if options.skip < 0 or options.decimal not in (None, ".", ","):
        raise ArgumentError("--skip must not be negative, and --decimal is a point or a comma")
    if options.table is not None and options.table < 1:
        raise ArgumentError("--table counts from 1")
    plan = Plan(
        gaps=codes_for_all(options), decimal=options.decimal or ".", drop_na=options.drop_na
    )
    if unpacking.is_r_data(content):
        _check_flags_apply(options, "an R file", "object")
        name, sheet = r_sheet(content, options.object, notes, as_declared=as_declared)
        return _apply_drop_rows(replace(plan, part=name, as_declared=as_declared), sheet, options)
    if unpacking.is_parquet(content):
        _check_flags_apply(options, "a Parquet file")
        return _apply_drop_rows(plan, parquet_sheet(content, is_limited=True), options)
    if found := unpacking.statistics_format(content):
        _check_flags_apply(options, found[0], "encoding")
        plan = replace(plan, encoding=options.encoding)
        return _apply_drop_rows(plan, statistics_sheet(content, *found, plan.encoding), options)
    if unpacking.is_spreadsheet(content):
        _check_flags_apply(options, "a workbook", "sheet", *_LAYOUT_FLAGS)
        name, rows = spreadsheet_rows(content, options.sheet, notes, as_declared=as_declared)
        rows = (row for row in rows if row.line > options.skip)
        plan = replace(plan, part=name, as_declared=as_declared)
        return find_table(rows, plan, options, notes, merge_tables, any_total=any_total)
    _check_flags_apply(options, "a text file", "sep", "encoding", *_LAYOUT_FLAGS)
    plan = guess_dialect(content, plan, options, notes)
    shortcut = partial(delimited.read_with_numpy, content)
    rows = delimited_rows(content, plan)
    return find_table(rows, plan, options, notes, merge_tables, shortcut, any_total=any_total)


def _apply_drop_rows(plan: Plan, sheet: Sheet, options: ReadOptions) -> tuple[Plan, Sheet]:
    plan = replace(plan, skipped_lines=named_lines(options.drop_rows, sheet.lines, "--drop-rows"))
    return plan, sheet.on_lines_of(plan)


def _check_flags_apply(options: ReadOptions, kind: str, *usable: str) -> None:
    if unusable := options.to_dict().keys() - {*_FLAGS_FOR_ALL, *usable}:
        raise DataError(f"--{min(unusable)} does not apply to {kind}")
