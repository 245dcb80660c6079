"""Opening pickles that name a class by the module in which an earlier release kept it."""

import sys
from pkgutil import resolve_name
from types import ModuleType

# For each module that is gone, where its classes are now. A package comes before its modules.
_MOVED = {
    "pyellipsym._diagnosis.scene": {
        "Course": "pyellipsym._diagnosis.examination:SeriesPlot",
        "Plane": "pyellipsym._diagnosis.figure_data:ScatterPlot",
        "Scene": "pyellipsym._diagnosis.figure_data:FigureData",
    },
    "pyellipsym._porting": {},
    "pyellipsym._porting.agreement": {"Agreement": "pyellipsym._against_r.port_check:Agreement"},
    "pyellipsym._porting.fingerprint": {
        "Fingerprint": "pyellipsym._against_r.trace_format:Fingerprint"
    },
    "pyellipsym._porting.pairing": {"Pair": "pyellipsym._against_r.call_differences:CallPair"},
    "pyellipsym._porting.port_check": {"PortCheck": "pyellipsym._against_r.port_check:PortCheck"},
    "pyellipsym._porting.trace_format": {
        "Site": "pyellipsym._against_r.trace_format:CallSite",
        "Trace": "pyellipsym._against_r.trace_format:Trace",
        "TracedCall": "pyellipsym._against_r.trace_format:TracedCall",
    },
    "pyellipsym._validation": {},
    "pyellipsym._validation.comparison": {
        "Comparison": "pyellipsym._against_r.comparison:Comparison",
        "Report": "pyellipsym._against_r.comparison:Report",
    },
    "r_compat._random.lecuyer": {"Lecuyer": "r_compat._random.generators:Lecuyer"},
    "r_compat._random.mersenne": {"Twister": "r_compat._random.generators:Twister"},
}


class _OldModule(ModuleType):
    """Stands in for a module that is gone, and imports a class only when a pickle asks for it."""

    def __getattr__(self, name: str) -> object:
        if name not in _MOVED[self.__name__]:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return resolve_name(_MOVED[self.__name__][name])


def register_old_modules() -> None:
    """Let `pickle` import the old modules."""
    for name in _MOVED:
        sys.modules[name] = _OldModule(name)
