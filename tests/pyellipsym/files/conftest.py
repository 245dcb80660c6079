import pytest

from pyellipsym._files.options import ReadOptions
from pyellipsym._files.reader import read_table


@pytest.fixture
def read(tmp_path):
    """Read text, bytes or a path. It returns the rows, the labels and the notes as one text."""

    def run(content, **options):
        path = content
        if isinstance(content, str | bytes):
            path = tmp_path / "data"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        table, notes = read_table(str(path), ReadOptions(**options))
        return table.columns.T.tolist(), list(table.labels), "\n".join(notes)

    return run
