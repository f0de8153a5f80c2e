"""What both commands do around their analysis: check the destinations, and show the result."""

from __future__ import annotations

from argparse import Namespace

from .._report.build import noted_warnings
from .._report.destinations import as_paths
from .._report.document import Report
from .regress import regress
from .segment import segment
from .tables import existing, read
from .terminal import Terminal


def _show(report: Report, terminal: Terminal) -> None:
    terminal.say("")
    terminal.say(report.conclusion, always=True)
    for finding in report._findings:
        terminal.say(f"  {finding.question} {finding.answer}. {finding.detail}")
    for portrait in report._portraits:
        terminal.say(" ".join([f"  {portrait.title}: {portrait.size}.", *portrait.traits[:1]]))
    for warning in report.warnings:
        terminal.warn(warning)
    for path in report.paths:
        terminal.say(f"Wrote {path}")
    if not report.paths:
        terminal.say("For the figures and tables, add --out report.html or --out report.xlsx.")


def run(options: Namespace, terminal: Terminal, command: str) -> None:
    names = filter(None, [options.file, getattr(options, "covariates_file", None)])
    inputs, paths = [existing(name) for name in names], as_paths(options.out, "--out")
    for path in paths:
        if path.exists() and any(path.samefile(source) for source in inputs):
            raise ValueError(f"--out {path} would overwrite the input. Choose another name.")
    analyse = segment if options.command == "segment" else regress
    with noted_warnings() as notes, terminal.progress():
        report = analyse(read(inputs[0], options), options, terminal)
    warnings = map(terminal.reworded, [*notes, *report.warnings])
    report.warnings = list(dict.fromkeys(warnings))
    report.settings = {"Command": command, **report.settings}
    report.save(paths)
    _show(report, terminal)
