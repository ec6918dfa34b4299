"""The graph to draw: a vertex for each node and each factor of three variables or more, and the lines between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter

from bn2cnf.errors import LimitExceeded
from bn2cnf.network.network import Network

# Beyond these the layout takes many seconds, and a browser no longer pans smoothly.
# A line has a segment for each layer that it descends.
MOST_NODES, MOST_SEGMENTS = 5_000, 30_000

Line = tuple[int, int]


@dataclass(frozen=True)
class Graph:
    """A graph whose lines all run down the page, from their first vertex to their second.

    The first vertices are the network's nodes, and the rest are its factors of three variables or more. An arc joins
    a parent to its child. A link joins such a factor to one of its variables, or the two variables of a smaller
    factor.
    """

    vertices: int
    arcs: list[Line]
    links: list[Line]


def graph_of(network: Network) -> Graph:
    """Return the network's graph, or raise `LimitExceeded` if it is too large to draw."""
    vertices = len(network.nodes)
    _check(vertices, MOST_NODES, "nodes")
    arcs = [(parent, node) for node, parents in enumerate(network.parent_indices) for parent in parents]
    pairs: list[Line] = []
    for scope in sorted(
        {
            tuple(sorted(scope))
            for scope in ([network.index[name] for name in factor.scope] for factor in network.factors)
        }
    ):
        if len(scope) == 2:
            pairs.append((scope[0], scope[1]))
        elif len(scope) > 2:
            pairs += [(node, vertices) for node in scope]
            vertices += 1
    _check(len(arcs) + len(pairs), MOST_SEGMENTS, "lines")

    # Links follow one order that the arcs also obey, so there is no cycle. Breadth first keeps them short.
    distances = {vertex: distance for part in components(vertices, pairs) for vertex, distance in part.items()}
    order = [(depth, distances[vertex]) for vertex, depth in enumerate(depths_of(vertices, arcs))]
    links = [(a, b) if order[a] <= order[b] else (b, a) for a, b in pairs]
    depths = depths_of(vertices, arcs + links)
    _check(sum(depths[b] - depths[a] for a, b in arcs + links), MOST_SEGMENTS, "segments of line between layers")
    return Graph(vertices, arcs, links)


def _check(count: int, most: int, things: str) -> None:
    if count > most:
        raise LimitExceeded(
            f"the network is too large to draw: it has {count:,} {things}, and the limit is {most:,}; "
            "`query` and `explain` give the numbers with no picture"
        )


def depths_of(vertices: int, lines: Sequence[Line]) -> list[int]:
    """Return the length of the longest path to each vertex."""
    above: dict[int, list[int]] = {vertex: [] for vertex in range(vertices)}
    for a, b in lines:
        above[b].append(a)
    depths = [0] * vertices
    for vertex in TopologicalSorter(above).static_order():
        depths[vertex] = max((depths[a] + 1 for a in above[vertex]), default=0)
    return depths


def components(vertices: int, lines: Sequence[Line]) -> list[dict[int, int]]:
    """Return each connected component, as the distance of each of its vertices from its first."""
    neighbours: list[list[int]] = [[] for _ in range(vertices)]
    for a, b in lines:
        neighbours[a].append(b)
        neighbours[b].append(a)
    found, seen = [], set[int]()
    for start in (vertex for vertex in range(vertices) if vertex not in seen):
        distances, queue = {start: 0}, [start]
        for vertex in queue:
            reached = {other: distances[vertex] + 1 for other in neighbours[vertex] if other not in distances}
            distances |= reached
            queue += reached
        found.append(distances)
        seen.update(distances)
    return found
