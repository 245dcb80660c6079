"""Calls into a real R, through rpy2. Importing this package starts neither."""

from typing import TYPE_CHECKING as _TYPE_CHECKING

from r_compat._lazy import on_first_use as _on_first_use
from r_compat.bridge._errors import RError, RUnavailableError, RWarning

if _TYPE_CHECKING:
    from r_compat.bridge._session import Session
else:
    __getattr__, __dir__ = _on_first_use(__name__, {"._session": "Session"})

__all__ = ["RError", "RUnavailableError", "RWarning", "Session"]
