"""Opening pickles that name a class by the module in which an earlier release kept it."""

import sys
from importlib import import_module
from types import ModuleType

_PORTS, _TRACES = "pyellipsym._against_r.ports", "pyellipsym._against_r.traces"
# For each module that is gone, the module that has its classes now. A package comes first.
_MOVED = {
    "pyellipsym._against_r.call_differences": f"{_PORTS}.call_differences",
    "pyellipsym._against_r.port_check": f"{_PORTS}.port_check",
    "pyellipsym._against_r.trace_format": f"{_TRACES}.trace_format",
    "pyellipsym._diagnosis.scene": "pyellipsym._diagnosis.figure_data",
    "pyellipsym._porting": _PORTS,
    "pyellipsym._porting.agreement": f"{_PORTS}.port_check",
    "pyellipsym._porting.fingerprint": f"{_TRACES}.trace_format",
    "pyellipsym._porting.pairing": f"{_PORTS}.call_differences",
    "pyellipsym._porting.port_check": f"{_PORTS}.port_check",
    "pyellipsym._porting.trace_format": f"{_TRACES}.trace_format",
    "pyellipsym._validation": "pyellipsym._against_r",
    "pyellipsym._validation.comparison": "pyellipsym._against_r.comparison",
    "r_compat._random.lecuyer": "r_compat._random.generators",
    "r_compat._random.mersenne": "r_compat._random.generators",
}
_RENAMED = {
    "Course": "SeriesPlot",
    "Pair": "CallPair",
    "Plane": "ScatterPlot",
    "Scene": "FigureData",
    "Site": "CallSite",
}


class _OldModule(ModuleType):
    """Stands in for a module that is gone, and imports a class only when a pickle asks for it."""

    def __getattr__(self, name: str) -> object:
        if not name[0].isupper():  # tools that search every module must not cause an import
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(import_module(_MOVED[self.__name__]), _RENAMED.get(name, name))


def register_old_modules() -> None:
    """Let `pickle` import the old modules."""
    for name in _MOVED:
        sys.modules[name] = _OldModule(name)
