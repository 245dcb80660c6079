"""Importing a package's public names when they are first used.

NumPy takes about as long to import as R takes to start. A program that only starts R, as the
command ``pyellipsym run`` does, should not wait for it.
"""

import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from types import ModuleType
from typing import Any


def on_first_use(
    package: str, names: Mapping[str, str], modules: tuple[str, ...] = ()
) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """Return the functions ``__getattr__`` and ``__dir__`` for a package.

    `names` maps each module to the names that come from it, with spaces between them. `modules`
    are the package's public modules.
    """
    homes = {name: module for module, listed in names.items() for name in listed.split()}
    loaded = vars(sys.modules[package])

    def load(name: str) -> object:
        if name in modules:
            return import_module(f"{package}.{name}")
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        loaded[name] = getattr(import_module(homes[name], package), name)
        return loaded[name]

    class Package(ModuleType):
        @property
        def __dict__(self) -> dict[str, Any]:  # type: ignore[override]
            """Give ``vars(package)`` every name, as in ``eval(code, vars(r_compat))``."""
            for name in homes.keys() - loaded.keys():
                load(name)
            return loaded

        def __reduce__(self) -> tuple[object, ...]:
            """Go to a worker by name, as joblib sends any other module."""
            return import_module, (package,)

    sys.modules[package].__class__ = Package
    return load, lambda: sorted({*loaded, *homes, *modules})
