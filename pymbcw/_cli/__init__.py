"""The command ``pymbcw``: from a file to a report, through the public functions."""

from __future__ import annotations

import shlex
import sys
from collections.abc import Sequence

from .arguments import make_parser
from .terminal import Terminal

_BAD_INPUT, _INTERRUPTED = 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    options = make_parser().parse_args(words or ["--help"])
    terminal = Terminal(options)
    try:
        from .run import run  # Late, so that --help need not wait for pandas.

        run(options, terminal, shlex.join(["pymbcw", *words]))
    except (ValueError, TypeError, OSError, MemoryError, ImportError) as error:
        terminal.fail(error)
        return _BAD_INPUT
    except KeyboardInterrupt:
        terminal.step("Stopped.")
        return _INTERRUPTED
    return 0
