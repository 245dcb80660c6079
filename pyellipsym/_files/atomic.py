"""Writing a file whole or not at all."""

import os
import shutil
import uuid
from pathlib import Path

from pyellipsym._errors import ArgumentError


def check_writable(path: Path) -> None:
    """Refuse, before any long work, a path that cannot become a file."""
    if path.is_dir():
        raise ArgumentError(f"cannot write {path}: it is a folder")
    if not path.parent.is_dir():
        raise ArgumentError(f"cannot write {path}: there is no folder {path.parent}")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise ArgumentError(f"cannot write {path}: permission denied")


def write_atomically(path: Path, content: bytes) -> None:
    """Write beside the target, then move into place."""
    if path.exists() and not path.is_file():  # a pipe or device must not be replaced
        path.write_bytes(content)
        return
    target = path.resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
