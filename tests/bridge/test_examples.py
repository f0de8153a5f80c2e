"""The examples in r_compat's docstrings, and the code in docs/r/checking.md."""

import doctest
import re

import pytest
from pymbcw.r_compat._serialize import serialize

from pymbcw import r_compat
from tests.manual.pages import read_page

from .live import live_marks, needs_rpy2, r
from .record import recorded, replies

#: Their examples are marked SKIP, and run here where R has these packages.
NEED_R = {"compare": ["ClustBlock"], "to_r": [], "load_dataset": []}


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=live_marks(*NEED_R[name]) if name in NEED_R else ())
        for name in r_compat.__all__
    ],
)
def test_docstring(name):
    text = getattr(r_compat, name).__doc__.replace("# doctest: +SKIP", "")
    examples = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    outcome = doctest.DocTestRunner().run(examples)
    assert outcome.attempted
    assert not outcome.failed


def run_the_page(in_r, capsys):
    blocks, scope = re.findall(r"```(\w+)\n(.*?)```", read_page("r/checking.md"), re.DOTALL), {}
    assert {language for language, _ in blocks} == {"python", "r", "text"}
    for language, code in blocks:
        if language == "python":
            exec(code, scope)
        elif language == "r":
            in_r(code)
        else:
            assert capsys.readouterr().out.startswith(code.removesuffix("...\n"))
    assert r_compat.compare_saved(scope["theirs"], "fit.rds").ok


@needs_rpy2("ClustBlock")
def test_the_page_on_checking(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    in_r = r(
        """function(code) local({
          settings <- options(device = function(...) pdf(NULL))
          on.exit({ graphics.off(); options(settings) })
          invisible(capture.output(eval(parse(text = code))))
        })"""
    )
    run_the_page(in_r, capsys)


def test_the_page_on_checking_with_rs_recorded_answers(tmp_path, monkeypatch, capsys):
    def request(task, **arguments):
        assert serialize(arguments) == serialize(recorded("statis-wines")[0].r_request())
        return replies()["statis-wines"]

    def in_r(code):
        assert 'clustatis(readRDS("wines.rds"), Blocks = c(3, 3, 4, 3), scale = TRUE)' in code
        r_compat.save_rds(r_compat.from_r(recorded("clustatis-wines")[2]), "fit.rds")

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(r_compat._session, "require_function", lambda package, name: None)
    monkeypatch.setattr(r_compat._session, "request", request)
    run_the_page(in_r, capsys)
