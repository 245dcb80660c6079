"""Reading a file of numbers, and saying what was read."""

from collections.abc import Iterator
from contextlib import contextmanager

from pyellipsym._errors import DataError
from pyellipsym._files import formats, parquet, source
from pyellipsym._files.following import Contents, follow
from pyellipsym._files.guessing import guess_plan
from pyellipsym._files.options import ReadOptions


def read_file(path: str, options: ReadOptions, notes: list[str]) -> Contents:
    """Read a file, or standard input for "-". `notes` gains what was skipped or set aside."""
    with naming(path):
        content = source.read_bytes(path, options.encoding)
        if formats.is_parquet(content):
            parquet.check_size(content)
        return follow(*guess_plan(content, options, notes))


@contextmanager
def naming(path: str) -> Iterator[None]:
    """Begin the messages of data errors with the file's name."""
    try:
        yield
    except DataError as error:
        raise DataError(f"{'standard input' if path == '-' else path}: {error}") from None
