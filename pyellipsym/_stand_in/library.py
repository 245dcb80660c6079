"""Installing the stand-in in a library of its own, which is kept for the next run."""

import hashlib
import os
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from r_compat.bridge import RUnavailableError
from r_compat.bridge.launching import find_program

_SOURCE = Path(__file__).with_name("package")
# Every R that starts runs the file that R_TESTS names, workers too. library() and :: go through
# find.package, so they get the stand-in whatever is installed and whatever paths the script sets.
# Its library goes last, so installed.packages() lists it and install.packages() leaves it alone.
_STARTUP = """local({
  library <- Sys.getenv("PYELLIPSYM_LIBRARY")
  .libPaths(c(.libPaths(), library))
  find <- find.package
  unlockBinding("find.package", baseenv())
  assign("find.package", envir = baseenv(), function(package = NULL, lib.loc = NULL, ...) {
    if (identical(as.vector(package), "ellipticalsymmetry")) lib.loc <- library
    find(package, lib.loc, ...)
  })
  lockBinding("find.package", baseenv())
})
"""


@contextmanager
def installed() -> Iterator[dict[str, str]]:
    """Yield the environment variables that make R find the stand-in."""
    try:
        name = _library_name()
    except RUnavailableError as error:
        raise RUnavailableError(
            f"{error} To do without R, translate the script into Python: see 'Port an R script "
            "and check it' in the manual"
        ) from None
    with ExitStack() as stack:
        try:
            library = _install_once(_cache() / name)
        except (OSError, RuntimeError):  # there is no home folder, or it is read-only
            library = _install_once(Path(stack.enter_context(TemporaryDirectory()), name))
        yield {"PYELLIPSYM_LIBRARY": str(library), "R_TESTS": str(library / "startup.R")}


def _cache() -> Path:
    chosen = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(chosen or Path.home() / ".cache", "pyellipsym").absolute()


def _library_name() -> str:
    """Return a name that changes with the version of R, and with the stand-in's code."""
    version = subprocess.run([find_program("Rscript"), "--version"], capture_output=True)
    sources = [path.read_bytes() for path in sorted(_SOURCE.rglob("*")) if path.is_file()]
    parts = [version.stdout, version.stderr, _STARTUP.encode(), *sources]
    return "stand-in-" + hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


def _install_once(library: Path) -> Path:
    """Install into a draft and rename that, so that no other run sees half a library."""
    if (library / "startup.R").exists():
        return library
    library.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=library.parent) as folder:
        draft = Path(folder, "library")
        draft.mkdir()
        shutil.copytree(_SOURCE, Path(folder, "package"))
        command = [
            "--vanilla",
            "CMD",
            "INSTALL",
            "--no-docs",
            "--no-test-load",
            "--library=library",
        ]
        done = subprocess.run(
            [find_program("R"), *command, "package"],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
        )
        if done.returncode:
            said = " ".join(done.stderr.decode(errors="replace").split())[-400:]
            raise RUnavailableError(f"R could not install pyellipsym's stand-in package: {said}")
        (draft / "startup.R").write_text(_STARTUP, "utf-8")
        with suppress(OSError):  # another run may have been quicker
            draft.rename(library)
    if not (library / "startup.R").exists():
        raise OSError(f"cannot write {library}")
    return library
