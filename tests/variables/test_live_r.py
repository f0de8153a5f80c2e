"""Generated data through ClustVarLV and through pymbcw, with the same seeds."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pymbcw
from pymbcw.datasets import make_variable_clusters
from tests.rscript import needs_r, run_r

pytestmark = pytest.mark.filterwarnings("ignore:As in R")

_SETUP = """
suppressMessages(library(ClustVarLV)); options(device = function(...) pdf(NULL))
colnames(X) <- paste0("x", 1:ncol(X)); colnames(H) <- colnames(X); out <- list()
keep <- function(name, value) out[[paste0(case, "_", name)]] <<- value
compiler::enableJIT(0)
patched <- function(f, old, new) {
  text <- deparse(body(f), width.cutoff = 500); stopifnot(any(grepl(old, text, fixed = TRUE)))
  body(f) <- parse(text = gsub(old, new, text, fixed = TRUE))[[1]]; f
}
# A lone variable fails the test, instead of leaving that to rounding.
lm_CLV <- patched(lm_CLV, "KGX = (l1", "KGX = (py > 1) & (l1")
# One process, so that the seed counts.
boot_clv <- patched(boot_clv, "%dopar%", "%do%")
boot_clv <- patched(boot_clv, "parallel::makeCluster(numCores)", "NULL")
boot_clv <- patched(boot_clv, "doParallel::registerDoParallel(cl)", "NULL")
boot_clv <- patched(boot_clv, "parallel::stopCluster(cl)", "NULL")
"""


def in_r(options):
    def text(value):
        if isinstance(value, bool):
            return str(value).upper()
        return value if value in ("X", "H", "Xr", "Xu", "y") else repr(value)

    return ", ".join(f"{name} = {text(value)}" for name, value in options.items())


def compare(inputs, function, cases, r_fields, our_fields, seed):
    """Run every case in one R process. The field `signed` may differ in each column's sign."""
    calls = [
        f"case <- {number}; set.seed({seed})\n"
        f"invisible(capture.output({{fit <- {function}({in_r(options)}); {r_fields}}}))"
        for number, options in enumerate(cases)
    ]
    theirs = run_r("\n".join([_SETUP, *calls, "out"]), **inputs)
    for number, options in enumerate(cases):
        pymbcw.set_seed(seed)
        given = {k.replace(".", "_"): inputs.get(v, v) for k, v in options.items()}
        for name, ours in our_fields(getattr(pymbcw, function)(**given)).items():
            expected = np.squeeze(theirs[f"{number}_{name}"])
            ours = np.squeeze(np.asarray(ours, dtype=float))
            if name == "signed":
                ours = ours * np.where(np.nansum(ours * expected, axis=0) < 0, -1, 1)
            # For merges, and with Xr, R finds eigenvectors by a power iteration that stops early.
            inexact = options.get("method") == 1 and ("Xr" in options or name == "tabres")
            tolerance = 1e-8 if not inexact else 1e-5 if name == "tabres" else 1e-4
            allowed = tolerance * np.nanmax(np.abs(expected))
            assert_allclose(ours, expected, 0, allowed, err_msg=f"{name} with {options}")


@pytest.fixture(params=[11])
def seed(request):
    return request.param


@pytest.fixture
def inputs(seed):
    data = make_variable_clusters((5, 4, 3), n_samples=21, noise=0.5, n_noise=2, random_state=seed)
    rng = np.random.default_rng(seed)
    X = data.X.to_numpy() * rng.uniform(0.5, 2, 14) + 3
    holes = rng.random(X.shape) < 0.05
    holes[np.arange(14), np.arange(14)] = True  # R is wrong on complete pairs among holes.
    tables = {"X": X, "H": np.where(holes, np.nan, X), "Xr": data.Xr, "Xu": data.Xu, "y": data.y}
    return {name: np.asarray(table) for name, table in tables.items()}


@needs_r("ClustVarLV")
def test_hierarchies(inputs, seed):
    cases = [
        {"X": "X", "method": method, "sX": sX, "nmax": 6, "graph": False} | extra
        for method in (1, 2)
        for sX in (True, False)
        for extra in ({}, {"X": "H"}, {"Xr": "Xr", "sXr": sX}, {"Xu": "Xu", "sXu": sX})
        if not (method == 1 and "Xu" in extra) and not (sX and "X" in extra)
    ]
    compare(
        inputs,
        "CLV",
        cases,
        "keep('tabres', fit$tabres); keep('labels', fit[[4]]$clusters); "
        "keep('signed', get_comp(fit, 4))",
        lambda fit: {"tabres": fit.tabres, "labels": fit[3].clusters, "signed": fit[3].comp},
        seed,
    )


@needs_r("ClustVarLV")
def test_partitions_from_random_starts(inputs, seed):
    extras = [{"Xr": "Xr"}, {"Xu": "Xu"}, {"iter.max": 1}, {"strategy": "kplusone", "rho": 0}]
    extras += [
        {"X": table, "strategy": strategy, "rho": 0.45}
        for table in ("X", "H")
        for strategy in ("none", "kplusone", "sparselv")
    ]
    cases = [
        {"X": "X", "method": method, "sX": False, "clust": 4, "nstart": 3} | extra
        for method in (1, 2)
        for extra in extras
        if not (method == 1 and "Xu" in extra)
    ]
    compare(
        inputs,
        "CLV_kmeans",
        cases,
        "keep('trials', fit$trials); keep('labels', fit$clusters); keep('signed', fit$comp)",
        lambda fit: {"trials": fit.trials, "labels": fit.clusters, "signed": fit.comp},
        seed,
    )


@needs_r("ClustVarLV")
def test_l_shaped_data(inputs, seed):
    compare(
        inputs,
        "LCLV",
        [{"X": "X", "Xr": "Xr", "Xu": "Xu", "sX": s, "sXu": s, "nmax": 6} for s in (True, False)],
        "keep('tabres', fit$tabres); keep('signed', fit[[3]]$compc)",
        lambda fit: {"tabres": fit.tabres, "signed": fit.partition3.compc},
        seed,
    )


@needs_r("ClustVarLV")
def test_boosting(inputs, seed):
    cases = [
        {"X": "X", "y": "y", "method": method, "sX": sX, "strategy": strategy, "maxiter": 12}
        for method, sX in ((1, True), (2, False))
        for strategy in ("none", "kplusone", "sparselv")
    ]
    compare(
        inputs,
        "lm_CLV",
        cases,
        "keep('errors', fit[[1]]$RMSE.cal); keep('new', predict(fit, X + 1, 0.5)$predictions)",
        lambda fit: {"errors": fit[0].RMSE_cal, "new": fit.predict(inputs["X"] + 1).predictions},
        seed,
    )


@needs_r("ClustVarLV")
@pytest.mark.parametrize(("case", "method"), [("row", 2), ("column", 1)])
def test_bootstrap(inputs, seed, case, method):
    # Unscaled, since rounding picks the sign of the component of two standardised variables.
    theirs = run_r(
        f"{_SETUP}fit <- CLV(X, method = {method}, sX = FALSE, nmax = 5, graph = FALSE)\n"
        f"set.seed({seed}); list(boot = boot_clv(fit, '{case}', B = 6))",
        **inputs,
    )
    fit = pymbcw.CLV(inputs["X"], method=method, sX=False, nmax=5, graph=False)
    assert_allclose(pymbcw.boot_clv(fit, case, 6, graph=False, random_state=seed), theirs["boot"])


@needs_r("ClustVarLV")
def test_imputation_and_summary(inputs):
    theirs = run_r(
        _SETUP + "fit <- CLV(H, method = 1, nmax = 3, graph = FALSE)\n"
        "invisible(capture.output(s <- summary(fit, 3)))\n"
        "list(filled = imput_clv(fit, H, 3)$X0imput, within = s$prop_within, "
        "group = s$groups[[1]])",
        **inputs,
    )
    fit = pymbcw.CLV(inputs["H"], method=1, nmax=3, graph=False)
    assert_allclose(pymbcw.imput_clv(fit, inputs["H"], 3).X0imput, theirs["filled"], 1e-8)
    assert_allclose(fit.summary(3).prop_within.round(4), theirs["within"])
    assert_allclose(fit.summary(3).groups[0].round(2), theirs["group"])


@needs_r("ClustVarLV")
def test_qualitative_coding():
    codes = np.array([[2, 10, np.nan, 2, 1.5], [1, 1, 0, 0, 1]]).T
    theirs = run_r(
        "codes[is.nan(codes)] <- NA; list(coded = ClustVarLV::stand_quali(as.data.frame(codes)))",
        codes=codes,
    )
    ours = pymbcw.stand_quali(pd.DataFrame(codes, columns=["a", "b"]))
    assert list(ours) == ["a.1.5", "a.2", "a.10", "b.0", "b.1"]
    assert_allclose(ours, theirs["coded"])
