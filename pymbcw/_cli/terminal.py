"""What the command prints. The library's messages name arguments, and here they name options."""

from __future__ import annotations

import io
import re
import shutil
import sys
import textwrap
from argparse import Namespace
from contextlib import AbstractContextManager, nullcontext, redirect_stderr, suppress
from typing import TextIO

_ARGUMENT = re.compile(r"""(?<![\w'"=-])([a-z_]+)=(\[[^\]]*\]|'[^']*'|"[^"]*"|\w*)""")
_BARE = re.compile(r"\bn_(clusters|components)\b(?!=)")
_OPTIONS = {"n_clusters": "clusters", "n_components": "components", "random_state": "seed"}
_VALUES = {"True": "yes", "False": "no", "None": "no", r"'\t'": "tab", r'"\t"': "tab"}
_CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f]")  # in a name, they would steer the terminal


class Terminal:
    def __init__(self, options: Namespace) -> None:
        self._options = options

    def _as_option(self, match: re.Match[str]) -> str:
        name, value = _OPTIONS.get(match[1], match[1]), _VALUES.get(match[2], match[2])
        if name not in self._options:
            return match[0]
        if match[2] == "None" and name in _OPTIONS.values():
            return f"Leaving out --{name}" if match.start() == 0 else f"no --{name}"
        if value.startswith("["):
            value = value[1:-1].replace(", ", " ")
        return f"--{name.replace('_', '-')} {value}".rstrip()

    def reworded(self, message: str) -> str:
        message = re.sub(r"^table\b", "The table", message)
        message = re.sub(r"^(X|y)\b(?=,? )", "The table", message)
        message = _BARE.sub(r"--\1", message.replace(" and X has ", " and the table has "))
        return _ARGUMENT.sub(self._as_option, message.replace("a column of table", "a column"))

    @staticmethod
    def _write(text: str, stream: TextIO) -> None:
        text = _CONTROLS.sub("?", text).replace("\N{MINUS SIGN}", "-")
        if stream.isatty():
            width = min(shutil.get_terminal_size().columns, 100)
            wrapper = textwrap.TextWrapper(width, "", "    ", break_long_words=False)
            wrapper.break_on_hyphens = False
            text = "\n".join(wrapper.fill(line) for line in text.split("\n"))
        encoding = stream.encoding or "utf-8"
        with suppress(BrokenPipeError):  # The report is wanted even if nobody reads on.
            print(text.encode(encoding, "replace").decode(encoding), file=stream, flush=True)

    def say(self, text: str, *, always: bool = False) -> None:
        if always or not self._options.quiet:
            self._write(text, sys.stdout)

    def step(self, text: str) -> None:
        if not self._options.quiet:
            self._write(text, sys.stderr)

    def progress(self) -> AbstractContextManager[object]:
        """The library draws its progress bars wherever standard error is a terminal."""
        return redirect_stderr(io.StringIO()) if self._options.quiet else nullcontext()

    def warn(self, text: str) -> None:
        self._write(f"Warning: {text}", sys.stderr)

    def fail(self, error: BaseException) -> None:
        message = str(error) or "There is not enough memory. Use a part of the data."
        if isinstance(error, OSError) and error.filename:
            message = f"{error.filename}: {error.strerror}."
        self._write(f"pymbcw: error: {self.reworded(message)}", sys.stderr)
