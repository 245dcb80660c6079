"""Opening pickles that name a class by the module in which an earlier release kept it."""

import sys
from importlib import import_module
from types import ModuleType

# For each module that is gone, where its classes are now. A package comes before its modules.
_MOVED = {
    "pyellipsym._diagnosis.scene": {
        "Course": "_diagnosis.examination:SeriesPlot",
        "Plane": "_diagnosis.figure_data:ScatterPlot",
        "Scene": "_diagnosis.figure_data:FigureData",
    },
    "pyellipsym._validation": {},
    "pyellipsym._validation.comparison": {
        "Comparison": "_against_r.comparison:Comparison",
        "Report": "_against_r.comparison:Report",
    },
}


class _OldModule(ModuleType):
    """Stands in for a module that is gone, and imports a class only when a pickle asks for it."""

    def __getattr__(self, name: str) -> object:
        if name not in _MOVED[self.__name__]:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        module, _, new_name = _MOVED[self.__name__][name].partition(":")
        return getattr(import_module(f"pyellipsym.{module}"), new_name)


def register_old_modules() -> None:
    """Let `pickle` import the old modules."""
    for name in _MOVED:
        sys.modules[name] = _OldModule(name)
