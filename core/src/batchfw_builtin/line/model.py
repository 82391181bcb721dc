"""The line's equipment: stages, copies, tank sites and the connections between them."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

from batchfw.host import Case
from batchfw.sdk import (
    BufferModel,
    Configuration,
    Equipment,
    Expr,
    Item,
    LineModel,
    Parallel,
    PlantProblem,
    Stage,
    StageModel,
)
from batchfw_builtin.line.retrofit.grouping import AnyGrouping, Grouping
from batchfw_builtin.line.retrofit.units import AddUnit, AllInPhase, Units
from batchfw_builtin.line.route import Route
from batchfw_builtin.line.sharing import EqualCopies, Sharing

Flow = list[list[tuple[Expr, Sequence[StageModel | BufferModel]]]]


class LineBuilder(LineModel):
    """The line's equipment and connections. `operation.py` adds how it is run."""

    def __init__(self, problem: PlantProblem) -> None:
        super().__init__(problem)
        self.problem = problem
        self._flow: Flow = []
        self.retrofits: dict[str, Units] = {}
        self.groupings: dict[tuple[str, Case], Grouping | AnyGrouping] = {}
        """Both go by the name of the stage."""
        structure = problem.plant.structure
        for operation, configurations in structure.operations.items():
            self._add_operation(operation, configurations)
            for site in structure.buffers:
                if site.after == operation:
                    built = Expr(1) if site.required else problem.binary("built", tank=site.name)
                    self.buffers[site.name] = BufferModel(site, built)
                    self._flow.append([(built, [self.buffers[site.name]])])
        self.routes = {name: Route(self._flow, name) for name in problem.products}
        self._connect()
        for buffer in self.buffers.values():
            for name, route in self.routes.items():
                with problem.at(tank=buffer.site.name, product=name):
                    sides = [route.meets_batches(problem, buffer, way) for way in (-1, 1)]
                buffer.batched[name] = sides[0], sides[1]

    def sharing(self, model: StageModel, case: Case) -> Sharing:
        if (units := self.retrofits.get(model.stage.name)) is None:
            return EqualCopies(model)
        if model.stage.kind == "batch":
            return self.groupings[model.stage.name, case]
        return AllInPhase(units)

    def mark_as_details(self, cases: Iterable[Case]) -> None:
        self._details.update(cases)

    def is_detail(self, case: Case) -> bool:
        return case in self._details

    def add_best_case(self, aim: str, pairs: Sequence[Case]) -> LineBuilder:
        """The same equipment, run in the way that suits the aim best over these like periods."""
        fresh: dict[object, StageModel | BufferModel] = {}
        twin = copy.copy(self)
        twin.stages = [replace(model, log_batch={}, steps={}) for model in self.stages]
        twin.buffers = {
            name: replace(buffer, log_batch_in={}, log_batch_out={})
            for name, buffer in self.buffers.items()
        }
        fresh |= zip(self.stages, twin.stages, strict=True)
        fresh |= zip(self.buffers.values(), twin.buffers.values(), strict=True)
        flow: Flow = [
            [(on, [fresh[n] for n in nodes]) for on, nodes in place] for place in self._flow
        ]
        twin.routes = {name: Route(flow, name) for name in self.routes}
        twin.log_hours_per_kg, twin.groupings, twin._details = {}, {}, set()
        twin.aim, twin.best_cases, twin._batch_hours = aim, [], {}
        twin.cases, twin.alike = [pairs[0]], dict.fromkeys(pairs, pairs[0])
        self.best_cases.append(twin)
        return twin

    def _add_operation(self, operation: str, configurations: Sequence[Configuration]) -> None:
        names = [configuration.name for configuration in configurations]
        picked = self.problem.choose("configuration", names, operation=operation).picked
        self.configurations[operation] = picked
        self._flow.append([])
        for c in configurations:
            stages = [self._add_stage(s, operation, c.name, picked[c.name]) for s in c.stages]
            self.stages += stages
            self._flow[-1].append((picked[c.name], stages))

    def _add_stage(
        self, stage: Stage, operation: str, configuration: str, active: Expr
    ) -> StageModel:
        problem = self.problem
        counts = stage.allowed(stage.in_phase), stage.allowed(stage.out_of_phase)
        parallel = Parallel(problem, stage.name, active, *counts)

        def adder(item: Item) -> AddUnit:
            vessel = "size_factor" in item.model_fields_set
            general = dict.fromkeys((f"{operation}.{item.name}", stage.name, operation))
            own = None if stage.old_sizes else stage.equipment_name(item)
            return partial(
                problem.add_equipment,
                count=item.count,
                role="vessel" if vessel else "rate item",
                unit=item.unit or (problem.plant.units.volume if vessel else ""),
                aliases=[alias for alias in general if alias != own],
                alternative=(operation, configuration),
            )

        equipment: list[Equipment] = []
        if stage.old_sizes:
            units = self.retrofits[stage.name] = Units(problem, stage, active, adder(stage))
            equipment += [*units.old, *units.new]
        for item in () if stage.old_sizes else stage.parts:
            offer = stage.equipment_name(item), item.size, stage.price_of(item)
            equipment.append(adder(item)(*offer, installed=active, parallel=parallel))
            if stage.existing:
                self._charge_new_copies(stage, item, equipment[-1])
        return StageModel(stage, operation, configuration, active, parallel, equipment)

    def _charge_new_copies(self, stage: Stage, item: Item, equipment: Equipment) -> None:
        price = item.cost.price(equipment.size_range.most) if item.cost else 0.0
        new = equipment.copies - stage.existing_copies * item.count * equipment.installed
        equipment.capital = price * new
        self.problem.ledger.add_capital("equipment", equipment.capital)

    def _connect(self) -> None:
        def ends(node: StageModel | BufferModel) -> list[tuple[str, list[Expr]]]:
            """What the flow is piped to, and what that needs beside the node itself."""
            if isinstance(node, BufferModel):
                return [(node.site.name, [])]
            if (units := self.retrofits.get(node.stage.name)) is None:
                return [(node.equipment[0].name, [])]
            return [(u.name, [u.installed] if u in units.new else []) for u in node.equipment]

        problem = self.problem
        ways: dict[tuple[str, str], list[Expr]] = {}
        for route in self.routes.values():
            for node, present in route.nodes:
                for following, switches in route.walk(node, +1, stops=lambda _: True):
                    for (source, a), (target, b) in product(ends(node), ends(following)):
                        with problem.at(source=source, target=target):
                            used = problem.all_of([present, *switches, *a, *b])
                        ways.setdefault((source, target), []).append(used)
        for model in (model for model in self.stages if not model.stage.old_sizes):
            for item in model.equipment[1:]:
                ways[model.equipment[0].name, item.name] = [model.active]
        for (source, target), uses in ways.items():
            with problem.at(source=source, target=target):
                used = problem.any_of(uses)
            problem.add_connection(f"{source} -> {target}", source, target, used)
