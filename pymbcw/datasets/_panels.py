"""Generated panels of subjects in segments, one for each kind of sensory task."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._core.panels.codings import side_by_side
from .._input import as_choice, as_float, as_int, require_memory
from .._random import RandomState, stream_for
from .._results import Result, result_class
from .._types import FloatArray

_LATENT_AXES = 3
_CHECKING_LEVEL = 0.5  # About a third of the cells are checked.


@result_class
class PanelData(Result):
    """A generated panel, with the segments that made it.

    Attributes
    ----------
    data : DataFrame
        In the layout that the task's functions take.
    labels : Series
        Each subject's true segment, from 0; -1 for a subject who belongs to none.
    blocks : list of int or None
        The number of columns of each subject, where the tables stand side by side.
    liking : DataFrame or None
        Products by subjects, for `make_liking_panel`.

    Examples
    --------
    >>> from pymbcw.datasets import make_cata_panel
    >>> make_cata_panel(n_subjects=7, n_atypical=1, random_state=0).labels.tolist()
    [0, 1, 2, 0, 1, 2, -1]
    """

    data: pd.DataFrame
    labels: pd.Series
    blocks: list[int] | None = None
    liking: pd.DataFrame | None = None

    def _title(self) -> str:
        return f"Generated panel of {len(self.labels)} subjects"


class _Design:
    """Every segment, and every atypical subject, perceives the products in a space of its own."""

    def __init__(
        self,
        n_subjects: Any,
        n_products: Any,
        n_attributes: Any,
        n_clusters: Any,
        n_atypical: Any,
        noise: Any,
        random_state: RandomState,
    ) -> None:
        count = as_int(n_subjects, "n_subjects", 1)
        n, p = as_int(n_products, "n_products", 3), as_int(n_attributes, "n_attributes", 1)
        self.n_clusters = as_int(n_clusters, "n_clusters", 1, count, "the number of subjects")
        typical = count - as_int(n_atypical, "n_atypical", 0, count - self.n_clusters)
        self.noise = as_float(noise, "noise", 0, 1e6)
        require_memory(40.0 * count * n * p, "This panel", "Make it smaller.")
        self.rng = stream_for(random_state).generator()
        positions = np.arange(count)
        self.spaces = np.where(positions < typical, positions % self.n_clusters, positions)
        self.subjects = pd.Index([f"S-{i + 1}" for i in range(count)])
        self.products = pd.Index([f"P{i + 1}" for i in range(n)])
        self.attributes = [f"A{i + 1}" for i in range(p)]
        self.labels = pd.Series(np.where(positions < typical, self.spaces, -1), self.subjects)

        scores = self.rng.normal(size=(count, n, _LATENT_AXES))
        profiles = scores @ self.rng.normal(size=(count, _LATENT_AXES, p))
        profiles -= profiles.mean(axis=1, keepdims=True)
        self.profiles: FloatArray = (profiles / profiles.std(axis=1, keepdims=True))[self.spaces]

    def perceived(self) -> FloatArray:
        """Subjects x products x attributes, with unit variance."""
        errors = self.noise * self.rng.normal(size=self.profiles.shape)
        return (self.profiles + errors) / np.hypot(1, self.noise)

    def ratings(self, top: int) -> FloatArray:
        """0 for "does not apply", and else 1 to ``top``. No subject leaves all cells at 0."""
        excess = self.perceived() - _CHECKING_LEVEL
        ratings = np.clip(np.ceil(excess * top / 1.5), 0, top) + 0.0
        return np.maximum(ratings, excess == excess.max(axis=(1, 2), keepdims=True))

    def wide(self, tables: Any, liking: pd.DataFrame | None = None) -> PanelData:
        return PanelData(
            data=pd.DataFrame(side_by_side(tables), self.products, self.attributes * len(tables)),
            labels=self.labels,
            blocks=[len(self.attributes)] * len(tables),
            liking=liking,
        )


def make_profiling_panel(
    n_subjects: int = 60,
    n_products: int = 12,
    n_attributes: int = 8,
    *,
    n_clusters: int = 3,
    n_atypical: int = 0,
    noise: float = 0.6,
    random_state: RandomState = None,
) -> PanelData:
    """Simulate intensity scores around 50, for `statis` and `clustatis`.

    Each segment perceives the products in a three-dimensional space of its own.

    Parameters
    ----------
    n_subjects : int, default=60
        The number of subjects. They join the segments in turn.
    n_products : int, default=12
        The number of products, at least 3.
    n_attributes : int, default=8
        The number of attributes.
    n_clusters : int, default=3
        The number of segments.
    n_atypical : int, default=0
        The number of subjects, the last ones, who belong to no segment.
    noise : float, default=0.6
        The standard deviation of a subject's error, against 1 for the products.
    random_state : int or Generator, default=None
        A seed. The same one gives the same data.

    Returns
    -------
    PanelData
        ``data`` has the subjects' tables side by side, and ``labels`` their true segments.

    Examples
    --------
    >>> from pymbcw.datasets import make_profiling_panel
    >>> make_profiling_panel(random_state=0).data.shape
    (12, 480)
    """
    design = _Design(
        n_subjects, n_products, n_attributes, n_clusters, n_atypical, noise, random_state
    )
    spreads = design.rng.uniform(8, 16, size=(len(design.subjects), 1, 1))
    return design.wide(50 + spreads * design.perceived())


def make_sorting_panel(
    n_subjects: int = 60,
    n_products: int = 14,
    *,
    n_clusters: int = 3,
    n_atypical: int = 0,
    noise: float = 0.3,
    random_state: RandomState = None,
) -> PanelData:
    """Simulate free sorting into two to four groups, for `statis_FreeSort` and its kin.

    Parameters
    ----------
    n_subjects : int, default=60
        The number of subjects. They join the segments in turn.
    n_products : int, default=14
        The number of products, at least 3.
    n_clusters : int, default=3
        The number of segments.
    n_atypical : int, default=0
        The number of subjects, the last ones, who belong to no segment.
    noise : float, default=0.3
        The standard deviation of a subject's error, against 1 for the products.
    random_state : int or Generator, default=None
        A seed. The same one gives the same data.

    Returns
    -------
    PanelData
        ``data`` is products by subjects, with groups numbered from 1.

    Examples
    --------
    >>> from pymbcw.datasets import make_sorting_panel
    >>> make_sorting_panel(random_state=0).data.shape
    (14, 60)
    """
    design = _Design(n_subjects, n_products, 2, n_clusters, n_atypical, noise, random_state)
    views = design.perceived()
    halves = views > np.median(views, axis=1, keepdims=True)
    groups = 1 + halves[:, :, 0] + 2 * halves[:, :, 1]
    return PanelData(
        data=pd.DataFrame(groups.T, design.products, design.subjects), labels=design.labels
    )


def make_cata_panel(
    n_subjects: int = 60,
    n_products: int = 8,
    n_attributes: int = 14,
    *,
    n_clusters: int = 3,
    n_atypical: int = 0,
    noise: float = 0.8,
    random_state: RandomState = None,
) -> PanelData:
    """Simulate check-all-that-apply tables of 0 and 1, for `catatis` and `cluscata`.

    Parameters
    ----------
    n_subjects : int, default=60
        The number of subjects. They join the segments in turn.
    n_products : int, default=8
        The number of products, at least 3.
    n_attributes : int, default=14
        The number of attributes.
    n_clusters : int, default=3
        The number of segments.
    n_atypical : int, default=0
        The number of subjects, the last ones, who belong to no segment.
    noise : float, default=0.8
        The standard deviation of a subject's error, against 1 for the products.
    random_state : int or Generator, default=None
        A seed. The same one gives the same data.

    Returns
    -------
    PanelData
        ``data`` has the subjects' tables side by side, and ``labels`` their true segments.

    Examples
    --------
    >>> from pymbcw.datasets import make_cata_panel
    >>> make_cata_panel(random_state=0).data.shape
    (8, 840)
    """
    design = _Design(
        n_subjects, n_products, n_attributes, n_clusters, n_atypical, noise, random_state
    )
    return design.wide(design.ratings(1).astype(int))


def make_rata_panel(
    n_subjects: int = 60,
    n_products: int = 8,
    n_attributes: int = 14,
    *,
    n_clusters: int = 3,
    n_atypical: int = 0,
    noise: float = 0.8,
    random_state: RandomState = None,
) -> PanelData:
    """Simulate rate-all-that-apply tables of 0 to 3, for `catatis_rata` and `cluscata_rata`.

    Parameters
    ----------
    n_subjects : int, default=60
        The number of subjects. They join the segments in turn.
    n_products : int, default=8
        The number of products, at least 3.
    n_attributes : int, default=14
        The number of attributes.
    n_clusters : int, default=3
        The number of segments.
    n_atypical : int, default=0
        The number of subjects, the last ones, who belong to no segment.
    noise : float, default=0.8
        The standard deviation of a subject's error, against 1 for the products.
    random_state : int or Generator, default=None
        A seed. The same one gives the same data.

    Returns
    -------
    PanelData
        ``data`` has the subjects' tables side by side, and ``labels`` their true segments.

    Examples
    --------
    >>> from pymbcw.datasets import make_rata_panel
    >>> int(make_rata_panel(random_state=0).data.max(axis=None))
    3
    """
    design = _Design(
        n_subjects, n_products, n_attributes, n_clusters, n_atypical, noise, random_state
    )
    return design.wide(design.ratings(3).astype(int))


def make_jar_panel(
    n_subjects: int = 60,
    n_products: int = 8,
    n_attributes: int = 6,
    *,
    n_levels: int = 5,
    n_clusters: int = 3,
    n_atypical: int = 0,
    noise: float = 0.6,
    random_state: RandomState = None,
) -> PanelData:
    """Simulate just-about-right scores, for `catatis_jar` and `cluscata_jar`.

    Parameters
    ----------
    n_subjects : int, default=60
        The number of subjects. They join the segments in turn.
    n_products : int, default=8
        The number of products, at least 3.
    n_attributes : int, default=6
        The number of attributes.
    n_levels : {3, 5}, default=5
        The number of points on the scale, whose middle one is "just about right".
    n_clusters : int, default=3
        The number of segments.
    n_atypical : int, default=0
        The number of subjects, the last ones, who belong to no segment.
    noise : float, default=0.6
        The standard deviation of a subject's error, against 1 for the products.
    random_state : int or Generator, default=None
        A seed. The same one gives the same data.

    Returns
    -------
    PanelData
        ``data`` has the columns ``subject`` and ``product``, and then the scores.

    Examples
    --------
    >>> from pymbcw.datasets import make_jar_panel
    >>> make_jar_panel(random_state=0).data.columns[:3].tolist()
    ['subject', 'product', 'A1']
    """
    limits = [-0.6, 0.6] if as_choice(n_levels, "n_levels", (3, 5)) == 3 else [-1.4, -0.6, 0.6, 1.4]
    design = _Design(
        n_subjects, n_products, n_attributes, n_clusters, n_atypical, noise, random_state
    )
    rows = pd.MultiIndex.from_product(
        [design.subjects, design.products], names=["subject", "product"]
    )
    scores = np.digitize(design.perceived(), limits).reshape(len(rows), -1) + 1
    data = pd.DataFrame(scores, rows, design.attributes).reset_index()
    return PanelData(data=data, labels=design.labels)


def make_liking_panel(
    n_subjects: int = 60,
    n_products: int = 8,
    n_attributes: int = 14,
    *,
    n_clusters: int = 3,
    n_atypical: int = 0,
    noise: float = 0.6,
    random_state: RandomState = None,
) -> PanelData:
    """Simulate checks and liking scores, for `combinCATALiking` and `cluscata_liking`.

    All subjects perceive the products alike; the segments like them for different attributes.

    Parameters
    ----------
    n_subjects : int, default=60
        The number of subjects. They join the segments in turn.
    n_products : int, default=8
        The number of products, at least 3.
    n_attributes : int, default=14
        The number of attributes.
    n_clusters : int, default=3
        The number of segments.
    n_atypical : int, default=0
        The number of subjects, the last ones, who belong to no segment.
    noise : float, default=0.6
        The standard deviation of a subject's error, against 1 for the products.
    random_state : int or Generator, default=None
        A seed. The same one gives the same data.

    Returns
    -------
    PanelData
        ``data`` holds the checks, and ``liking`` scores around 5.

    Examples
    --------
    >>> from pymbcw.datasets import make_liking_panel
    >>> make_liking_panel(random_state=0).liking.shape
    (8, 60)
    """
    design = _Design(
        n_subjects, n_products, n_attributes, n_clusters, n_atypical, noise, random_state
    )
    shared, count = design.profiles[0].copy(), len(design.subjects)
    design.profiles[:] = shared
    # The segments' tastes point in evenly spread directions on the products' first two axes.
    angles = 2 * np.pi * design.spaces / design.n_clusters
    angles = np.where(design.labels < 0, design.rng.uniform(0, 2 * np.pi, count), angles)
    plane = np.linalg.svd(np.pad(shared, [(0, 0), (0, 1)]), full_matrices=False)[0][:, :2]
    tastes = np.sqrt(len(shared)) * plane @ [np.cos(angles), np.sin(angles)]
    scores = 5 + 1.2 * (tastes + design.noise * design.rng.normal(size=tastes.shape))
    liking = pd.DataFrame(scores, design.products, design.subjects)
    return design.wide(design.ratings(1).astype(int), liking)
