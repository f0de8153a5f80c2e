"""The command's options and its help."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import Any, NoReturn

from .. import __version__

_KINDS = ("profiling", "napping", "sorting", "cata", "rata", "jar", "liking")
_LISTS = "COL... is one name or more, parted by spaces or commas; FIRST:LAST is a run of columns."
_SEGMENT = f"""\
Find segments of subjects in a panel's export, and describe them.

The file has one row for each subject and product. Columns that are constant
within each subject, such as age, describe the segments. The other columns are
the answers. The command says what it understood: check that first.

examples:
  pymbcw segment export.csv --subject Consumer --product Sample --out report.html
  pymbcw segment export.xlsx --subject Judge --product Wine --liking Overall \\
      --kind jar --clusters 3 --out report.html --out report.xlsx

{_LISTS}"""
_REGRESS = f"""\
Find clusters of rows in which the responses follow the predictors differently.

The file has one row an observation. Columns with no other role describe the
clusters.

examples:
  pymbcw regress farms.csv --response yield --out report.html
  pymbcw regress farms.csv --response yield protein --id Farm \\
      --block soil=pH,clay,carbon --block weather=rain:wind --out report.html

{_LISTS}"""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(formatter_class=formatter, allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"pymbcw: error: {message}. See `{self.prog} --help`.\n")


def _whole(least: int, *words: str) -> Callable[[str], int | str]:
    def convert(text: str) -> int | str:
        if text in words:
            return text
        if not (text.isascii() and text.isdigit() and least <= int(text) < 2**31):
            allowed = " or ".join([f"a whole number from {least}", *words])
            raise argparse.ArgumentTypeError(f"{text!r} is not {allowed}")
        return int(text)

    return convert


def _list(group: Any, name: str, help: str, metavar: str = "COL", **settings: Any) -> None:
    group.add_argument(name, nargs="+", action="extend", metavar=metavar, help=help, **settings)


def _add_shared(parser: argparse.ArgumentParser, analysis: Any, word: str) -> None:
    parser.add_argument("file", metavar="FILE", help="a text table, a workbook, or an R data file")
    add = analysis.add_argument
    add(
        "--clusters",
        type=_whole(1, "auto"),
        default="auto",
        metavar="N",
        help=f"the number of {word} (default: chosen from the data, and 1 if there is no evidence "
        "of more)",
    )
    add("--seed", type=_whole(0), default=0, metavar="N", help="of the random draws (default: 0)")
    add("--jobs", type=_whole(1), metavar="N", help="threads to use (default: every core)")

    add = parser.add_argument_group("output").add_argument
    add(
        "--out",
        action="append",
        default=[],
        metavar="FILE",
        help="a page (.html), a workbook (.xlsx), or the cluster of each member (.csv); may repeat",
    )
    add("--title", metavar="TEXT", help="the heading of the report")
    add("--quiet", action="store_true", help="print only the finding, warnings and errors")

    reading = parser.add_argument_group("reading the file (worked out, unless an error asks)")
    add = reading.add_argument
    add("--sheet", metavar="NAME", help="of a workbook; or the table's name in an R data file")
    add("--sep", metavar="CHAR", help="between the cells; 'tab' is a tab")
    add("--decimal", metavar="CHAR", help="the decimal mark")
    add("--thousands", metavar="CHAR", help="the mark between groups of three digits")
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1252")
    add("--skip-rows", type=_whole(0), metavar="N", help="lines above the table")
    add("--skip-footer", type=_whole(0), metavar="N", help="rows below the table")
    for name, help in (
        ("--header", "whether the first row names the columns"),
        ("--row-names", "whether the first column names the rows"),
        ("--comments", "whether lines that open with # are comments"),
        ("--units-row", "whether the row below the header holds units"),
    ):
        add(name, choices=("yes", "no"), help=help)
    _list(reading, "--na-values", "further spellings of a missing value", "TEXT")
    _list(reading, "--text-columns", "columns to keep as text, such as codes of categories")


def _add_segment(parser: argparse.ArgumentParser) -> None:
    columns = parser.add_argument_group("columns")
    add = columns.add_argument
    add("--subject", required=True, metavar="COL", help="who answered")
    add("--product", required=True, metavar="COL", help="what they answered about")
    _list(columns, "--attributes", "the answers (default: the columns with no other role)")
    add("--liking", metavar="COL", help="a liking score (default: a column so named)")
    add("--session", metavar="COL", help="the session or replicate")
    _list(columns, "--covariates", "traits of the subjects (default: what is constant for each)")
    add("--covariates-file", metavar="FILE", help="a table of such traits, one row a subject")
    add("--attribute", metavar="COL", help="with one row an answer: the attribute's name")
    add("--value", metavar="COL", help="with one row an answer: the answer")
    analysis = parser.add_argument_group("analysis")
    analysis.add_argument(
        "--kind",
        type=str.lower,
        choices=_KINDS,
        metavar="KIND",
        help=f"{', '.join(_KINDS)} (default: worked out from the answers)",
    )
    analysis.add_argument(
        "--by",
        choices=("answers", "liking"),
        default="answers",
        help="what makes the segments, if the file has both (default: answers)",
    )
    _add_shared(parser, analysis, "segments")


def _add_regress(parser: argparse.ArgumentParser) -> None:
    columns = parser.add_argument_group("columns")
    add = columns.add_argument
    _list(columns, "--response", "what is to be explained", required=True)
    _list(
        columns,
        "--block",
        "a named block of predictors; may repeat (default: all other numbers, as one block)",
        "NAME=COL,COL",
    )
    add("--id", metavar="COL", help="names the rows (default: a first column of names, or 1, 2...)")
    add("--groups", metavar="COL", help="rows with one value here stay in one cluster")
    _list(
        columns, "--covariates", "describe the clusters (default: the columns with no other role)"
    )
    add("--drop-incomplete", action="store_true", help="leave out rows with a missing value")
    analysis = parser.add_argument_group("analysis")
    analysis.add_argument(
        "--components",
        type=_whole(1),
        metavar="N",
        help="of each cluster's multiblock PLS (default: the full regression)",
    )
    _add_shared(parser, analysis, "clusters")


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="pymbcw",
        description="From a file to a report: are there clusters, and what sets them apart?",
        epilog="`pymbcw segment --help` and `pymbcw regress --help` have the options and examples.",
    )
    parser.add_argument("--version", action="version", version=f"pymbcw {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    summary = "find segments of subjects in a sensory or consumer panel"
    _add_segment(commands.add_parser("segment", help=summary, description=_SEGMENT))
    summary = "find clusters of rows that each follow their own regression"
    _add_regress(commands.add_parser("regress", help=summary, description=_REGRESS))
    return parser
