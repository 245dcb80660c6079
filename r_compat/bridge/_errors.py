"""What the bridge raises and warns."""


class RUnavailableError(ImportError):
    """R, rpy2 or an R package is missing or unusable. The message says what to install."""


class RError(ValueError):
    """R stopped with an error. The message is R's."""


class RWarning(UserWarning):
    """R gave a warning. The message is R's."""
