"""The way along a road, whose lines may fork, run side by side or leave gaps. All in meters."""

import heapq
import math
from collections import defaultdict
from itertools import pairwise

import shapely
from shapely import LineString, Point
from shapely.geometry.base import BaseGeometry

Node = tuple[float, float]

_STEP = 20
_LONGEST_GAP = 3000
"""A creek has no line through a lake, and a road may go by another name for a while."""
_GAP_COST = 5


class Network:
    def __init__(self, lines: BaseGeometry) -> None:
        self.lines = shapely.union_all(shapely.get_parts(lines), grid_size=1)
        self._links: dict[Node, dict[Node, float]] = defaultdict(dict)
        for line in shapely.get_parts(shapely.segmentize(self.lines, _STEP)):
            for one, other in pairwise(map(tuple, shapely.get_coordinates(line).tolist())):
                self._links[one][other] = self._links[other][one] = math.dist(one, other)
        self._nodes = list(self._links)
        self._tree = shapely.STRtree(shapely.points(self._nodes))
        ends = [node for node, links in self._links.items() if len(links) == 1]
        tree = shapely.STRtree([Point(end) for end in ends])
        for first, second in tree.query(tree.geometries, predicate="dwithin", distance=_LONGEST_GAP).T:
            self._links[ends[first]].setdefault(ends[second], _GAP_COST * math.dist(ends[first], ends[second]))

    def way(self, start: Point, end: Point) -> LineString | None:
        first, node = self._nearest(start), self._nearest(end)
        came_from = self._spread(first)
        if node == first or node not in came_from:
            return None
        nodes = [node]
        while node != first:
            nodes.append(node := came_from[node])
        return LineString(nodes[::-1])

    def end_to_end(self) -> LineString | None:
        longest = max(shapely.get_parts(self.lines), key=lambda line: line.length)
        one = self._furthest_from(self._nearest(longest.centroid))
        return self.way(Point(one), Point(self._furthest_from(one)))

    def _nearest(self, point: Point) -> Node:
        return self._nodes[int(self._tree.nearest(point))]

    def _furthest_from(self, start: Node) -> Node:
        return max(self._spread(start), key=lambda node: math.dist(node, start))

    def _spread(self, start: Node) -> dict[Node, Node]:
        """For each node that can be reached, the one before it on the shortest way."""
        came_from: dict[Node, Node] = {}
        frontier = [(0.0, start, start)]
        while frontier:
            cost, node, before = heapq.heappop(frontier)
            if node not in came_from:
                came_from[node] = before
                for onward, length in self._links[node].items():
                    heapq.heappush(frontier, (cost + length, onward, node))
        return came_from
