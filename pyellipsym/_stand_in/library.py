"""Installing the stand-in in an R library of its own, and having R load it from there."""

import getpass
import hashlib
import os
import shlex
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir

from r_compat.bridge import RUnavailableError
from r_compat.bridge.launching import find_program

_SOURCE = Path(__file__).with_name("package")
_PACKAGE = "ellipticalsymmetry"


def loading_variables() -> dict[str, str]:
    """Return the environment variables with which R uses the stand-in. See ``inst/startup.R``."""
    library = installed()
    return {
        "PYELLIPSYM_LIBRARY": str(library),
        "R_TESTS": str(library / _PACKAGE / "startup.R"),
        "R_PROFILE": os.environ.get("R_PROFILE") or str(library / _PACKAGE / "profile.R"),
    }


def installed() -> Path:
    """Install the stand-in if it is missing or out of date, and return its library.

    Each pair of an R and a Python has a library. An upgrade of pyellipsym does not move it, since
    users name it in their .Rprofile.
    """
    try:
        version = subprocess.run([find_program("Rscript"), "--version"], capture_output=True)
    except RUnavailableError as error:
        raise RUnavailableError(
            f"{error} To do without R, translate the script into Python: see 'Port an R script "
            "and check it' in the manual"
        ) from None
    name = "stand-in-" + _digest(version.stdout, version.stderr, _python_file())
    try:
        return _install_once(_cache() / name)
    except (OSError, RuntimeError):  # there is no home folder, or it is read-only
        return _install_once(_temporary_cache() / name)


def stamp() -> str:
    """Return a word that changes with the stand-in's code."""
    return _digest(*(path.read_bytes() for path in sorted(_SOURCE.rglob("*")) if path.is_file()))


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


def _python_file() -> bytes:
    """Return the file from which helper.R reads this Python's path and its variables.

    R changes those variables, and could make Python load another Python's libraries.
    """
    variables = {name: os.environ.get(name, "") for name in ("LD_LIBRARY_PATH", "PYTHONHOME")}
    paths = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    if not (root := Path(__file__).parents[2]).name.endswith("-packages"):  # this is a clone
        paths.insert(0, str(root))
    variables["PYTHONPATH"] = os.pathsep.join(str(Path(each).absolute()) for each in paths if each)
    settings = [f"{name}={shlex.quote(value)}" for name, value in variables.items()]
    lines = [sys.executable] if sys.platform == "win32" else [sys.executable, *settings]
    return os.fsencode("\n".join(lines) + "\n")


def _cache() -> Path:
    chosen = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(chosen or Path.home() / ".cache", "pyellipsym").absolute()


def _temporary_cache() -> Path:
    user = getpass.getuser() if sys.platform == "win32" else os.getuid()
    folder = Path(gettempdir(), f"pyellipsym-{user}")
    folder.mkdir(mode=0o700, exist_ok=True)
    if sys.platform != "win32" and folder.lstat().st_uid != user:  # R would run that user's code
        raise OSError(f"{folder} is another user's. Set XDG_CACHE_HOME to a folder of your own")
    return folder


def _install_once(library: Path) -> Path:
    """Install into a draft and rename that, so that no R sees half a package."""
    package = library / _PACKAGE
    if _is_current(package):
        return library
    library.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=library.parent) as folder:
        draft = _build(Path(folder))
        with suppress(OSError):  # another process may be doing the same
            if package.exists() and not _is_current(package):
                package.rename(Path(folder, "outdated"))
            draft.rename(package)
    if not _is_current(package):
        raise OSError(f"cannot write {package}")
    return library


def _is_current(package: Path) -> bool:
    with suppress(OSError):
        return (package / "stamp").read_text("utf-8").strip() == stamp()
    return False


def _build(folder: Path) -> Path:
    shutil.copytree(_SOURCE, folder / "source")
    options = ["--no-docs", "--no-test-load", "--no-staged-install", "--library=."]
    done = subprocess.run(
        [find_program("R"), "--vanilla", "CMD", "INSTALL", *options, "source"],
        cwd=folder,
        env=os.environ | {"R_TESTS": ""},
        stdin=subprocess.DEVNULL,
        capture_output=True,
    )
    if done.returncode:
        said = " ".join(done.stderr.decode(errors="replace").split())[-400:]
        raise RUnavailableError(f"R could not install pyellipsym's stand-in package: {said}")
    (folder / _PACKAGE / "python").write_bytes(_python_file())
    (folder / _PACKAGE / "stamp").write_text(f"{stamp()}\n", "utf-8")
    return folder / _PACKAGE
