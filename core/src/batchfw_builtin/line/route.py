"""The way that one product may take through the candidate stages and tanks."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TypeGuard

from batchfw.sdk import BufferModel, Expr, PlantProblem, StageModel, total

Node = StageModel | BufferModel


def is_stage(node: Node) -> TypeGuard[StageModel]:
    return isinstance(node, StageModel)


def ends_subtrain(node: Node) -> bool:
    return not is_stage(node) or node.stage.kind == "batch"


class Route:
    """`flow` lists places in order. At each, at most one alternative (switch, nodes) is present."""

    def __init__(self, flow: Sequence[Sequence[tuple[Expr, Sequence[Node]]]], product: str) -> None:
        self.places = [
            [
                (present, [n for n in nodes if not is_stage(n) or n.stage.serves(product)])
                for present, nodes in place
            ]
            for place in flow
        ]
        self.nodes = [(n, on) for place in self.places for on, nodes in place for n in nodes]
        self.stages = [node for node, _ in self.nodes if is_stage(node)]
        self._where = {
            node: (number, nodes)
            for number, place in enumerate(self.places)
            for _, nodes in place
            for node in nodes
        }

    def stretches(self) -> list[list[StageModel]]:
        """The stages between one tank site and the next."""
        stretches: list[list[StageModel]] = [[]]
        for node, _ in self.nodes:
            if is_stage(node):
                stretches[-1].append(node)
            else:
                stretches.append([])
        return stretches

    def meets_batches(self, problem: PlantProblem, start: BufferModel, direction: int) -> Expr:
        """Whether a batch stage comes before the next built tank, or the end of the line."""
        reached = self.walk(start, direction, ends_subtrain)
        return total(
            problem.all_of(on) for node, on in reached if is_stage(node) and ends_subtrain(node)
        )

    def walk(
        self, start: Node, direction: int, stops: Callable[[Node], bool]
    ) -> Iterator[tuple[Node, list[Expr]]]:
        """Each node that may be reached without passing one that `stops`, and on what condition."""
        number, own = self._where[start]
        own = own[::direction]
        for node in own[own.index(start) + 1 :]:
            yield node, []
            if stops(node):
                return
        clear: list[Expr] = []
        for place in self.places[number + 1 :] if direction > 0 else self.places[:number][::-1]:
            blocked = Expr()
            for present, nodes in place:
                for node in nodes[::direction]:
                    yield node, [*clear, present]
                    if stops(node):
                        blocked += present
                        break
            if blocked.is_always(1):
                return
            clear.append(1 - blocked)
