"""Input whose labels used to be ignored gives the right value, a warning or a refusal."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import permutation_test_score

import pymbcw as m
from pymbcw import datasets
from pymbcw._input.labels import aligned
from tests.rscript import needs_r, run_r

from .comparing import assert_same
from .exports import KEYS, SUBJECTS, long_table, shuffled, wide_table
from .labelled_calls import CALLS

FISH = Path(__file__).parents[3] / "shared" / "reference" / "inputs" / "fish.json"
PLAIN = {"Graph": False, "Graph_weights": False}
TREE = {"Graph_dend": False, "Graph_bar": False}
DATA = datasets.make_clusterwise(40, 4, n_targets=1, random_state=0)
X, y = DATA.X, DATA.Y["y0"]


@pytest.mark.parametrize("names", [None, "{}_{}"])
def test_a_pivot_is_cut_into_its_subjects(names):
    pivot = long_table("cata").pivot(index="Sample", columns="Panelist")
    if names:
        pivot.columns = [names.format(*pair) for pair in pivot]
    found = m.catatis(pivot, 12, **PLAIN)
    expected = m.catatis(wide_table("cata"), 12, NameBlocks=SUBJECTS, **PLAIN)
    for field in "homogeneity", "weights", "compromise":
        assert_same(found[field], expected[field])


@pytest.mark.skipif(not FISH.exists(), reason="the R packages' data is not beside the checkout")
def test_the_pivot_of_fish():
    saved = json.loads(FISH.read_text())
    fish = pd.DataFrame(dict(zip(saved["columns"], saved["values"], strict=True)))
    first = fish[fish.pop("Rep") == 1]
    found = m.catatis(first.pivot(index="Sample", columns="Panelist"), 11, **PLAIN)
    assert found.homogeneity == pytest.approx(53.8, abs=0.05)
    assert set(found.weights.index) == set(first["Panelist"])


@needs_r("ClustBlock")
def test_three_lines_from_a_shuffled_export_to_the_partition_of_r(tmp_path):
    data = datasets.make_cata_panel(40, 6, 8, noise=2, random_state=1).data
    cube = data.to_numpy().reshape(6, 40, 8).swapaxes(0, 1)
    rows = pd.MultiIndex.from_product([range(1, 41), data.index], names=KEYS.values())
    export = pd.DataFrame(cube.reshape(240, 8), rows, data.columns[:8]).reset_index()
    shuffled(export.assign(Age=20 + export["Panelist"])).to_csv(tmp_path / "export.csv", sep=";")

    table = m.read_table(tmp_path / "export.csv")
    panel = m.Panel.from_long(table, subject="Panelist", product="Sample")
    fit = m.cluscata(panel)

    expected = run_r(
        """fit <- ClustBlock::cluscata(data, 40, Graph_dend = FALSE, Graph_bar = FALSE)
        list(group = as.numeric(fit$partition3$group[, 1]))""",
        data=data.to_numpy(),
    )
    assert fit.partition3.group.index.tolist() == list(range(1, 41))
    assert np.ravel(fit.partition3.group).tolist() == expected["group"].tolist()


def test_columns_named_by_numbers_are_refused_in_another_order():
    spectra = X.set_axis([400, 402, 404, 406], axis=1)
    model = m.MultiblockRegressor(2).fit(spectra, y)
    with pytest.raises(ValueError, match=r"another order.* is 406, and was 400"):
        model.predict(spectra.iloc[:, ::-1])
    np.testing.assert_array_equal(model.predict(spectra), model.predict(spectra.to_numpy()))


@pytest.mark.parametrize("name", ["preprocess_FreeSort", "statis_FreeSort", "clustatis_FreeSort"])
@pytest.mark.filterwarnings("ignore:In the partition into")
def test_a_column_of_products_in_a_sorting_table_is_named(name):
    with pytest.warns(UserWarning, match="'Cheese'"):
        getattr(m, name)(wide_table("sorting").rename_axis("Cheese").reset_index())


@pytest.mark.parametrize(
    "analyse",
    [
        lambda table: m.catatis(table, 12, **PLAIN),
        lambda table: m.cluscata(table, 12, **TREE),
        lambda table: m.BlockClustering(2, method="cata", blocks=[6] * 12).fit(table),
        m.Panel.from_wide,
    ],
)
def test_a_liking_column_among_ticks_is_named(analyse):
    table = long_table("cata").assign(Overall=np.arange(72) % 7 + 1)
    with pytest.warns(UserWarning, match="'Overall'"):
        analyse(table.pivot(index="Sample", columns="Panelist"))


def test_a_liking_column_is_named_when_the_format_is_changed_first():
    table = long_table("cata").assign(Overall=np.arange(72) % 7 + 1)
    with pytest.warns(UserWarning, match="'Overall'"):
        m.catatis(m.change_cata_format2(table, 6, 6, 12, 1).Datafinal, 12, **PLAIN)


@pytest.mark.parametrize("dtype", ["int32", "int64", "Int32", "float64"])
def test_the_missing_integer_of_r_is_refused(dtype):
    codes = pd.Series(np.arange(40) % 4, name="code").mask(X.index == 7, -(2**31)).astype(dtype)
    for use in [
        lambda: m.MultiblockRegressor().fit(X.assign(code=codes), y),
        lambda: m.cw_multiblock(codes, X, [2, 2], G=2, H=1),
        lambda: m.cw_multiblock(y, X, [2, 2], G=2, H=1, buckets=codes),
        lambda: m.CLV(X.assign(code=codes), method="local"),
        lambda: m.CLV3W(np.resize(codes.to_numpy(), (10, 4, 2))),
        lambda: m.PCCR(2, 1).fit(X, y, groups=codes),
        lambda: m.describe_clusters(DATA.labels, codes.to_frame()),
        lambda: m.preprocess_FreeSort(pd.concat([codes] * 3, axis=1)),
    ]:
        with pytest.raises(ValueError, match="how R stores a missing integer"):
            use()


def test_fewer_clusters_than_were_asked_for_are_not_passed_over():
    a, b = X["x0"], np.cos(np.arange(40))
    with pytest.warns(UserWarning, match=r"\b2\b.*\b4\b|\b4\b.*\b2\b"):
        m.CLV_kmeans(np.column_stack([a, a, a, b, b]), method="local", clust=4, random_state=0)


@pytest.mark.parametrize(
    "make", [m.MultiblockRegressor, m.ClusterwiseRegressor, m.ClusterwiseMixture]
)
def test_blocks_as_a_mapping_of_tables_or_as_levels(make):
    seed = {} if make is m.MultiblockRegressor else {"random_state": 0, "n_init": 3}
    options = {"n_components": 1, "block_weighting": "uniform", **seed}
    expected = make(blocks={"lab": ["x0"], "nir": ["x1", "x2", "x3"]}, **options).fit(X, y)
    tables = {"lab": X[["x0"]], "nir": X[["x1", "x2", "x3"]]}
    levels = pd.concat(tables, axis=1)
    for model, new in [
        (make(**options).fit(tables | {"nir": tables["nir"][::-1]}, y), tables),
        (make(blocks=[1, 3], **options).fit(levels, y), levels),
    ]:
        assert_same(model.predict(new), expected.predict(X))
        assert_same(model.summary().block_importance, expected.summary().block_importance)


def test_estimators_warn_of_other_row_labels_and_r_functions_refuse_them():
    with pytest.warns(UserWarning, match="matched by position"):
        found = permutation_test_score(m.MultiblockRegressor(1), X, y, n_permutations=3, cv=2)
    arrays = X.to_numpy(), y.to_numpy()
    assert_same(
        found, permutation_test_score(m.MultiblockRegressor(1), *arrays, n_permutations=3, cv=2)
    )
    with pytest.raises(ValueError, match="same rows in different orders"):
        m.cw_multiblock(y[::-1], X, [2, 2], G=2, H=1)


@pytest.mark.parametrize(
    ("labels", "expected", "outcome"),
    [
        (["b", "c", "a"], ["a", "b", "c"], [2, 0, 1]),
        (["7", "x", "5"], [5, 7], [2, 0]),
        ([0, 1, 2], ["a", "b", "c"], [0, 1, 2]),
        ([2, 0, 1], [0, 1, 2], [1, 2, 0]),
        ([0, 1, 2], [2, 0, 1], "Give start the data's index"),
        (["a", "b", "z"], ["a", "b", "c"], "lacks the subjects 'c'"),
        (["b", "a", "a"], ["a", "a", "b"], "repeats the label 'a'"),
    ],
)
def test_how_an_argument_is_matched(labels, expected, outcome):
    arguments = pd.Series(range(3), labels), "start", pd.Index(expected), "subjects"
    if isinstance(outcome, str):
        with pytest.raises(ValueError, match=outcome):
            aligned(*arguments)
    else:
        assert aligned(*arguments).tolist() == outcome


def _as_polars(value, polars):
    if isinstance(value, pd.Series):
        return polars.Series(str(value.name or ""), value.tolist())
    return polars.DataFrame(value.to_dict("list"))


def _fits_polars(value):
    if isinstance(value, pd.DataFrame):
        return value.columns.is_unique and all(isinstance(name, str) for name in value)
    return isinstance(value, pd.Series)


WITH_POLARS = [
    name
    for name, (_, arguments) in CALLS.items()
    if any(_fits_polars(given.value) for given in arguments.values())
    and name != "PCCR, init"  # It needs an index of groups.
]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", WITH_POLARS)
def test_polars_works_wherever_pandas_does(name):
    """Polars has no index, so it stands for a table with the default one."""
    polars = pytest.importorskip("polars")
    function, arguments = CALLS[name]
    values = {key: given.value for key, given in arguments.items()}
    chosen = {key: value for key, value in values.items() if _fits_polars(value)}
    expected = function(**values | {k: v.reset_index(drop=True) for k, v in chosen.items()})
    assert_same(
        function(**values | {k: _as_polars(v, polars) for k, v in chosen.items()}), expected
    )
