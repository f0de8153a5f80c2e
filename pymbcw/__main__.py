"""``python -m pymbcw`` is the command ``pymbcw``."""

import sys

from ._cli import main

if __name__ == "__main__":
    sys.exit(main())
