import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

from pyellipsym._files.plan import Plan, ReadOptions
from pyellipsym._files.read_by_plan import read_by_plan, sheet_by_plan
from pyellipsym._files.reader import read_file
from pyellipsym._files.unpacking import read_bytes


@pytest.fixture
def read(tmp_path):
    """Read text, bytes or a path. It returns the rows, the labels and the notes as one text.

    Every file is read again by its stored plan, which must give the same table.
    """

    def run(content, **options):
        path, notes = content, []
        if not isinstance(content, Path):
            path = tmp_path / "data"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        contents = read_file(str(path), ReadOptions(**options), notes)
        table = contents.complete_rows()
        plan = Plan(**json.loads(json.dumps(asdict(contents.plan))))
        again = read_by_plan(plan, sheet_by_plan(read_bytes(str(path), plan.encoding), plan))
        assert np.array_equal(again.complete_rows().columns, table.columns)
        notes.append(contents.describe_use(table.columns.shape[1]))
        return (
            table.columns.T.tolist(),
            list(map(table.name_of, range(len(table.columns)))),
            "\n".join(notes),
        )

    return run
