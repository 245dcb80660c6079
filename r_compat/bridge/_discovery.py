"""Finding R: by R_HOME, on PATH, or where its installers put it."""

import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from r_compat.bridge._errors import RUnavailableError

_ELSEWHERE = (
    "/Library/Frameworks/R.framework/Resources/bin",  # CRAN's installer for macOS
    "/opt/homebrew/bin",
    "/usr/local/bin",
)


def find_program(name: str) -> Path:
    """Return the path of "R" or "Rscript"."""
    home = os.environ.get("R_HOME")
    folders = [Path(home, "bin")] if home else [None, *_installed_folders()]
    for folder in folders:
        if found := shutil.which(name, path=folder):
            return Path(found)
    raise RUnavailableError(
        f"R was not found{f' under R_HOME, {home}' if home else ''}. Install it (on Debian: "
        "apt-get install r-base), and put it on PATH or set R_HOME."
    )


def _installed_folders() -> Iterator[Path]:
    yield from _registered_folders()
    homes: list[Path] = []
    for variable, within in (("ProgramFiles", "R"), ("LOCALAPPDATA", "Programs/R")):  # Windows
        if root := os.environ.get(variable):
            homes += Path(root, within).glob("R-*")
    homes.sort(key=lambda home: [int(part) for part in re.findall(r"\d+", home.name)])
    yield from (home / "bin" for home in reversed(homes))
    yield from map(Path, _ELSEWHERE)


def _registered_folders() -> list[Path]:
    folders: list[Path] = []
    if sys.platform == "win32":
        import winreg

        for hive in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
            with suppress(OSError), winreg.OpenKey(hive, r"Software\R-core\R") as key:
                folders.append(Path(winreg.QueryValueEx(key, "InstallPath")[0], "bin"))
    return folders
