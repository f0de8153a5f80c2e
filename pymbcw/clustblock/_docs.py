"""The descriptions of the arguments and results, which the functions of this package share."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable
from typing import Any, TypeVar

from ._sources import closing_sections

Function = TypeVar("Function", bound=Callable[..., Any])

_ARGUMENTS = {
    "Data": "Panel, DataFrame or array\nA panel, which needs no counts; or one row a product, and "
    "the subjects' blocks side by side. Columns with two levels are grouped by subject.",
    "Blocks": "list of int\nThe number of columns of each block, in order. A `Panel` needs none.",
    "nblo": "int\nThe number of subjects. All have the same attributes, in the same order.",
    "NameBlocks": "list, optional\nThe names of the blocks, if the data has none.",
    "NameSub": "list, optional\nThe names of the subjects: S 1, S 2, ... by default.",
    "NameVar": "list, optional\nThe names of the attributes; by default, the first subject's.",
    "scale": "bool\nWhether to divide each column by its standard deviation.",
    "center": "bool\nWhether to centre each column.",
    "nprod": "int\nThe number of products.",
    "nsub": "int\nThe number of subjects.",
    "nattr": "int\nThe number of attributes.",
    "levelsJAR": "{3, 5}\nThe number of levels of the scale. The middle one is just right.",
    "beta": "float\nThe share of an answer that goes to its neighbouring levels.",
    "Noise_cluster": "bool\nWhether to set aside the blocks that fit no cluster, labelled ``K+1``.",
    "Unique_threshold": "bool\nOne noise threshold for all clusters, or else one for each.",
    "rhoparam": "float or list, optional\nThe noise threshold, from 0 to 1; by default it is "
    "computed. With ``Unique_threshold=False``, a list whose length replaces ``gpmax``.",
    "rho": "float or list\nThe noise threshold, from 0 to 1, or one for each cluster. A block "
    "less similar than that to its nearest compromise is set aside, labelled ``K+1``.",
    "Itermax": "int\nThe consolidation makes at most ``Itermax + 1`` passes.",
    "gpmax": "int, optional\nThe most clusters: by default 6, or fewer for few blocks.",
    "clust": "int or list\nThe number of clusters, or a starting label from 1 for each block.",
    "nstart": "int\nThe number of random starts, where ``clust`` is a number.",
    "nclust": "int, optional\nThe number of clusters; by default, Hartigan's choice.",
    "Testonlyoneclust": "bool\nWhether to test that one cluster is enough: by R's permutations, "
    "and by `one_cluster_test`, which is the one to read.",
    "Test_weights": "bool\nWhether to test the subjects' weights, by permutations.",
    "alpha": "float\nThe level of the test.",
    "nperm": "int\nThe number of permutations.",
    "Warnings": "bool\nWhether to warn of products and attributes that a cluster never checks.",
    "Graph": "bool\nWhether to draw the graphs.",
    "Graph_obj": "bool\nWhether to draw the eigenvalues and the maps of the objects.",
    "Graph_eig": "bool\nWhether the eigenvalues are among them.",
    "Graph_weights": "bool\nWhether to draw the weights.",
    "Graph_dend": "bool\nWhether to draw the dendrogram.",
    "Graph_bar": "bool\nWhether to draw the criterion against the number of clusters.",
    "Graph_groups": "bool\nWhether to draw each cluster's map.",
    "printlevel": "bool\nWhether to print the countdown of the merges.",
    "print_attempt": "bool\nWhether to print the countdown of the starts.",
    "random_state": "int or Generator, optional\nReplaces the stream of `set_seed` for this call.",
    "n_jobs": "int\nThreads for starts and permutations; -1 is every core. Results do not change.",
    "progress": "bool, optional\nWhether to show a progress bar; by default, for long work in a "
    "terminal or a notebook.",
    "n_resamples": "int\nThe number of simulated panels with one segment.",
    "ngroups": "int, optional\nThe partition of a hierarchy; by default, the recommended one.",
    "axes": "pair of int\nThe axes of the maps, from 1.",
    "tit": "str\nThe title of the maps.",
    "col": "colour or list, optional\nThe colour of the objects, or one for each.",
    "col_obj": "colour or list\nThe colour of the products, or one for each.",
    "col_attr": "colour or list\nThe colour of the attributes, or one for each.",
    "cex": "float\nThe relative size of the labels.",
    "font": "{1, 2, 3, 4}\nPlain, bold, italic or bold italic labels.",
    "xlim": "pair of float, optional\nThe limits of the horizontal axis.",
    "ylim": "pair of float, optional\nThe limits of the vertical axis.",
    "ax": "Axes or list of Axes, optional\nOne for each graph; by default, new figures.",
}
SORTING_DATA = "Panel, DataFrame or array\nProducts by subjects: the group, a number or a word."
JAR_DATA = (
    "Panel or DataFrame\nA panel, which needs no counts; or one row for each subject and product, "
    "in any order: the subject, the product, and then a score from 1 for each attribute."
)
_RETURNS = {
    "StatisResult": "The compromise, the map of the objects, and each block's weight.",
    "CatatisResult": "The compromise, its map, and each subject's weight.",
    "ClustatisResult": "The tree, and a partition for each number of clusters.",
    "CluscataResult": "The tree, and a partition for each number of clusters.",
    "CluscataLikingResult": "The tree, and a partition for each number of clusters.",
    "ClustatisPartition": "Each block's cluster, and each cluster's compromise.",
    "CluscataPartition": "Each subject's cluster, and each cluster's compromise.",
    "ClusRowsResult": "The tree, each row's cluster, and the recommended numbers of clusters.",
    "ClusterIndices": "Two shares for each block.",
    "AttributeConsistency": "A p-value for each attribute.",
    "PanelConsistency": "The answer, and its p-value.",
    "GroupDifference": "The decision, and its p-value.",
    "SortingBlocks": "The coded table, with the blocks' sizes and names.",
    "SubjectTables": "The tables side by side, and the subjects' names.",
}


def documented(**own: str) -> Callable[[Function], Function]:
    """Complete a docstring's sections. ``own`` gives an argument as "type, newline, text"."""

    def decorate(function: Function) -> Function:
        entries = ["Parameters\n----------"]
        for name in inspect.signature(function).parameters:
            if name != "self":
                kind, text = (own.get(name) or _ARGUMENTS[name]).split("\n")
                entries.append(f"{name} : {kind}\n    {text}".replace(". ", ".\n    "))
        section = "\n".join(entries)
        text = inspect.cleandoc(function.__doc__ or "")
        text = re.sub(r"(?<=Returns\n-------\n)(\w+)\n\n", _described, text)
        text = text.replace("Returns\n---", f"{section}\n\nReturns\n---", 1)
        if "Examples\n---" in text:
            text = text.replace(
                "Examples\n---", f"{closing_sections(function.__name__)}Examples\n---"
            )
        function.__doc__ = text
        return function

    return decorate


def _described(kind: re.Match[str]) -> str:
    return f"{kind[1]}\n    {_RETURNS[kind[1]]}\n\n"
