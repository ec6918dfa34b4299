"""The layers and columns of a drawing, by the method of Sugiyama, Tagawa and Toda (1981).

Each vertex gets a layer, and a line gets a bend in each layer that it passes. The vertices of each layer are then put
in an order with few crossings, and moved sideways towards their neighbours. The result is the same on every run.
"""

from bisect import bisect_right, insort
from collections.abc import Sequence
from itertools import accumulate, pairwise

from bn2cnf.html.graph import Line, depths_of

# Later rounds of each heuristic gain little.
_ROUNDS = 12
# A bend pulls harder than a node, so that long lines come out straight.
_PULL_OF_BEND = 4
# Everything is also drawn a little towards the middle, or loosely joined parts would drift apart.
_CENTRING = 0.98


class Layers:
    """A connected graph in layers. Its vertices are numbered from 0, and the bends after them.

    `rows` has the vertices and bends of each layer, from left to right, and `above` and `below` their neighbours.
    """

    def __init__(self, vertices: int, lines: Sequence[Line]) -> None:
        self.vertices, self.depths = vertices, _shortened(depths_of(vertices, lines), lines)
        self.above: list[list[int]] = [[] for _ in range(vertices)]
        self.below: list[list[int]] = [[] for _ in range(vertices)]
        for a, b in lines:
            for upper, lower in pairwise([a, *map(self._add_bend, range(self.depths[a] + 1, self.depths[b])), b]):
                self.below[upper].append(lower)
                self.above[lower].append(upper)
        self.rows = self._untangled(self._depth_first_rows())

    def _add_bend(self, depth: int) -> int:
        self.depths.append(depth)
        self.above.append([])
        self.below.append([])
        return len(self.depths) - 1

    def _depth_first_rows(self) -> list[list[int]]:
        """Return a first order, which has no crossings if the graph is a tree that branches one way."""
        rows: list[list[int]] = [[] for _ in range(max(self.depths) + 1)]
        stack, seen = [self.depths.index(0)], set()
        while stack:
            if (vertex := stack.pop()) not in seen:
                seen.add(vertex)
                rows[self.depths[vertex]].append(vertex)
                stack += self.above[vertex][::-1] + self.below[vertex][::-1]
        return rows

    def _untangled(self, rows: list[list[int]]) -> list[list[int]]:
        """Sort each row by its neighbours' mean place in the row before, down and up in turn, and keep the best."""
        places = {vertex: (i + 0.5) / len(row) for row in rows for i, vertex in enumerate(row)}
        best = self._crossings(rows, places), [row[:] for row in rows]
        for turn in range(2 * _ROUNDS if best[0] else 0):
            neighbours = self.below if turn % 2 else self.above
            for row in rows[:: -1 if turn % 2 else 1]:
                row.sort(key=lambda v: _mean([places[other] for other in neighbours[v]] or [places[v]]))
                places.update({vertex: (i + 0.5) / len(row) for i, vertex in enumerate(row)})
            best = min(best, (self._crossings(rows, places), [row[:] for row in rows]))
        return best[1]

    def _crossings(self, rows: list[list[int]], places: dict[int, float]) -> int:
        crossings = 0
        for row in rows:
            ends: list[float] = []
            for end in (end for vertex in row for end in sorted(places[other] for other in self.below[vertex])):
                crossings += len(ends) - bisect_right(ends, end)
                insort(ends, end)
        return crossings

    def columns(self, rooms: Sequence[float]) -> list[float]:
        """Return the x of the middle of each vertex and bend, given the width that each needs."""
        count = len(self.depths)
        pulls = [1] * self.vertices + [_PULL_OF_BEND] * (count - self.vertices)
        packed = [[0.0, *accumulate((rooms[a] + rooms[b]) / 2 for a, b in pairwise(row))] for row in self.rows]
        xs = [0.0] * count
        for row, offsets in zip(self.rows, packed, strict=True):
            for vertex, offset in zip(row, offsets, strict=True):
                xs[vertex] = offset - offsets[-1] / 2
        for turn in range(2 * _ROUNDS):
            for row, offsets in list(zip(self.rows, packed, strict=True))[:: -1 if turn % 2 else 1]:
                wanted = [_CENTRING * _mean([xs[other] for other in self.above[v] + self.below[v]] or [0]) for v in row]
                shifts = _nearest_rising(
                    [x - at for x, at in zip(wanted, offsets, strict=True)], [pulls[v] for v in row]
                )
                for vertex, offset, shift in zip(row, offsets, shifts, strict=True):
                    xs[vertex] = offset + shift
        return xs


def _shortened(depths: list[int], lines: Sequence[Line]) -> list[int]:
    """Return depths with shorter lines: a vertex with more lines below it than above moves as far down as it can."""
    below: list[list[int]] = [[] for _ in depths]
    excess = [0] * len(depths)
    for a, b in lines:
        below[a].append(b)
        excess[a] += 1
        excess[b] -= 1
    for vertex in sorted(range(len(depths)), key=depths.__getitem__, reverse=True):
        if below[vertex] and excess[vertex] >= 0:
            depths[vertex] = min(depths[other] for other in below[vertex]) - 1
    top = min(depths)
    return [depth - top for depth in depths]


def _nearest_rising(values: Sequence[float], weights: Sequence[int]) -> list[float]:
    """Return the sequence that never falls and is nearest to the values, by pooling adjacent violators.

    >>> _nearest_rising([1, 4, 2], [1, 1, 1])
    [1, 3.0, 3.0]
    """
    pools: list[tuple[float, int, int]] = []
    for mean, weight in zip(values, weights, strict=True):
        length = 1
        while pools and pools[-1][0] > mean:
            other_mean, other_weight, other_length = pools.pop()
            mean = (mean * weight + other_mean * other_weight) / (weight + other_weight)
            weight, length = weight + other_weight, length + other_length
        pools.append((mean, weight, length))
    return [mean for mean, _, length in pools for _ in range(length)]


def _mean(values: Sequence[float]) -> float:
    return sum(values) / len(values)
