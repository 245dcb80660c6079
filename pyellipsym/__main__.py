"""``python -m pyellipsym``."""

import sys

from pyellipsym._cli import main

if __name__ == "__main__":
    sys.exit(main())
