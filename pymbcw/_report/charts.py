"""The graphs that only reports draw. Each holds its numbers, and draws on given axes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._types import FloatArray, IntArray
from ..plots._dendrogram import draw_dendrogram
from ..plots._profiles import ClusterProfileDisplay
from ..plots._style import NEUTRAL, cluster_colour, cluster_marker, plain
from .parts import Chart
from .study import Clusters

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Two figures of this many inches fit side by side, and one stays legible on a phone.
WIDTH = 5.3
#: The most lines of a dot plot.
MOST_LINES = 25
_MOST_POINTS = 1_500
_MOST_LEAF_NAMES, _LONGEST = 45, 16


@dataclass(frozen=True)
class Dots:
    display: ClusterProfileDisplay
    title: str = ""

    @classmethod
    def of(cls, values: pd.DataFrame, label: str, title: str = "", **extras: Any) -> Dots:
        """The rows with the largest values, if there are too many for a figure."""
        largest = values.abs().max(axis=1).fillna(0).to_numpy()
        shown = np.sort(np.argsort(-largest, kind="stable")[:MOST_LINES])
        if len(shown) < len(values):
            label += f" (the {len(shown)} largest of {len(values):,})"
        extras = {k: v.iloc[shown] if isinstance(v, pd.DataFrame) else v for k, v in extras.items()}
        return cls(ClusterProfileDisplay(values.iloc[shown], label, **extras), title)

    @property
    def size(self) -> tuple[float, float]:
        return WIDTH, self.display.size[1] + 0.25 * bool(self.title)

    def draw(self, ax: Axes) -> None:
        self.display.plot(ax=ax)
        if self.title:
            ax.figure.suptitle(plain(self.title), fontsize=11, fontweight="bold")


@dataclass(frozen=True)
class Resized:
    """One of the package's graphs, at the size of a report's."""

    graph: Any
    size: tuple[float, float] = (WIDTH, 4.6)

    def draw(self, ax: Axes) -> None:
        self.graph.draw(ax)


@dataclass(frozen=True)
class NullHistogram:
    statistic: float
    simulated: FloatArray
    size: tuple[float, float] = (WIDTH, 2.6)

    def draw(self, ax: Axes) -> None:
        simulated = self.simulated[np.isfinite(self.simulated)]
        low, high = np.min([*simulated, self.statistic]), np.max([*simulated, self.statistic])
        # Bars keep a visible width, however far away the real data is.
        edges = np.linspace(low, high, 61) if high > low else low + np.linspace(-1, 1, 62)
        ax.hist(simulated, edges.tolist(), color="#a9b4bf", label="Simulated, without clusters")
        ax.axvline(self.statistic, color="#14324f", linewidth=2.2, label="The real data")
        ax.set(xlabel="Strength of the clustering (the test's statistic)", ylabel="Data sets")
        ax.locator_params(axis="y", integer=True, nbins=4)
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, fontsize=9)


@dataclass(frozen=True)
class Tree:
    linkage: FloatArray
    names: pd.Index
    codes: IntArray
    size: tuple[float, float] = (WIDTH, 3.4)

    def draw(self, ax: Axes) -> None:
        names = [x if len(x) <= _LONGEST else f"{x[: _LONGEST - 1]}…" for x in map(str, self.names)]
        draw_dendrogram(self.linkage, names, final=self.codes, ax=ax)
        if legend := ax.get_legend():  # It has the model's labels, not the report's names.
            legend.remove()
        for note in list(ax.texts):  # The caption says it, in the reader's words.
            note.remove()
        if len(self.names) > _MOST_LEAF_NAMES:
            ax.set_xticks([])


def tree_chart(linkage: FloatArray | None, clusters: Clusters) -> Chart | None:
    if linkage is None or not len(linkage):
        return None
    caption = (
        f"Each leaf is one {clusters.member}, and the lower two branches join, the more alike they "
        f"are. Well-parted {clusters.word}s hang from long branches."
    )
    if len(clusters) > 1:
        caption += (
            f" A triangle marks any {clusters.member} that fitted another {clusters.word} better "
            "than its branch's, and has that one's colour."
        )
    return Chart("The tree", caption, [Tree(linkage, clusters.members, clusters.codes)])


@dataclass(frozen=True)
class Scatter:
    """Observed against fitted values, by cluster. Of many points, an even sample is drawn."""

    fitted: FloatArray
    observed: FloatArray
    codes: IntArray
    titles: list[str]
    response: str
    size: tuple[float, float] = (WIDTH, 3.8)

    def draw(self, ax: Axes) -> None:
        shown = np.arange(0, len(self.codes), -(-len(self.codes) // _MOST_POINTS))
        keys = []
        for k in range(len(self.titles)):
            rows = shown[self.codes[shown] == k]
            style: dict[str, Any] = {"marker": cluster_marker(k), "alpha": 0.65, "linewidths": 0}
            points = self.fitted[rows], self.observed[rows]
            keys.append(ax.scatter(*points, s=14, color=cluster_colour(k), **style))
        centre = float(self.fitted.mean())
        ax.axline((centre, centre), slope=1, color=NEUTRAL, linewidth=0.8, zorder=0)
        ax.set(xlabel="Fitted", ylabel="Observed", title=plain(self.response))
        if len(keys) > 1:
            ax.legend(keys, [plain(title) for title in self.titles], frameon=False, fontsize=9)
