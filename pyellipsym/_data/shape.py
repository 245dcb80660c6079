"""How many rows and columns a table needs."""

from pyellipsym._data.table import Table
from pyellipsym._errors import DataError
from pyellipsym._wording import counted

_FEWEST_ROWS_TO_PAIR = 10
_MANY_COLUMNS, _ROWS_PER_COLUMN = 20, 20


def can_be_paired(table: Table) -> bool:
    """Tell a table that is too wide to whiten, but can be diagnosed by pairs of columns."""
    d, n = table.columns.shape
    return bool(_FEWEST_ROWS_TO_PAIR <= n < d + 2)


def pairs_are_better(table: Table) -> bool:
    """Tell a table in which pairs find more than all the columns at once do, by simulation."""
    d, n = table.columns.shape
    return bool(d >= _MANY_COLUMNS and _FEWEST_ROWS_TO_PAIR <= n < min(d / 4, _ROWS_PER_COLUMN) * d)


def check_shape(table: Table) -> None:
    """Refuse a table with too few columns or rows to be whitened."""
    d, n = table.columns.shape
    if d < 2:
        raise DataError(f"X has {counted(d, 'column')}; at least two columns are needed")
    if n >= d + 2:
        return
    said = [f"X has {counted(n, 'row')}, and {d} columns need at least {d + 2} rows"]
    if can_be_paired(table):
        command = "`pyellipsym diagnose`" if table.container == "file" else "diagnose(X)"
        said.append(f"R's tests cannot take so wide a table, but {command} can")
    if d > n >= 2 and table.has_dated_rows:
        said.append("With more columns than rows, use fewer of them, or a longer period")
    elif d > n >= 2:
        opening = "Or X is transposed" if can_be_paired(table) else "X looks transposed"
        said.append(f"{opening}: observations go in rows, so {how_to_transpose(table)}")
    raise DataError(". ".join(said))


def how_to_transpose(table: Table) -> str:
    """Say how to turn the table."""
    return "save it that way round" if table.container == "file" else "try X.T"
