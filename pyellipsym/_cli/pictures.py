"""The flag --plot."""

import argparse
import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pyellipsym._cli.console import say
from pyellipsym._errors import ArgumentError, require
from pyellipsym._wording import listed
from pyellipsym._writing import write_atomically

_KINDS = (".png", ".pdf", ".svg", ".jpg", ".jpeg")


def add_plot_flag(parser: argparse._ActionsContainer) -> None:
    """Add --plot."""
    purpose = f"the figure: {listed(_KINDS, 'or')}"
    parser.add_argument("--plot", type=Path, metavar="PICTURE", help=purpose)


@contextmanager
def without_inherited_backend() -> Iterator[None]:
    """Hide a notebook's MPLBACKEND, which stops matplotlib's import in another environment."""
    inherited = os.environ.pop("MPLBACKEND", None)
    try:
        yield
    finally:
        if inherited is not None:
            os.environ["MPLBACKEND"] = inherited


def check_picture(path: Path | None) -> None:
    """Refuse, before any long work, a picture that could not be drawn."""
    if path is not None:
        if path.suffix.lower() not in _KINDS:
            raise ArgumentError(f"--plot must end in {listed(_KINDS, 'or')}")
        require("matplotlib", "study").use("Agg")


def write_picture(path: Path, figure: Any) -> None:
    """Save a figure, and close it."""
    content = io.BytesIO()
    figure.savefig(content, format=path.suffix[1:], dpi=120)
    require("matplotlib.pyplot", "study").close(figure)
    write_atomically(path, content.getvalue())
    say(f"drew {path}")
