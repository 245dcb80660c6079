"""Small pieces of messages and tables."""

from collections.abc import Iterable, Sequence


def counted(count: int, noun: str) -> str:
    """Write "1 row" or "2 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[object], conjunction: str = "and", most: int = 12) -> str:
    """Write "a, b and c", cutting a long list short."""
    words = [str(item) for item in items]
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1} more"]
    return f" {conjunction} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def aligned(rows: Sequence[Sequence[str]], alignments: str) -> list[str]:
    """Lay out rows of cells in columns, each aligned by "<" or ">"."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    layout = "  ".join(f"{{:{side}{w}}}" for side, w in zip(alignments, widths, strict=True))
    return [layout.format(*row).rstrip() for row in rows]
