"""Writing a file whole or not at all."""

import os
import re
import shutil
import sys
import uuid
from pathlib import Path

from pyellipsym._errors import ArgumentError

_DESCRIPTOR = re.compile(r"/(?:dev|proc/\w+)/fd/(\d+)")


def is_same_file(one: Path, other: Path) -> bool:
    """Return whether two paths name one file, even through a hard link or in another case."""
    if one.exists() and other.exists():
        return one.is_file() and one.samefile(other)
    return one.resolve() == other.resolve()


def is_replaced_by_writing(path: Path) -> bool:
    """Return whether a path is an existing file, and not a pipe, a device or an open descriptor."""
    return path.is_file() and _descriptor_of(path) is None


def check_writable(path: Path) -> None:
    """Raise an error if a path cannot be written. Call this before any long work."""
    if path.is_dir():
        raise ArgumentError(f"cannot write {path}: it is a folder")
    if not path.parent.is_dir():
        raise ArgumentError(f"cannot write {path}: there is no folder {path.parent}")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise ArgumentError(f"cannot write {path}: permission denied")


def write_atomically(path: Path, content: bytes) -> None:
    """Write a file whole or not at all, by writing a temporary file and then renaming it."""
    descriptor = _descriptor_of(path)
    if descriptor is not None:  # opening it again would empty a file that it appends to
        sys.stdout.flush()
        with open(descriptor, "wb", closefd=False) as stream:
            stream.write(content)
        return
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


def _descriptor_of(path: Path) -> int | None:
    """Return the open descriptor that a path such as /dev/stdout stands for."""
    for _ in range(8):
        found = _DESCRIPTOR.fullmatch(str(path.parent.resolve() / path.name))
        if found:
            return int(found[1])
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None
