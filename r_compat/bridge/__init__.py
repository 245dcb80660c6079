"""Calls into a real R, through rpy2. Importing this package starts neither."""

from r_compat.bridge._errors import RError, RUnavailableError, RWarning
from r_compat.bridge._session import Session

__all__ = ["RError", "RUnavailableError", "RWarning", "Session"]
