"""What the user can say about a file. Each field is a flag of the command."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class ReadOptions:
    """Choices for reading a file. None leaves a choice to the file's own evidence.

    Their names are stored in files, so they must not change.
    """

    columns: str | None = None
    drop_na: bool = False
    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    skip: int = 0
    sheet: str | None = None
    object: str | None = None
    na: list[str] | None = None
    table: int | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return the choices that were made."""
        defaults = asdict(ReadOptions())
        return {name: value for name, value in asdict(self).items() if value != defaults[name]}
