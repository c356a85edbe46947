"""Paths as nodes and thrus as edges: one scale for every path from the ratios along the edges."""

from collections import deque
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ..networks.impedance import Complex

Node = int | str
Edge = tuple[Node, Node]


def listed(nodes: Iterable[Node], most: int = 12) -> str:
    names = [str(node) for node in nodes]
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def spanning_tree(root: Node, edges: Iterable[Edge]) -> dict[Node, Node]:
    """Each node that the root reaches, nearest first -> the next node on its shortest way to the root."""
    neighbours: dict[Node, list[Node]] = {}
    for first, second in edges:
        neighbours.setdefault(first, []).append(second)
        neighbours.setdefault(second, []).append(first)
    towards_root, waiting = {root: root}, deque([root])
    while waiting:
        node = waiting.popleft()
        for other in neighbours.get(node, ()):
            if other not in towards_root:
                towards_root[other] = node
                waiting.append(other)
    return towards_root


def connected_parts(nodes: Sequence[Node], edges: Sequence[Edge]) -> list[dict[Node, Node]]:
    """A spanning tree for each part."""
    parts: list[dict[Node, Node]] = []
    for node in nodes:
        if not any(node in part for part in parts):
            parts.append(spanning_tree(node, edges))
    return parts


def fit_scales(
    tree: Mapping[Node, Node], ratios: Mapping[Edge, Complex], points: int
) -> tuple[dict[Node, Complex], dict[Edge, Complex]]:
    """The scales k of one part, from k_i / k_j on its edges, and the product around each loop.

    A loop is named by the edge that closes it, and gives 1 if its thrus agree. What the loops
    miss is shared among their edges by least squares on the logarithms.
    """
    extra = {edge: ratio for edge, ratio in ratios.items() if edge[0] in tree}
    edges = list(extra)
    scales: dict[Node, Complex] = {}
    for node, parent in tree.items():
        if node == parent:
            scales[node] = np.ones(points, dtype=np.complex128)
        elif (node, parent) in extra:
            scales[node] = scales[parent] * extra.pop((node, parent))
        else:
            scales[node] = scales[parent] / extra.pop((parent, node))
    loops = {(i, j): ratio * scales[j] / scales[i] for (i, j), ratio in extra.items()}
    if loops:
        incidence = np.array([[float(node == i) - float(node == j) for node in tree] for i, j in edges])
        shares = np.linalg.pinv(incidence)[:, [edges.index(edge) for edge in loops]]
        corrections = np.exp(shares @ np.log(np.array(list(loops.values()))))
        scales = {node: scales[node] * factor for node, factor in zip(tree, corrections, strict=True)}
    return scales, loops
