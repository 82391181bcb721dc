"""Bounds from small clusters of piped units: stars, triangles and other short cycles.

A unit has only so many near sides, and a cycle must turn corners, so the pipes of a cluster cannot
all be as short as each could be alone. The least that they cost is found by a
small MILP of the cluster alone on the site. Other units can only make it dearer.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

from batchfw.sdk import Condition, Expr, Solution, total
from batchfw_layout.bodies import Body
from batchfw_layout.geometry import SIDES, Box, Shape, extent, opposite
from batchfw_layout.pipes import Run
from batchfw_layout.spacing import Pair

_WORTHWHILE = range(8, 61)
"""Piped units. With fewer the solver needs no help, and with more it has no hope of a proof."""
_LARGEST_STAR, _LARGEST = 5, 6
_NODES, _NODES_EACH, _NODES_TO_SET_UP = 12_000, 3000, 100
"""The effort, in nodes of branch and bound, so that the cuts are the same on any machine."""
_NEGLIGIBLE = 1e-4
"""Of the price of a cluster's dearest pipe."""
_MARGIN = 1 - 1e-5
_PLAIN_SEARCH: dict[str, float] = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
}
"""On models this small, anything but branching costs more than it saves."""
Graph = dict[Body, dict[Body, float]]
Pairs = Mapping[frozenset[Body], Pair]


def cluster_cuts(runs: list[Run], pairs: Pairs, design: Solution) -> Iterator[Condition]:
    """Each holds for this design's pipes and sizes, and asks nothing of any other design."""
    runs = [run for run in runs if design.is_on(run.laid) and _is_settled(run)]
    graph: Graph = {}
    for run in runs:
        for a, b in (run.ends, run.ends[::-1]):
            graph.setdefault(a, {})[b] = graph.get(a, {}).get(b, 0) + run.link.piping.cost.level
    if len(graph) not in _WORTHWHILE:
        return
    nodes = _NODES
    for units in _clusters(graph):
        within = [run for run in runs if set(run.ends) <= set(units)]
        dearest = max(run.link.piping.cost.level for run in within)
        weights = {run: run.link.piping.cost.level / dearest for run in within}
        weights = {run: weight for run, weight in weights.items() if weight > _NEGLIGIBLE}
        sized = {unit: _sized(unit, design) for unit in units}
        shapes = {unit: shape for unit, (shape, _) in sized.items()}
        least, used = _Cluster(shapes, weights, pairs).least_cost(min(nodes, _NODES_EACH))
        if 0 < least < math.inf:
            switches = [run.laid for run in within] + [on for _, on in sized.values()]
            cost = total(weight * run.length for run, weight in weights.items())
            yield cost >= _MARGIN * least * (1 - total(1 - on for on in switches))
        if (nodes := nodes - used - _NODES_TO_SET_UP) <= 0:
            return


def _is_settled(run: Run) -> bool:
    """Whether whole numbers alone decide the shapes of its two units."""
    ends = run.link.source, run.link.target
    return run.ends[0] is not run.ends[1] and all(end.least_scale == 1 for end in ends)


def _sized(unit: Body, design: Solution) -> tuple[Shape, Expr]:
    """Its shape in this design, and a switch for its having that shape."""
    assert unit.candidate is not None
    catalogue = unit.candidate.item.catalogue
    if catalogue is None or unit.candidate.is_rigid:
        return unit.poses[0].shape, Expr(1)
    return unit.candidate.shape_in(design), catalogue.picked[design.pick(catalogue)]


def _clusters(graph: Graph) -> list[list[Body]]:
    """The smallest first, as they are quickest; and of those, the ones with the dearest pipes."""
    found = [
        [hub, *sorted(near, key=near.__getitem__, reverse=True)][:_LARGEST_STAR]
        for hub, near in graph.items()
        if len(near) > 2
    ]
    for start, near in graph.items():
        found.append([start, *(path[-1] for path in _paths(graph, [start]))])  # all that it reaches
        for second in near:
            paths = _paths(graph, [start, second])
            cycle = next((path for path in paths if start in graph[path[-1]]), [])
            # With what is piped to it twice, as where copies feed copies.
            twice = [u for u in graph if u not in cycle and len(graph[u].keys() & cycle) > 1]
            found += [cycle, cycle + twice]
    unique = {frozenset(units): units for units in found if 2 < len(units) <= _LARGEST}

    def order(units: list[Body]) -> tuple[int, float]:
        return len(units), -sum(graph[a].get(b, 0) for a, b in combinations(units, 2))

    return sorted(unique.values(), key=order)


def _paths(graph: Graph, start: list[Body]) -> Iterator[list[Body]]:
    """A shortest way on from the end of `start` to each other unit, the nearest first."""
    queue, seen = [start], set(start)
    for path in queue:
        for unit in (unit for unit in graph[path[-1]] if unit not in seen):
            seen.add(unit)
            queue.append([*path, unit])
            yield queue[-1]


class _Cluster:
    """Each unit is cut down to its largest rectangle, which can only make the pipes shorter."""

    def __init__(self, shapes: dict[Body, Shape], weights: dict[Run, float], pairs: Pairs) -> None:
        import highspy

        self.milp: Any = highspy.Highs()
        self.milp.silent()
        units = list(shapes)
        self.weights, self.units, self.shapes = weights, units, shapes
        self.gaps = {both: pairs[frozenset(both)].gap for both in combinations(units, 2)}
        row = sum(2 * max(shapes[u].bounds) + max(self.gaps.values()) for u in units)
        self.room = [min(extent(units[0].limits, axis), row) for axis in (0, 1)]
        self.centres = {u: [self.milp.addVariable(0, most) for most in self.room] for u in units}
        self.poses = {unit: self._add_poses(unit) for unit in units}

    def _add_poses(self, unit: Body) -> list[tuple[dict[str | None, Box], Box, Any]]:
        """For each turn that looks different: its ports, its rectangle and its switch."""
        assert unit.candidate is not None
        shape, ports = self.shapes[unit], unit.candidate.priced_ports
        part = max(unit.parts, key=lambda n: extent(shape.part(n), 0) * extent(shape.part(n), 1))
        turned = [shape.moved(turn) for turn in SIDES]
        looks = {(s.part(part), *(s.ports[port] for port in ports)): s for s in turned}
        poses = [(dict(s.ports), s.part(part), self.milp.addBinary()) for s in looks.values()]
        self.milp.addConstr(sum(on for _, _, on in poses) == 1)
        return poses

    def _towards(self, unit: Body, side: int, lengths: list[float]) -> Any:
        along = self.centres[unit][side % 2] * (1 if side < 2 else -1)
        return along + sum(n * pose[2] for n, pose in zip(lengths, self.poses[unit], strict=True))

    def _edge(self, unit: Body, side: int) -> Any:
        return self._towards(unit, side, [part[side] for _, part, _ in self.poses[unit]])

    def _port(self, unit: Body, port: str | None, axis: int) -> Any:
        return self._towards(unit, axis, [ports[port][axis] for ports, _, _ in self.poses[unit]])

    def _inset(self, unit: Body, port: str | None, side: int) -> float:
        return min(part[side] - ports[port][side] for ports, part, _ in self.poses[unit])

    def least_cost(self, nodes: int) -> tuple[float, int]:
        """A bound that holds however soon the search is cut off, and the nodes that it took."""
        milp, sides = self.milp, {}
        for unit in self.units:
            for side in SIDES:
                milp.addConstr(self._edge(unit, side) <= (self.room[side] if side < 2 else 0))
        for (a, b), gap in self.gaps.items():
            on = [milp.addBinary() for _ in SIDES]
            sides[a, b], sides[b, a] = on, on[2:] + on[:2]
            milp.addConstr(sum(on) == 1)
            for side in SIDES:
                intrusion = self._edge(a, side) + gap + self._edge(b, opposite(side))
                milp.addConstr(intrusion <= (self.room[side % 2] + gap) * (1 - on[side]))
        self._break_symmetry(sides)
        cost = 0.0
        for run, weight in self.weights.items():
            (a, b), (start, end) = run.ends, run.ports
            gap = self.gaps.get((a, b), self.gaps.get((b, a), 0.0))
            legs = [milp.addVariable() for _ in SIDES]
            for axis in (0, 1):
                way = self._port(b, end, axis) - self._port(a, start, axis)
                milp.addConstr(way == legs[axis] - legs[axis + 2])
            for side, on in enumerate(sides[a, b]):
                least = self._inset(a, start, side) + gap + self._inset(b, end, opposite(side))
                milp.addConstr(legs[side] >= least * on)
            cost += weight * sum(legs)
        for option, value in (_PLAIN_SEARCH | {"mip_max_nodes": nodes}).items():
            milp.setOptionValue(option, value)
        milp.minimize(cost)
        return milp.getInfo().mip_dual_bound, milp.getInfo().mip_node_count

    def _break_symmetry(self, sides: dict[tuple[Body, Body], list[Any]]) -> None:
        """The whole can be turned by half, by a quarter in a square room, and perhaps mirrored."""
        a, b = max(self.weights, key=self.weights.__getitem__).ends
        self.milp.addConstr(sum(sides[a, b][: 1 if self.room[0] == self.room[1] else 2]) == 1)
        if all(unit.candidate and unit.candidate.is_plain for unit in self.units):
            for axis in (0, 1):
                self.milp.addConstr(self.centres[a][axis] <= self.centres[b][axis])
