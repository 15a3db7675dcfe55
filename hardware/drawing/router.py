"""Wires on a grid. Two nets share a point only where both run straight through it, crosswise."""

import heapq
import math

from hardware import DesignError
from hardware.drawing.glyphs import Rectangle

Point = tuple[int, int]
_State = tuple[Point, Point]  # a point and the step that led to it

_STEPS = (1, 0), (0, 1), (-1, 0), (0, -1)
_BEND, _CROSSING, _CROWDING = 3, 14, 2
_REACH = 12  # how far a wire may stray from the pins of its net


class Router:
    def __init__(self, obstacles: list[Rectangle], pins: dict[Point, str]) -> None:
        """`pins` gives the net at each pin, including those that get no wire."""
        self._pins = pins
        self._blocked = {
            (x, y)
            for left, top, right, bottom in obstacles
            for x in range(math.ceil(left - 0.2), math.floor(right + 0.2) + 1)
            for y in range(math.ceil(top - 0.2), math.floor(bottom + 0.2) + 1)
        } - set(pins)
        self._taken: dict[Point, set[Point]] = {}  # the directions that earlier nets leave in

    def route(self, net: str) -> dict[Point, set[Point]]:
        """Join a net's pins. Returns the directions in which wire leaves each point."""
        first, *waiting = sorted(point for point, name in self._pins.items() if name == net)
        xs, ys = zip(first, *waiting, strict=True)
        area = min(xs) - _REACH, min(ys) - _REACH, max(xs) + _REACH, max(ys) + _REACH
        tree: dict[Point, set[Point]] = {first: set()}
        while waiting:
            path = self._search(net, tree, set(waiting), area)
            for point, step in path:
                before = point[0] - step[0], point[1] - step[1]
                tree.setdefault(before, set()).add(step)
                tree.setdefault(point, set()).add((-step[0], -step[1]))
            waiting = [point for point in waiting if point not in tree]
        for point, directions in tree.items():
            self._taken.setdefault(point, set()).update(directions)
        return tree

    def _search(
        self, net: str, tree: dict[Point, set[Point]], goals: set[Point], area: Rectangle
    ) -> list[_State]:
        """The cheapest way from the wire so far to any pin that it has not reached."""

        def left(point: Point) -> int:
            return min(abs(point[0] - x) + abs(point[1] - y) for x, y in goals)

        starts: list[_State] = [(point, (0, 0)) for point in tree if point not in self._taken]
        queue = [(left(start[0]), 0, start, start) for start in starts]
        heapq.heapify(queue)
        came_from: dict[_State, _State] = {}
        while queue:
            _, cost, state, previous = heapq.heappop(queue)
            if state in came_from:
                continue
            came_from[state] = previous
            point, heading = state
            if point in goals:
                path = []
                while state[1] != (0, 0):
                    path.append(state)
                    state = came_from[state]
                return path
            for step in (heading,) if point in self._taken else _STEPS:
                x, y = ahead = point[0] + step[0], point[1] + step[1]
                if not (area[0] <= x <= area[2] and area[1] <= y <= area[3]):
                    continue
                if ahead in self._blocked or ahead in tree or self._pins.get(ahead, net) != net:
                    continue
                across = {(step[1], step[0]), (-step[1], -step[0])}
                if self._taken.get(ahead, across) != across:
                    continue
                price = 1 + _BEND * (heading not in (step, (0, 0)))
                if ahead in self._taken:
                    price += _CROSSING
                elif any((x + dx, y + dy) in self._taken for dx, dy in across):
                    price += _CROWDING
                heapq.heappush(
                    queue, (cost + price + left(ahead), cost + price, (ahead, step), state)
                )
        raise DesignError(f"no room to draw the wire for {net}")
