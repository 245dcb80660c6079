"""Running a Python script as ``python port.py`` would, under a check."""

import runpy
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path

from pyellipsym._against_r.caller import shown_path
from pyellipsym._against_r.port_check import PortCheck
from r_compat import set_seed


def run_port(port: Path, arguments: Sequence[str], check: PortCheck) -> None:
    """Run it to its end, its first fault or its first error."""
    argv, path = sys.argv, list(sys.path)
    sys.argv = [str(port), *arguments]
    sys.path.insert(0, str(port.resolve().parent))
    set_seed(None)
    try:
        with check.watching():
            runpy.run_path(str(port), run_name="__main__")
        check.finish()
    except SystemExit as exit:
        check.finish(f"it exited with status {exit.code}." if exit.code else None)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [k for k, frame in enumerate(frames) if frame.filename == str(port)]
        if own:
            print("".join(traceback.format_list(frames[own[0] :])), end="", file=sys.stderr)
        place = f"{shown_path(str(port))}:{frames[own[-1]].lineno}" if own else None
        check.finish(f"{type(error).__name__}: {error}", place)
    finally:
        sys.argv, sys.path[:] = argv, path
