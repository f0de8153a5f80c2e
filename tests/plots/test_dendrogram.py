"""A tree says that its colours are the cut, and marks who the consolidation then moved."""

import numpy as np
import pytest
from matplotlib.colors import to_hex

import pymbcw as mb
from pymbcw.plots._style import cluster_colour

NOISE = (np.random.default_rng(1).random((4, 160)) < 0.4).astype(float)


def marks(ax):
    """The colour of the mark under each leaf that has one."""
    names = [text.get_text() for text in ax.get_xticklabels()]
    (dots,) = [dots for dots in ax.collections if dots.get_gid() == "moved"]
    places = dots.get_offsets()[:, 0].astype(int)
    return {names[x]: to_hex(ink) for x, ink in zip(places, dots.get_facecolors(), strict=True)}


@pytest.fixture(scope="module")
def fit():
    return mb.cluscata(NOISE, 40, Graph_dend=False, Graph_bar=False)


def test_those_who_moved_are_marked_in_their_final_colour(fit):
    final = fit[2].group["Cluster"]
    moved = final[final.to_numpy() != np.asarray(fit.cutree_k[2])]
    ax = fit.plot(3, Graph_groups=False).ax_
    assert len(moved) and marks(ax) == {n: cluster_colour(k - 1).lower() for n, k in moved.items()}
    (note,) = [text.get_text() for text in ax.texts]
    assert "before consolidation" in note and f"{len(moved)} then moved" in note


def test_the_estimator_marks_the_same_subjects(fit):
    model = mb.BlockClustering(3, blocks=40, method="cata").fit(NOISE)
    drawn = model.plot("dendrogram").ax_, fit.plot(3, Graph_groups=False).ax_
    ours, theirs = (ax.collections[-1].get_offsets()[:, 0].tolist() for ax in drawn)
    assert ours == theirs


def test_cex_scales_the_leaves(fit):
    small, large = (
        fit.plot(3, Graph_groups=False, cex=cex).ax_.get_xticklabels()[0].get_fontsize()
        for cex in (0.5, 1.5)
    )
    assert large == pytest.approx(3 * small)
