"""The results of STATIS and CATATIS."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._core.panels.axes import Cloud, Correspondence
from .._input.messages import warn
from .._results import NamedList, Result, Summary, r_field, result_class
from .._results.render import Section, some
from ..plots._panels import BlocksDisplay
from ..plots._panels_graphs import Graph
from . import _graphs
from ._common import check_flags, index_of, numbered
from ._docs import documented

if TYPE_CHECKING:
    from xarray import DataArray


@result_class
class CAResult(Result):
    """The correspondence analysis of a compromise, without its empty rows and columns.

    Attributes
    ----------
    eig : DataFrame
        Each axis's eigenvalue, percentage of the inertia, and cumulative percentage.
    row, col : NamedList
        For the products and for the attributes, on at most five axes: the principal coordinates
        ``coord``, the contributions ``contrib`` in percent and the squared cosines ``cos2``; and
        each point's ``inertia``.

    Examples
    --------
    >>> from pymbcw import catatis, datasets
    >>> panel = datasets.make_cata_panel(random_state=0)
    >>> catatis(panel.data, 60, Graph=False, Graph_weights=False).CA.row.coord.shape
    (8, 5)
    """

    eig: pd.DataFrame
    row: NamedList[Any]
    col: NamedList[Any]

    def _title(self) -> str:
        return "Correspondence analysis"

    def _headline(self) -> list[Section]:
        return [("", self.eig)]


class _CloudList(NamedList[Any]):
    """One side of an analysis. A hierarchy holds dozens, so its tables are made on first use."""

    def __init__(self, cloud: Cloud, names: pd.Index) -> None:
        self._cloud, self._names = cloud, names

    @cached_property
    def _items(self) -> dict[str, Any]:  # type: ignore[override]
        cloud = self._cloud
        names, axes = self._names[cloud.kept], numbered("Dim ", cloud.coordinates.shape[1])
        return {
            "coord": pd.DataFrame(cloud.coordinates, names, axes),
            "contrib": pd.DataFrame(100 * cloud.contributions, names, axes),
            "cos2": pd.DataFrame(cloud.squared_cosines, names, axes),
            "inertia": pd.Series(cloud.inertia, names),
        }


def labelled_ca(analysis: Correspondence, products: pd.Index, attributes: pd.Index) -> CAResult:
    percentages = 100 * analysis.inertia
    return CAResult(
        eig=pd.DataFrame(
            np.column_stack([analysis.eigenvalues, percentages, percentages.cumsum()]),
            numbered("dim ", len(percentages)),
            index_of("eigenvalue", "percentage of variance", "cumulative percentage of variance"),
        ),
        row=_CloudList(analysis.rows, products),
        col=_CloudList(analysis.columns, attributes),
    )


def warn_of_unchecked(
    analysis: Correspondence, products: pd.Index, attributes: pd.Index, where: str = ""
) -> None:
    for cloud, names, kind in (
        (analysis.columns, attributes, "attribute"),
        (analysis.rows, products, "product"),
    ):
        if not cloud.kept.all():
            warn(
                f"The compromise{where} has no check for the {kind}(s) {some(names[~cloud.kept])}, "
                "so the correspondence analysis leaves them out."
            )


@result_class
class AnalysisSummary(Summary):
    """The summary of STATIS or CATATIS.

    Attributes
    ----------
    homogeneity : float
    weights, eigenvalues, inertia : Series

    Examples
    --------
    >>> from pymbcw import catatis, datasets, summary
    >>> panel = datasets.make_cata_panel(random_state=0)
    >>> summary(catatis(panel.data, 60, Graph=False, Graph_weights=False)).keys()
    ['homogeneity', 'weights', 'eigenvalues', 'inertia']
    """

    homogeneity: float
    weights: pd.Series
    eigenvalues: pd.Series
    inertia: pd.Series

    def _title(self) -> str:
        return f"Agreement among {len(self.weights)} blocks"

    def _sections(self) -> list[Section]:
        lowest = [f"{name} ({weight:.4f})" for name, weight in self.weights.nsmallest(3).items()]
        axes = {"eigenvalue": self.eigenvalues.to_numpy(), "inertia (%)": self.inertia.to_numpy()}
        return [
            ("Homogeneity (%)", self.homogeneity),
            ("Lowest weights", lowest),
            ("Weights", self.weights),
            ("Axes", pd.DataFrame(axes, self.inertia.index)),
        ]


class _Analysis(Result):
    def summary(self) -> AnalysisSummary:
        """List the homogeneity, the weights, and the axes' eigenvalues and inertia.

        Returns
        -------
        AnalysisSummary
            It prints every block's weight, and names the lowest.
        """
        return AnalysisSummary(
            homogeneity=self.homogeneity,
            weights=self.weights,
            eigenvalues=self.eigenvalues,
            inertia=self.inertia,
        )

    def _headline(self) -> list[Section]:
        return [
            ("Homogeneity (%)", self.homogeneity),
            ("Inertia of the first axes (%)", self.inertia.iloc[:5].rename(None)),
        ]


@result_class
class StatisResult(_Analysis):
    """The compromise of a panel of blocks, and how well each block agrees with it.

    Attributes
    ----------
    RV : DataFrame
        The RV coefficients between the blocks.
    compromise : DataFrame
        Objects by objects: the weighted sum of the blocks' normed scalar products.
    weights : Series
        The first unit eigenvector of ``RV``.
    lambda_ : float
        Its eigenvalue; also ``fit["lambda"]``.
    overall_error : float
        The number of blocks less that eigenvalue.
    error_by_conf, error_by_obj : Series
        That error by block and by object.
    rv_with_compromise : Series
    homogeneity : float
        The eigenvalue over the number of blocks, in percent.
    coord : DataFrame
        The objects on the axes of the compromise.
    eigenvalues, inertia : Series
        Those axes' eigenvalues, and their percentages.
    scalefactors : Series
        The mean norm of the blocks' scalar products over each block's own.
    proj_config, proj_objects : xarray.DataArray
        Each block's view of the objects, as (object, axis, block) and as (block, axis, object).
    param : NamedList
        The numbers of blocks, ``nblo``, and of objects, ``n``.

    Examples
    --------
    >>> from pymbcw import datasets, statis
    >>> panel = datasets.make_profiling_panel(random_state=0)
    >>> statis(panel.data, panel.blocks, Graph_obj=False, Graph_weights=False).proj_config.shape
    (12, 11, 60)
    """

    RV: pd.DataFrame
    compromise: pd.DataFrame
    weights: pd.Series
    lambda_: float = r_field("lambda")
    overall_error: float
    error_by_conf: pd.Series
    rv_with_compromise: pd.Series
    homogeneity: float
    coord: pd.DataFrame
    eigenvalues: pd.Series
    inertia: pd.Series
    error_by_obj: pd.Series
    scalefactors: pd.Series
    proj_config: DataArray
    proj_objects: DataArray
    param: NamedList[int]

    def _title(self) -> str:
        return f"STATIS of {self.param.nblo} blocks on {self.param.n} objects"

    @documented()
    def plot(
        self,
        axes: Any = (1, 2),
        Graph_obj: bool = True,
        Graph_weights: bool = True,
        Graph_eig: bool = True,
        tit: str = "STATIS",
        col: Any = None,
        cex: float = 1,
        font: int = 1,
        xlim: Any = None,
        ylim: Any = None,
        *,
        ax: Any = None,
    ) -> BlocksDisplay:
        """Draw the eigenvalues, the objects, the blocks' views of them, and the weights.

        Returns
        -------
        pymbcw.plots.BlocksDisplay
            The graphs by name, with their axes.
        """
        check_flags(Graph_obj=Graph_obj, Graph_weights=Graph_weights, Graph_eig=Graph_eig)
        graphs: dict[str, Graph] = {}
        if Graph_obj:
            if Graph_eig:
                graphs["eigenvalues"] = _graphs.eigenvalue_bars(self.eigenvalues)
            graphs["objects"] = _graphs.object_map(
                self.coord, self.inertia, axes, tit, col, cex, font, (xlim, ylim)
            )
            graphs["projections"] = _graphs.object_map(
                self.coord, self.inertia, axes, tit, col, cex, 2, views=self.proj_config.to_numpy()
            )
        if Graph_weights:
            graphs["weights"] = _graphs.weight_bars(self.weights)
        return BlocksDisplay(graphs).plot(ax=ax)


@result_class
class CatatisResult(_Analysis):
    """The compromise of a panel's CATA, RATA or JAR tables, with its correspondence analysis.

    Attributes
    ----------
    S : DataFrame
        The cosines between the subjects' tables.
    compromise : DataFrame
        Products by attributes: the weighted sum of the normed tables.
    weights : Series
        The first unit eigenvector of ``S``.
    weights_tests : DataFrame or None
        With ``Test_weights``. ``p-value`` tests, for each subject, that the products are unrelated
        to the other subjects' compromise. The other columns are R's: ``Critical value`` bounds the
        *mean* weight of a shuffled subject, so ``Signif`` is not a test at 5%.
    lambda_ : float
        The first eigenvalue of ``S``; also ``fit["lambda"]``.
    overall_error : float
        The number of subjects less that eigenvalue.
    error_by_sub, error_by_prod : Series
        That error by subject and by product.
    s_with_compromise : Series
    homogeneity : float
        The eigenvalue over the number of subjects, in percent.
    CA : CAResult
    eigenvalues, inertia : Series
        Those of the correspondence analysis.
    scalefactors : Series
        The mean norm of the tables over each subject's own.
    nb_1 : Series or None
        Each subject's total; None for `catatis_rata`.
    param : NamedList
        The numbers of products, ``n``, of subjects, ``nblo``, and of attributes, ``nvar``.

    Examples
    --------
    >>> from pymbcw import catatis, datasets
    >>> panel = datasets.make_cata_panel(random_state=0)
    >>> catatis(panel.data, 60, Graph=False, Graph_weights=False).compromise.shape
    (8, 14)
    """

    S: pd.DataFrame
    compromise: pd.DataFrame
    weights: pd.Series
    weights_tests: pd.DataFrame | None
    lambda_: float = r_field("lambda")
    overall_error: float
    error_by_sub: pd.Series
    error_by_prod: pd.Series
    s_with_compromise: pd.Series
    homogeneity: float
    CA: CAResult
    eigenvalues: pd.Series
    inertia: pd.Series
    scalefactors: pd.Series
    nb_1: pd.Series | None
    param: NamedList[int]

    def _title(self) -> str:
        size = self.param
        return f"CATATIS of {size.nblo} subjects, {size.n} products and {size.nvar} attributes"

    def _headline(self) -> list[Section]:
        if self.weights_tests is None:
            return super()._headline()
        agreeing = int((self.weights_tests["p-value"] <= 0.05).sum())
        note = f"{agreeing} (read the column 'p-value'; R's 'Signif' is not a test at 5%)"
        return [*super()._headline(), ("Subjects who agree with the others at 5%", note)]

    @documented(Graph="bool\nWhether to draw the eigenvalues and the map.")
    def plot(
        self,
        Graph: bool = True,
        Graph_weights: bool = True,
        Graph_eig: bool = True,
        axes: Any = (1, 2),
        tit: str = "CATATIS",
        cex: float = 1,
        col_obj: Any = "blue",
        col_attr: Any = "red",
        *,
        ax: Any = None,
    ) -> BlocksDisplay:
        """Draw the eigenvalues, the map of products and attributes, and the weights.

        Returns
        -------
        pymbcw.plots.BlocksDisplay
            The graphs by name, with their axes.
        """
        check_flags(Graph=Graph, Graph_weights=Graph_weights, Graph_eig=Graph_eig)
        graphs: dict[str, Any] = {}
        if Graph:
            if Graph_eig:
                graphs["eigenvalues"] = _graphs.eigenvalue_bars(self.eigenvalues)
            graphs["map"] = _graphs.ca_map(
                self.CA, self.compromise, axes, tit, cex, col_obj, col_attr
            )
        if Graph_weights:
            graphs["weights"] = _graphs.weight_bars(self.weights)
        return BlocksDisplay(graphs).plot(ax=ax)
