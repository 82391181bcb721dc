"""Units that could each be waiting for another of them to be empty."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components


def rings(
    givers: Mapping[str, Collection[str]], takers: Mapping[str, Collection[str]]
) -> list[list[str]]:
    """The groups of items that pass materials in a circle. Both arguments go by material."""
    edges = [(("item", i), ("material", m)) for m, items in givers.items() for i in items]
    edges += [(("material", m), ("item", i)) for m, items in takers.items() for i in items]
    if not edges:
        return []
    number = {node: n for n, node in enumerate(sorted({node for edge in edges for node in edge}))}
    ends = np.array([(number[a], number[b]) for a, b in edges]).T
    graph = coo_array((np.ones(len(edges)), tuple(ends)), shape=(len(number), len(number)))
    _, labels = connected_components(graph, connection="strong")
    groups = defaultdict(list)
    for (kind, name), label in zip(number, labels, strict=True):
        if kind == "item":
            groups[label].append(name)
    return [group for group in groups.values() if len(group) > 1]
