"""The line's equipment: stages, copies, tank sites and the connections between them."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from dataclasses import replace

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
from batchfw_builtin.line.route import Route

Flow = list[list[tuple[Expr, Sequence[StageModel | BufferModel]]]]


class LineBuilder(LineModel):
    """The line's equipment and connections. `operation.py` adds how it is run."""

    def __init__(self, problem: PlantProblem) -> None:
        super().__init__(problem)
        self.problem = problem
        self._flow: Flow = []
        structure = problem.plant.structure
        for operation, configurations in structure.operations.items():
            self._add_operation(operation, configurations)
            for site in structure.buffers:
                if site.after == operation:
                    built = Expr(1) if site.required else problem.binary("built", tank=site.name)
                    self.buffers[site.name] = BufferModel(site, built)
                    self._flow.append([(built, [self.buffers[site.name]])])
        self.routes = {product: Route(self._flow, product) for product in problem.products}
        self._connect()
        for buffer in self.buffers.values():
            for product, route in self.routes.items():
                with problem.at(tank=buffer.site.name, product=product):
                    sides = [route.meets_batches(problem, buffer, way) for way in (-1, 1)]
                buffer.batched[product] = sides[0], sides[1]

    def mark_as_details(self, cases: Iterable[Case]) -> None:
        self._details.update(cases)

    def twin(self) -> LineBuilder:
        """The same equipment, to be run in another way."""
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
        twin.routes = {product: Route(flow, product) for product in self.routes}
        twin.log_hours_per_kg, twin._details = {}, set()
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
        equipment = []
        for item in stage.parts:
            assert item.size is not None
            name = stage.equipment_name(item)
            vessel = "size_factor" in item.model_fields_set
            general = (f"{operation}.{item.name}", stage.name, operation)
            equipment.append(
                problem.add_equipment(
                    name,
                    item.size,
                    stage.price_of(item),
                    installed=active,
                    parallel=parallel,
                    count=item.count,
                    role="vessel" if vessel else "rate item",
                    unit=item.unit or (problem.plant.units.volume if vessel else ""),
                    aliases=[alias for alias in dict.fromkeys(general) if alias != name],
                    alternative=(operation, configuration),
                )
            )
            if stage.existing:
                self._charge_new_copies(stage, item, equipment[-1])
        return StageModel(stage, operation, configuration, active, parallel, equipment)

    def _charge_new_copies(self, stage: Stage, item: Item, equipment: Equipment) -> None:
        price = item.cost.price(equipment.size_range.most) if item.cost else 0.0
        new = equipment.copies - stage.existing_copies * item.count * equipment.installed
        equipment.capital = price * new
        self.problem.ledger.add_capital("equipment", equipment.capital)

    def _connect(self) -> None:
        def name(node: StageModel | BufferModel) -> str:
            return node.site.name if isinstance(node, BufferModel) else node.equipment[0].name

        problem = self.problem
        ways: dict[tuple[str, str], list[Expr]] = {}
        for route in self.routes.values():
            for node, present in route.nodes:
                for following, switches in route.walk(node, +1, stops=lambda _: True):
                    with problem.at(source=name(node), target=name(following)):
                        used = problem.all_of([present, *switches])
                    ways.setdefault((name(node), name(following)), []).append(used)
        for model in self.stages:
            for item in model.equipment[1:]:
                ways[name(model), item.name] = [model.active]
        for (source, target), uses in ways.items():
            with problem.at(source=source, target=target):
                used = problem.any_of(uses)
            problem.add_connection(f"{source} -> {target}", source, target, used)
