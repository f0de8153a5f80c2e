"""Whole results against ClustBlock, on generated panels."""

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

import pymbcw as mb
from tests.rscript import needs_r, run_r

from .oracles import NO_TREE, labels_of

_SETUP = """
suppressMessages(library(ClustBlock)); options(device = function() pdf(NULL))
groups <- function(fit) match(fit$group$Cluster, 1:9, 0) - 1
"""


@needs_r("ClustBlock")
def test_one_seeded_script():
    profiles = mb.datasets.make_profiling_panel(16, 7, 3, noise=1.5, random_state=5).data
    checks = mb.datasets.make_cata_panel(16, 7, 6, noise=2, random_state=5).data
    r = run_r(
        _SETUP
        + """
        set.seed(11); colnames(B) <- rep(1:6, 16)
        a <- clustatis(A, rep(3, 16), Noise_cluster = TRUE, Testonlyoneclust = TRUE, gpmax = 4)
        b <- clustatis_kmeans(A, rep(3, 16), 5, nstart = 15, scale = TRUE)
        c <- catatis(B, 16, Graph = FALSE, Test_weights = TRUE)
        d <- cluscata(B, 16, Testonlyoneclust = TRUE, nperm = 20)
        e <- cluscata_kmeans(B, 16, 3, nstart = 15, Graph_groups = FALSE)
        f <- simil_groups_cata(B, rep(1:2, 8), nperm = 20, Graph = FALSE)
        g <- consistency_cata_panel(B, 16, nperm = 20)
        h <- ClusMB(A, rep(3, 16), scale = TRUE)
        list(a = groups(a[[3]]), rho = a[[3]]$rho, b = groups(b), d = groups(d[[4]]), e = groups(e),
             contrib = c$CA$col$contrib, cos2 = c$CA$row$cos2, inertia = c$CA$row$inertia,
             critical = c$weights_tests[1, 3], h = h$group, merge = h$dend$height,
             numbers = c(a$test_one_cluster$pvalue, a$param$ng, b$criterion,
                         d$test_one_cluster$pvalue, d$param$ng, f$pval, g$dis, h$nbgH, h$nbgCH))
        """,
        A=profiles,
        B=checks,
    )
    mb.set_seed(11)
    a = mb.clustatis(profiles, [3] * 16, None, True, Testonlyoneclust=True, gpmax=4, **NO_TREE)
    b = mb.clustatis_kmeans(profiles, [3] * 16, 5, 15, scale=True, Graph_groups=False)
    c = mb.catatis(checks, 16, Graph=False, Graph_weights=False, Test_weights=True)
    d = mb.cluscata(checks, 16, Testonlyoneclust=True, nperm=20, **NO_TREE)
    e = mb.cluscata_kmeans(checks, 16, 3, 15, Graph_groups=False)
    f = mb.simil_groups_cata(checks, np.tile([1, 2], 8), nperm=20, Graph=False)
    g = mb.consistency_cata_panel(checks, 16, nperm=20)
    h = mb.ClusMB(profiles, [3] * 16, scale=True, Graph=False)
    mb.set_seed(None)
    for name, partition in {"a": a[2], "b": b, "d": d[3], "e": e}.items():
        assert_array_equal(labels_of(partition), r[name])
    assert_array_equal(h.group, r["h"])
    assert_allclose(h.dend.height, r["merge"])
    assert_allclose(a[2].rho, r["rho"])
    assert_allclose(c.CA.col.contrib, r["contrib"], atol=1e-8)
    assert_allclose(c.CA.row.cos2, r["cos2"], atol=1e-10)
    assert_allclose(c.CA.row.inertia, r["inertia"])
    assert_allclose(c.weights_tests["Critical value"].iloc[0], r["critical"], atol=5e-4)
    numbers = [a.test_one_cluster.pvalue, a.param.ng, b.criterion, d.test_one_cluster.pvalue]
    assert_allclose([*numbers, d.param.ng, f.pval, g.dis, h.nbgH, h.nbgCH], r["numbers"])
