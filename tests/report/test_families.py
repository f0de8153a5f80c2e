"""Every clustering estimator and R result reports on itself."""

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.metrics import adjusted_rand_score

import pymbcw as m
from pymbcw import Panel, datasets

from .samples import Page, export, regressions, sheets

QUICK = {"n_resamples": 39, "random_state": 0}
TABLE, TRUTH = regressions()
X, Y = TABLE[["pH", "clay", "rain", "wind"]], TABLE["yield"]
BLOCKS = {"soil": ["pH", "clay"], "weather": ["rain", "wind"]}


def ticks():
    table, truth = export()
    return Panel.from_long(table, subject="subject", product="product"), truth


def on_panel(make, fit, give=True):
    def build():
        data = make(20, 10, n_clusters=2, noise=0.2, random_state=0)
        if make is datasets.make_jar_panel:
            panel = Panel.from_long(data.data, subject="subject", product="product", kind="jar")
        elif make is datasets.make_sorting_panel:
            panel = Panel.from_wide(data.data, kind="sorting")
        else:
            panel = Panel.from_wide(data.data, 20, liking=data.liking)
        return fit(panel), (panel,) * give, data.labels

    return build


def on_rows(fit, give=True):
    return lambda: (fit(), (X, Y) * give, TRUTH)


def on_variables(fit, give=True):
    def build():
        rng, truth = np.random.default_rng(0), np.arange(12) % 2
        table = pd.DataFrame(rng.normal(size=(40, 2))[:, truth] + 0.3 * rng.normal(size=(40, 12)))
        return fit(table := table.add_prefix("v")), (table,) * give, truth

    return build


def on_array(fit, give=True):
    def build():
        rng, truth = np.random.default_rng(0), np.arange(12) % 2
        scores, weights = rng.normal(size=(9, 2))[:, truth], rng.random((5, 2))[:, truth]
        array = np.einsum("ij,kj->ijk", scores, weights) + 0.05 * rng.normal(size=(9, 12, 5))
        return fit(array), (array,) * give, truth

    return build


def on_groups(model):
    def build():
        groups = np.arange(len(X)) % 12
        return model.fit(X, Y, groups=groups), (X, Y, groups), np.arange(12) % 2

    return build


cata, scores = datasets.make_cata_panel, datasets.make_profiling_panel
liking, seeded = datasets.make_liking_panel, {"random_state": 0}
FAMILIES = {
    "BlockClustering": on_panel(scores, lambda p: m.BlockClustering(2).fit(p)),
    "BlockClustering by Hartigan": on_panel(cata, m.BlockClustering(None, method="auto").fit),
    "clustatis": on_panel(scores, lambda p: m.clustatis(p, Graph_dend=False), give=False),
    "clustatis_kmeans": on_panel(scores, lambda p: m.clustatis_kmeans(p, clust=2, **seeded)),
    "clustatis_FreeSort": on_panel(
        datasets.make_sorting_panel, lambda p: m.clustatis_FreeSort(p, gpmax=2)
    ),
    "cluscata": on_panel(cata, m.cluscata, give=False),
    "cluscata_kmeans": on_panel(cata, lambda p: m.cluscata_kmeans(p, clust=2, **seeded)),
    "cluscata_jar": on_panel(datasets.make_jar_panel, m.cluscata_jar),
    "cluscata_jar alone": on_panel(datasets.make_jar_panel, m.cluscata_jar, give=False),
    "cluscata_rata": on_panel(datasets.make_rata_panel, m.cluscata_rata),
    "cluscata_liking": on_panel(liking, m.cluscata_liking),
    "cluscata_liking alone": on_panel(liking, m.cluscata_liking, give=False),
    "ClusterwiseMixture": on_rows(lambda: m.ClusterwiseMixture(blocks=BLOCKS, **seeded).fit(X, Y)),
    "select_mixture": on_rows(lambda: m.select_mixture(X, Y, max_clusters=3, **QUICK)),
    "ClusterwiseRegressor": on_rows(
        lambda: m.ClusterwiseRegressor(2, 4, n_init=4, gate=None, **seeded).fit(X, Y)
    ),
    "ClusterwiseRegressorCV": on_rows(
        lambda: m.ClusterwiseRegressorCV([2], [3, 4], cv=2, n_init=4, **seeded).fit(X, Y)
    ),
    "cw_multiblock": on_rows(
        lambda: m.cw_multiblock(
            Y, X, blo=[2, 2], G=2, H=4, INIT=4, method="mbpls", sweeps=None, **seeded
        ),
        give=False,
    ),
    "PCCR": on_groups(m.PCCR(2, 2, n_init=4, **seeded)),
    "PCCRCV": on_groups(m.PCCRCV([1, 2], [2], cv=2, n_init=2, **seeded)),
    "VariableClustering": on_variables(m.VariableClustering(2).fit),
    "VariableClustering of subjects": on_panel(liking, m.VariableClustering(2, method="local").fit),
    "CLV": on_variables(lambda table: m.CLV(table, method="directional"), give=False),
    "CLV of subjects": on_panel(liking, lambda p: m.CLV(p, method="local")),
    "CLV_kmeans": on_variables(lambda t: m.CLV_kmeans(t, method=2, clust=2, **seeded), give=False),
    "ThreeWayClustering": on_array(m.ThreeWayClustering(2, n_init=3, **seeded).fit),
    "ThreeWayClustering of subjects": on_panel(
        scores, m.ThreeWayClustering(2, n_init=3, non_negative=True, **seeded).fit
    ),
    "CLV3W": on_array(m.CLV3W, give=False),
    "CLV3W_kmeans": on_panel(scores, lambda p: m.CLV3W_kmeans(p, 2, init=3, NN=True, **seeded)),
}


@pytest.mark.parametrize("family", FAMILIES)
def test_two_clear_clusters_are_reported(family, tmp_path):
    model, data, truth = FAMILIES[family]()
    report = model.report(*data, path=[tmp_path / "r.html", tmp_path / "r.xlsx"], **QUICK)
    assert " fall into 2 " in report.conclusion, report
    assert "are stable" in report.conclusion, report
    assert report.members.columns[1] == "cluster"
    assert adjusted_rand_score(truth, report.members["cluster"]) > 0.7
    page = Page(tmp_path / "r.html")
    assert report.conclusion in page.texts
    assert "nan" not in page.text.lower().replace("%", " ").split()
    assert page.figure_texts
    assert list(sheets(tmp_path / "r.xlsx"))[1:-1] == list(report.tables)


@pytest.mark.parametrize("function", [m.ClusMB, m.clustRowsOnStatisAxes])
def test_clusters_of_products_are_said_to_be_untested(function):
    data = scores(8, random_state=0)
    result = function(data.data, data.blocks, nclust=3)
    report = result.report()
    assert report.conclusion == "The products were divided into 3 clusters, which are untested."
    assert report.members["cluster"].tolist() == result.group.tolist()


def test_clusters_forced_on_one_regression_are_not_passed_off_as_real(tmp_path):
    table = regressions(n_clusters=1)[0]
    data = table[X.columns], table["yield"]
    model = m.ClusterwiseRegressor(2, n_init=4, gate=None, random_state=0).fit(*data)
    report = model.report(*data, path=tmp_path / "r.html", **QUICK)
    assert report.conclusion.startswith("There is no evidence of clusters")
    assert "The differences below are no finding" in Page(tmp_path / "r.html").text


def test_groups_that_differ_only_in_level_are_told_from_different_slopes():
    y = 2 * X["pH"] + 8 * TRUTH + 0.3 * np.random.default_rng(1).normal(size=len(X))
    report = m.ClusterwiseMixture(2, random_state=0).fit(X, y).report(X, y, n_resamples=99)
    assert "nothing shows that the slopes of these 2 clusters differ" in report.conclusion


def test_a_hierarchy_is_cut_where_asked_and_its_noise_is_kept_apart():
    data = cata(24, n_clusters=2, n_atypical=4, noise=0.3, random_state=0)
    result = m.cluscata(Panel.from_wide(data.data), Noise_cluster=True)
    assert len(result.report(ngroups=3, **QUICK).tables["Segments"]) == 3
    report = result.report(ngroups=2, names=["Mild", "Bold"], **QUICK)
    assert set(report.members["cluster"]) == {"Mild", "Bold", "K+1"}
    assert (report.members["cluster"][-4:] == "K+1").all()
    assert "Set aside as fitting none: 4 subjects" in " ".join(repr(report).split())


@pytest.mark.parametrize(
    "model",
    [
        m.BlockClustering(2, method="cata"),
        m.BlockClustering(2, method="statis"),
        m.BlockClustering(2, method="liking"),
        m.VariableClustering(2, method="local"),
        m.ThreeWayClustering(2, n_init=3, non_negative=True, random_state=0),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_panel_with_gaps_and_a_subject_who_says_nothing(model):
    table, truth = export()
    tastes = table["product"].str[1].astype(int) * (2 * table["subject"].map(truth) - 1)
    table["liking"] = 5 + tastes / 2 + np.random.default_rng(0).normal(0, 0.3, len(table))
    silent = table["subject"] == "S-7"
    table.loc[silent, "A1":"A8"], table.loc[silent, "liking"] = 0, 5
    panel = Panel.from_long(table[9:], subject="subject", product="product", liking="liking")
    report = model.fit(panel).report(panel, **QUICK)
    assert report.members["subject"].tolist() == panel.subjects.tolist()
    assert report.members["cluster"].tolist() == model.labels_.tolist()
    assert report.members.query("subject != 'S-7'")["stability"].min() > 0.5
    assert any("9 of 180 evaluations" in warning for warning in report.warnings)


def test_a_few_variables_are_not_left_one_to_a_cluster():
    wine = datasets.load_wine_blocks().X
    report = m.CLV(wine, method="directional", sX=True, graph=False).report(**QUICK)
    assert report.members["cluster"].nunique() <= 3
    assert "nonflavanoid_phenols (reversed)" in " ".join(x.traits[0] for x in report._portraits)


def test_covariates_are_matched_by_name_and_the_seed_repeats_the_report():
    panel, truth = ticks()
    model = m.BlockClustering(2, method="cata").fit(panel)
    shoes = (38 + 5 * truth).rename("shoes").to_frame()[::-1]
    first = model.report(panel, covariates=shoes, n_resamples=19)
    traits = first.tables["Traits"].query("variable == 'shoes'")
    assert set(traits["mean"]) == {0, 1}
    seed = int(first.settings["Seed of the resampling"])
    again = model.report(panel, covariates=shoes, n_resamples=19, random_state=seed)
    for name, table in first.tables.items():
        pd.testing.assert_frame_equal(table, again.tables[name])


def test_the_wrong_data_and_arguments_are_refused():
    panel = ticks()[0]
    model = m.BlockClustering(2, method="cata")
    with pytest.raises(NotFittedError):
        model.report(panel)
    model.fit(panel)
    other = Panel.from_long(export(n_clusters=3)[0], subject="subject", product="product")
    for data, options, message in [
        ((), {}, "X is missing"),
        ((other,), {}, "not the data that the model was fitted on"),
        ((panel,), {"ngroups": 3}, "no hierarchy to cut"),
        ((panel,), {"names": ["a"]}, "Give 2 different names"),
        ((panel,), {"n_resamples": 5}, "n_resamples"),
        ((panel,), {"path": "r.pdf"}, "unknown ending"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.report(*data, **options)
    with pytest.raises(TypeError, match="the file by name: path="):
        model.report(panel, "r.html")
