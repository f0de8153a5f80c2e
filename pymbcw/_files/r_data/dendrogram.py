"""R's nested dendrogram as a table of merges."""

from __future__ import annotations

import heapq
from typing import Any

from ..._results import Dendrogram


def dendrogram(root: Any) -> Dendrogram:
    """R keeps no order of merges, so the lowest merge whose parts are complete comes next."""
    nodes, parents = [root], [-1]
    for number, (parts, _) in enumerate(nodes):
        if isinstance(parts, list):
            nodes += parts
            parents += [number] * len(parts)
    leaves = sorted((part, k) for k, (part, _) in enumerate(nodes) if not isinstance(part, list))
    ids = {k: position for position, (_, k) in enumerate(leaves)}
    labels = [nodes[k][1].get("label", item) for item, k in leaves]
    children: dict[int, list[int]] = {}
    for child, parent in enumerate(parents[1:], 1):
        children.setdefault(parent, []).append(child)

    def is_ready(node: int) -> bool:
        return node >= 0 and all(child in ids for child in children[node])

    ready = sorted((nodes[node][1]["height"], node) for node in children if is_ready(node))
    pairs, heights = [], []
    while ready:
        height, node = heapq.heappop(ready)
        joined, *others = (ids[child] for child in children[node])
        for other in others:
            pairs.append((joined, other))
            heights.append(height)
            joined = len(leaves) + len(pairs) - 1
        ids[node] = joined
        if is_ready(parents[node]):
            heapq.heappush(ready, (nodes[parents[node]][1]["height"], parents[node]))
    return Dendrogram.from_merges(pairs, heights, labels)
