"""A bare list of equipment and pipes, as a kind of plant."""

from __future__ import annotations

from batchfw.sdk import (
    Audit,
    CostLaw,
    Expr,
    PlantKind,
    PlantProblem,
    Result,
    SizeRange,
    Solution,
    suggest,
)
from batchfw_layout.lookup import pipe_name
from batchfw_layout.spec import Layout


class EquipmentList(PlantKind):
    name = "list of equipment"
    features = frozenset({"equipment"})

    @property
    def layout(self) -> Layout:
        return self.plant.section(Layout)

    def check(self) -> None:
        complain, listed, seen = self.plant.complain, self.layout.equipment, set()
        for index, pipe in enumerate(self.layout.pipes):
            path = ("layout", "pipes", index)
            for key, end in (("from", pipe.source), ("to", pipe.target)):
                if end is None:
                    complain(path, f"needs `{key}`: in a list of equipment, each entry is a pipe")
                elif end not in listed:
                    complain((*path, key), f"there is no item '{end}': {suggest(end, listed)}")
            if (name := pipe_name(pipe)) in seen:
                complain(path, f"there is a pipe '{name}' already; give this one its own `name`")
            seen.add(name)
        for name in self.layout.footprints.keys() & listed:
            complain(("layout", "footprints", name), "is in `equipment` too; keep only that one")

    def add_variables(self, problem: PlantProblem) -> None:
        for name in self.layout.equipment:
            problem.add_equipment(name, SizeRange(catalogue=(1.0,)), CostLaw())
        for pipe in self.layout.pipes:
            assert pipe.source and pipe.target
            problem.add_connection(pipe_name(pipe), pipe.source, pipe.target, Expr(1))

    def read(self, problem: PlantProblem, solution: Solution, result: Result) -> None:
        for name in self.layout.equipment:
            result.item(name).size = None

    def verify(self, result: Result, audit: Audit) -> None:
        for name in self.layout.equipment:
            if item := audit.equipment(name, SizeRange(max=1.0), CostLaw(), required=True):
                audit.require(not item.aliases, f"{name} has no other names")
        stated = {(c["name"], c["source"], c["target"]) for c in result.rows("connections")}
        for pipe in self.layout.pipes:
            name = pipe_name(pipe)
            audit.require((name, pipe.source, pipe.target) in stated, f"pipe '{name}' is missing")
