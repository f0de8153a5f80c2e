"""Panels as R's functions take them, and as panel software exports them."""

import numpy as np
import pandas as pd

from pymbcw import datasets

KEYS = {"subject": "Panelist", "product": "Sample"}
N_SUBJECTS, N_PRODUCTS, N_ATTRIBUTES = 12, 6, 5
SUBJECTS = pd.Index([f"C{number}" for number in range(3, 3 + N_SUBJECTS)])  # C9 before C10
PRODUCTS = pd.Index(["brie", "comté", "edam", "feta", "gouda", "oka"])
ATTRIBUTES = pd.Index(["sweet", "Round", "Orange", "salty", "dry"])


def answers(kind, seed=0):
    """Subjects x products x attributes."""
    sizes = (N_SUBJECTS, N_PRODUCTS) + (N_ATTRIBUTES,) * (kind != "sorting")
    maker = {"napping": "profiling", "liking": "profiling"}.get(kind, kind)
    data = getattr(datasets, f"make_{maker}_panel")(*sizes, n_clusters=2, random_state=seed).data
    if kind == "jar":
        return data.iloc[:, 2:].to_numpy().reshape(*sizes)
    cube = data.to_numpy().reshape(N_PRODUCTS, N_SUBJECTS, -1).swapaxes(0, 1)
    return cube[:, :, : {"napping": 2, "liking": 1}.get(kind)]


def attribute_names(kind):
    return {"napping": ["X", "Y"], "sorting": ["Group"], "liking": ["Score"]}.get(kind, ATTRIBUTES)


def long_table(kind, seed=0):
    """One row an evaluation, in R's order: subject after subject."""
    rows = pd.MultiIndex.from_product([SUBJECTS, PRODUCTS], names=KEYS.values())
    cells = answers(kind, seed).reshape(len(rows), -1)
    return pd.DataFrame(cells, rows, attribute_names(kind)).reset_index()


def wide_table(kind, seed=0):
    """The subjects' tables side by side."""
    names = list(attribute_names(kind))
    columns = SUBJECTS if len(names) == 1 else names * N_SUBJECTS
    return pd.DataFrame(np.hstack(answers(kind, seed)), PRODUCTS, columns)


def shuffled(table, seed=0):
    return table.sample(frac=1, random_state=seed).reset_index(drop=True)
