"""Starts the helper for an R session, and exits once it is ready.

The arguments are a checksum of the stand-in's code, the file for the helper's address, and the IDs
of the R processes that need it. The stand-in shows whatever is printed here as an error.
"""

import os
import signal
import sys
from pathlib import Path


def main(stamp: str, address_file: str, *r_processes: str) -> None:
    """Let go of all that this process inherited from R, and start the helper."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Ctrl-C, R closes the connection
    os.closerange(3, 2**16)  # or whoever reads one of R's pipes would wait for the helper too
    os.chdir(os.sep)
    from pyellipsym._stand_in import helper, library

    if stamp != library.stamp():
        sys.exit("pyellipsym has changed since its R package was installed")
    helper.start(Path(address_file), list(map(int, r_processes)))
    os._exit(0)  # a normal exit would wait for the helper to end


if __name__ == "__main__":
    main(*sys.argv[1:])
