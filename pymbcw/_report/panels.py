"""Reports on segments of subjects, or clusters of blocks: CLUSTATIS, CLUSCATA and their kin."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._core.panels.axes import correspondence
from .._input.messages import counted
from .._input.panel import Panel
from ..plots._panels_graphs import Graph, Map, Points
from ..plots._style import cluster_colour
from . import citations
from .answers import add_answers
from .charts import Resized, tree_chart
from .parts import Chapter, Chart, Table
from .study import Clusters, Request, Study, refuse_other_data

_MOST_NAMED = 60  # points on a map
_SEARCH = "Subjects who resemble each other form a segment, around the consensus of its members."
_METHODS = {
    "statis": (
        "CLUSTATIS compares how the subjects set the products apart, whatever scales or words "
        f"they use. {_SEARCH}",
        citations.CLUSTATIS,
    ),
    "cata": (
        "CLUSCATA compares the subjects' tables of products by attributes, cell by cell. "
        + _SEARCH,
        citations.CLUSCATA,
    ),
    "liking": (
        "The subjects are compared by the correlation of their liking scores, so that generous "
        f"and severe judges who agree go together. {_SEARCH}",
        citations.CLV,
    ),
    "cata-liking": (
        f"CLUSCATA-liking compares the subjects' ticks, weighted by their liking. {_SEARCH}",
        citations.CLUSCATA_LIKING,
    ),
}
_HOMOGENEITY = "Homogeneity is how far its members agree, from 0 to 1."


def _first_two(coordinates: Any) -> np.ndarray:
    return np.pad(np.asarray(coordinates), [(0, 0), (0, 2)])[:, :2]


def _map(clouds: list[Points], title: str, shares: Any = None) -> Graph:
    axes = [f"Axis {axis + 1}" for axis in range(2)]
    if shares is not None:
        axes = [
            f"{x} ({share:.0%})" for x, share in zip(axes, _first_two([shares])[0], strict=True)
        ]
    return Resized(Map(clouds, title, axes))


def _object_maps(
    clusters: Clusters, places: list[Any], names: pd.Index, shares: Any = None
) -> Chart | None:
    if len(names) > _MOST_NAMED:
        return None
    graphs = [
        _map(
            [Points(_first_two(own), names, [cluster_colour(code)] * len(names))],
            clusters.titles[code],
            None if shares is None else shares[code],
        )
        for code, own in enumerate(places)
    ]
    caption = "Products that lie close together are perceived as alike."
    return Chart("Maps of the consensus", caption, graphs)


def _attribute_maps(clusters: Clusters, tables: list[pd.DataFrame]) -> Chart | None:
    graphs = []
    reference = None
    for code, table in enumerate(tables):
        values = np.clip(np.nan_to_num(table.to_numpy()), 0, None)
        if sum(table.shape) > _MOST_NAMED or min(values.any(0).sum(), values.any(1).sum()) < 2:
            continue
        found = correspondence(values, reference)
        reference = reference or found
        clouds = [
            Points(
                _first_two(cloud.coordinates),
                names[cloud.kept],
                [colour] * cloud.kept.sum(),
                marker,
            )
            for cloud, names, colour, marker in (
                (found.rows, table.index, cluster_colour(code), "o"),
                (found.columns, table.columns, "#55626f", "^"),
            )
        ]
        graphs.append(_map(clouds, clusters.titles[code], found.inertia))
    caption = (
        "Correspondence analysis. Products (dots) that lie close together are described alike, "
        "and each lies towards the attributes (triangles) that are typical of it."
    )
    return Chart("Maps of the consensus", caption, graphs) if graphs else None


def _consensus_table(clusters: Clusters, tables: list[pd.DataFrame]) -> Table:
    """Stands in for the mean answers where there is no Panel."""
    caption = "The weighted mean of the members' tables, each brought to the same size."
    cells = pd.MultiIndex.from_product(tables[0].axes).to_flat_index()
    wide = pd.DataFrame(np.array([table.to_numpy().ravel() for table in tables]).T, cells)
    tidy = clusters.tidy(wide, "product", "consensus")
    tidy.insert(2, "attribute", [attribute for _, attribute in tidy["product"]])
    tidy["product"] = [product for product, _ in tidy["product"]]
    largest, signed = wide.abs().max(axis=None) or 1, bool(wide.min(axis=None) < 0)
    grids = [
        clusters.grid(
            code, table.T.rename_axis("Attribute"), ".2f", shading=table.T / largest, signed=signed
        )
        for code, table in enumerate(tables)
    ]
    return Table("Consensus", caption, tidy, grids)


def _study(
    method: str,
    clusters: Clusters,
    panel: Panel | None,
    consensus: list[pd.DataFrame],
    shares: Any = None,
    **fields: Any,
) -> Study:
    """``consensus`` is each segment's map of the products for "statis", and else its table."""
    subjects = counted(len(clusters.codes), "subject")
    study = Study(
        title="Segments of the panel",
        data=f"{subjects} and {counted(len(consensus[0]), 'product')}.",
        method=_METHODS[method][0],
        citations=[_METHODS[method][1]],
        clusters=clusters,
        **fields,
    )
    maps = None
    if method == "statis":
        maps = _object_maps(clusters, consensus, consensus[0].index, shares)
    elif method == "cata" and (panel is None or panel.kind != "jar"):
        maps = _attribute_maps(clusters, consensus)
    if panel is not None:
        add_answers(study, panel, maps)
        if panel.liking is not None and panel.kind != "liking":
            basis = "their liking" if "liking" in method else "what they perceive, not by liking"
            study.data += f" The subjects are compared by {basis}."
        return study
    study.name_members()
    items: list[Table | Chart] = [] if maps is None else [maps]
    if method == "statis":
        places = [pd.DataFrame(_first_two(x), x.index, ["axis_1", "axis_2"]) for x in consensus]
        caption = "Each product's place on the maps."
        items.append(Table("Coordinates", caption, clusters.stacked(places, "product")))
    else:
        items.append(_consensus_table(clusters, consensus))
    study.chapters.append(Chapter("How the products are perceived", items))
    return study


def _own(table: Any, codes: np.ndarray) -> np.ndarray:
    """Each member's value for its cluster; for noise, the largest."""
    table = np.asarray(table, dtype=float)
    return np.where(codes < 0, table.max(axis=1), table[np.arange(len(codes)), codes])


def of_estimator(model: Any, request: Request) -> Study:
    (X,) = request.data("X")
    codes, count = model.labels_, model.n_clusters_
    clusters = request.clusters(codes, model.block_names_, count, 0, "subject", "segment")
    panel = X if isinstance(X, Panel) else None
    if panel is not None:
        X = panel = panel.select(panel.subjects[clusters.rows_in(panel.subjects, "X")])
    refuse_other_data(model.predict_similarity(X), model.similarities_, "X")
    names = getattr(model, "attribute_names_", None) if model.method_ == "cata" else None
    consensus = [pd.DataFrame(own, model.row_names_, names) for own in model.compromises_]
    test = model.one_cluster_test_
    study = _study(
        model.method_,
        clusters,
        panel,
        consensus,
        test=partial(model.one_cluster_test, X) if test is None else test,
        stability=partial(model.stability, X),
        settings={"Estimator": type(model).__name__, **model.get_params(deep=False)},
        by_member={"similarity": _own(model.similarities_, codes)},
        by_cluster={"homogeneity": model.cluster_homogeneity_},
        columns=_HOMOGENEITY,
        tree=tree_chart(model.linkage_, clusters),
    )
    if model.selection_ is not None:
        study.reason, study.selection = model.selection_reason_, model.selection_.reset_index()
    elif model.n_clusters is None:
        study.reason = "Hartigan's index chose this number. It never chooses one group."
    return study


def of_result(result: Any, request: Request) -> Study:
    (panel,) = request.data("X?")
    if not isinstance(panel, Panel | None):
        raise TypeError(
            "This result holds what its report needs. Leave the data out, or give it as a Panel to "
            "add each segment's answers."
        )
    is_tree = "dend" in result
    chosen = result._partition(request.cut)
    count, labels = chosen.param.ng, chosen.group["Cluster"]
    codes = pd.to_numeric(labels, errors="coerce").fillna(0).to_numpy(dtype=int) - 1
    clusters = request.clusters(codes, labels.index, count, 1, "subject", "segment", noise="K+1")
    method = "statis" if "coord" in chosen else "cata" if "CA" in chosen else "cata-liking"
    fields: dict[str, Any] = {}
    if method != "cata-liking":
        similarities = chosen["rv_all_cluster" if method == "statis" else "s_all_cluster"]
        fields = {
            "by_member": {"similarity": _own(similarities.to_frame(), codes)},
            "by_cluster": {"homogeneity": chosen.homogeneity.iloc[:count, 0].to_numpy() / 100},
            "columns": _HOMOGENEITY,
        }
    if is_tree and request.cut is None:
        fields["reason"] = "The hierarchy recommended this number. It never recommends one group."
    study = _study(
        method,
        clusters,
        panel,
        chosen["coord" if method == "statis" else "compromise"].values(),
        [own / 100 for own in chosen.inertia.values()] if method == "statis" else None,
        test=result.one_cluster_test,
        stability=partial(result.stability, count),
        settings={"Result": type(result).__name__, **dict(result.param.items())},
        tree=tree_chart(result.dend.linkage, clusters) if is_tree else None,
        **fields,
    )
    study.citations.append(citations.CLUSTBLOCK)
    return study


def of_rows(result: Any, request: Request) -> Study:
    request.data()
    labels, size = result.group, result.param
    clusters = request.clusters(labels - 1, labels.index, int(labels.max()), 1, "product")
    basis = "all the blocks together" if result.type == "ClusMB" else "the axes of their consensus"
    study = Study(
        title="Clusters of products",
        data=f"{counted(size.n, 'product')}, described by {counted(size.nblo, 'block')}.",
        method=f"Products that are close on {basis} are joined, step by step, by Ward's method.",
        citations=[citations.CLUSMB, citations.CLUSTBLOCK],
        clusters=clusters,
        test="There is no test of one group for clusters of products.",
        stability="The result does not hold the data that a new search would need.",
        settings={"Result": result.type, **dict(size.items())},
        reason=(
            f"Hartigan's index suggests {result.nbgH}, and Calinski and Harabasz's {result.nbgCH}. "
            "Neither ever suggests one group."
        ),
        tree=tree_chart(result.dend.linkage, clusters),
    )
    study.name_members()
    return study
