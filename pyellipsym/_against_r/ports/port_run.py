"""Running a port, and keeping what it leaves: its variables, its files and its output."""

import gc
import io
import runpy
import sys
import traceback
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from os import PathLike
from pathlib import Path
from typing import Any

from pyellipsym._against_r.ports.printed_text import CopiedOutput
from pyellipsym._against_r.ports.written_files import WrittenFiles
from pyellipsym._against_r.traces.values import is_pandas
from r_compat import set_seed

# To bound memory, only this many of the last tables that the port printed are kept.
_MOST_TABLES = 100


class PortRun:
    """What a port has left so far. Only the files with `file_names` are looked for."""

    def __init__(self, file_names: Iterable[str]) -> None:
        self.globals: dict[str, object] = {}
        self.handed: dict[str, object] = {}  # the values that the user gave to `compare`
        self.files = WrittenFiles(file_names)
        self.printed: list[str] = []
        self.printed_tables: deque[object] = deque(maxlen=_MOST_TABLES)

    @contextmanager
    def watched(self) -> Iterator[None]:
        """Note the files and the output of the code in the block."""
        self.files.watch(Path())
        output: Any = CopiedOutput(sys.stdout, self.printed)
        with redirect_stdout(output):
            yield

    def run(self, port: str | PathLike[str], arguments: Sequence[str]) -> None:
        """Run a script as ``python port.py`` would, and keep its global variables."""
        argv, path = sys.argv, list(sys.path)
        sys.argv = [str(port), *arguments]
        sys.path.insert(0, str(Path(port).resolve().parent))
        set_seed(None)
        self.files.watch(Path(port).parent)
        try:
            self.globals |= runpy.run_path(str(port), {"print": self._print}, "__main__")
        except SystemExit as exit:  # runpy returns nothing, but the port's frame is still there
            frames = (frame for frame, _ in traceback.walk_tb(exit.__traceback__))
            self.globals |= next(x.f_globals for x in frames if x.f_code.co_filename == str(port))
            raise
        finally:
            sys.argv, sys.path[:] = argv, path
            _flush_open_files()

    def _print(self, *things: object, **options: Any) -> None:
        self.printed_tables += filter(is_pandas, things)
        print(*things, **options)


def _flush_open_files() -> None:
    """Finish writing any file that a port has left open, as Python does when it exits."""
    for thing in gc.get_objects():
        if type(thing) in (io.TextIOWrapper, io.BufferedWriter):
            with suppress(OSError, ValueError):
                thing.flush()
