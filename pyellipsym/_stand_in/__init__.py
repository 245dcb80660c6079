"""Running an unedited R script, while pyellipsym answers its calls to the six tests.

The folder ``package`` is a small R package with the name of the real one: the *stand-in*. Each of
its functions sends its arguments to this process.

- ``library.py`` installs the stand-in, and has R load it.
- ``server.py`` receives the calls, and sends back the replies.
- ``answers.py`` runs the tests.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from pyellipsym._stand_in.answers import Answers
from pyellipsym._stand_in.library import installed
from pyellipsym._stand_in.server import serving
from r_compat.bridge.launching import cleaning_up_on_signals


@contextmanager
def standing_in() -> Iterator[dict[str, str]]:
    """Yield the environment variables with which an R that starts in the block uses the stand-in.

    The tests' warnings are given when the block ends, once each.
    """
    answers = Answers()
    try:
        with cleaning_up_on_signals(), installed() as loading, serving(answers.answer) as address:
            yield loading | address
    finally:
        answers.warn()
