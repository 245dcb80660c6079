"""Cells such as "<18", which say only that a value lies beyond what could be measured."""

import re
from collections import Counter
from collections.abc import Collection, Iterable

from pyellipsym._messages.wording import listed, plain_number

_LIMIT = r"(the )?(l?l?o[dq]|[mi]?[drq]l|l[dq]|nw?g|bg|(detection )?limit|detection)"
_BEYOND = re.compile(
    rf"[<>≤≥]=?\s*(-?[\d.,]*\d(e[-+]?\d+)? ?(%|pp[mbt]|\w+/\w+)?|{_LIMIT})|below {_LIMIT}"
    r"|b\.?d\.?(l\.?)?|blo?q|n\.?d\.?|n\.n\.|\d*[.,]\d+ ?U|not detected|non-?detect",
    re.I,
)


def is_beyond_limit(cell: str) -> bool:
    """Return whether a cell is written like "<18", ">1000", "<LOD", "BDL" or "n.d."."""
    return _BEYOND.fullmatch(cell) is not None


def cells_beyond_limit(cells: Iterable[object]) -> Counter[str]:
    """Count such cells, by their spelling."""
    counts = Counter(str(cell) for cell in cells if isinstance(cell, str))
    return Counter({cell: count for cell, count in counts.items() if is_beyond_limit(cell)})


def is_ambiguous(cell: str) -> bool:
    """Return whether such a cell is "n.d.", which can also mean "no data" or North Dakota."""
    return cell.replace(".", "").lower() == "nd"


def is_above(cell: str) -> bool:
    """Return whether such a cell is above its limit, and not below it."""
    return cell.startswith((">", "≥"))


def describe_share(name: str, beyond: Counter[str], rows: int) -> str:
    """Say how much of a column lies beyond a limit."""
    count, examples = beyond.total(), listed(map(repr, beyond), "or", most=4)
    share, verb = f"{plain_number(100 * count / rows, 2)}%", "is" if count == 1 else "are"
    return f"{count:,} of the {rows:,} values of {name} ({share}) {verb} written as {examples}"


def describe_harm(beyond: Collection[str]) -> str:
    """Say why it is wrong to drop the rows that have such cells."""
    sides = {("above", "high") if is_above(cell) else ("below", "low") for cell in beyond}
    where, tails = (listed(words) for words in zip(*sorted(sides), strict=True))
    doubt = 'That may mean "not detected". ' * all(map(is_ambiguous, beyond))
    return (
        f"{doubt}Values {where} a detection limit are not missing at random: dropping their rows "
        f"cuts off the {tails} tail{'s' * (len(sides) > 1)}, which makes the tests reject"
    )
