"""CLV3W on plain arrays of samples x variables x occasions."""

from .describe import Map, aggregated_map, cluster_correlations, greedy_map, modelled, sample_scores
from .gaps import nearest_clusters, observed_scores
from .hierarchy import hierarchy, hierarchy_bytes
from .one_cluster import slice_evidence
from .partition import Model, Partition, best_start, consolidate, fit_bytes
from .scaling import SCALINGS, Scaler, centred
from .search import SliceSearch, refit
from .slices import Slices
from .starts import random_partitions

__all__ = [
    "SCALINGS",
    "Map",
    "Model",
    "Partition",
    "Scaler",
    "SliceSearch",
    "Slices",
    "aggregated_map",
    "best_start",
    "centred",
    "cluster_correlations",
    "consolidate",
    "fit_bytes",
    "greedy_map",
    "hierarchy",
    "hierarchy_bytes",
    "modelled",
    "nearest_clusters",
    "observed_scores",
    "random_partitions",
    "refit",
    "sample_scores",
    "slice_evidence",
]
