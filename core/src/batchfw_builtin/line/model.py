"""The line's variables: stages, copies, batch sizes and tank sites, all in logarithms."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence

from batchfw.host import Case
from batchfw.sdk import (
    BufferModel,
    Configuration,
    Expr,
    LineModel,
    Parallel,
    PlantProblem,
    Stage,
    StageModel,
    Step,
)
from batchfw_builtin.line.limits import SLOWEST_PACE, batch_limits, has_batch_stage
from batchfw_builtin.line.route import Route
from batchfw_builtin.line.timing import pace_limits, rate_terms, steps_of


class LineBuilder(LineModel):
    """Fills in the line's variables."""

    def __init__(self, problem: PlantProblem) -> None:
        super().__init__(problem)
        self.problem = problem
        self._flow: list[list[tuple[Expr, Sequence[StageModel | BufferModel]]]] = []
        structure = problem.plant.structure
        for operation, configurations in structure.operations.items():
            self._add_operation(operation, configurations)
            for site in structure.buffers:
                if site.after == operation:
                    built = Expr(1) if site.required else problem.binary("built", tank=site.name)
                    self.buffers[site.name] = BufferModel(site, built)
                    self._flow.append([(built, [self.buffers[site.name]])])
        self.routes = {product: Route(self._flow, product) for product in problem.products}
        self.alike = self._group_periods()
        self.cases = list(dict.fromkeys(self.alike.values()))
        for case in self.cases:
            self._add_batches(case)
            self._add_pace(case)
        self._share_between_periods()
        self._connect()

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
        return StageModel(stage, operation, configuration, active, parallel, equipment)

    def _group_periods(self) -> dict[Case, Case]:
        factors = [factor for model in self.stages for factor in model.stage.factors]
        factors += [buffer.site.size_factor for buffer in self.buffers.values()]
        alike: dict[Case, Case] = {}
        first: dict[Hashable, Case] = {}
        for product in self.problem.products:
            varying = [factor for factor in factors if len(factor.by_period(product)) > 1]
            for period in self.problem.periods:
                values = (product, *(factor.at(product, period.name) for factor in varying))
                alike[product, period.name] = first.setdefault(values, (product, period.name))
        return alike

    def _add_batches(self, case: Case) -> None:
        """One batch size for each stretch between tank sites."""
        problem, stretches = self.problem, self.routes[case[0]].stretches()
        limits = batch_limits(problem.plant, stretches, case)
        buffers = list(self.buffers.values())
        for number, (stretch, ends) in enumerate(zip(stretches, limits, strict=True)):
            at_an_end = number in (0, len(buffers))
            if ends is None or (at_an_end and not has_batch_stage(stretch)):
                continue
            log_batch = problem.continuous(
                "log_batch", *ends, product=case[0], period=case[1], stretch=number
            )
            problem.prefer(-0.01 * log_batch)
            for model in stretch:
                if model.stage.kind == "batch":
                    model.log_batch[case] = log_batch
            if number > 0:
                buffers[number - 1].log_batch_out[case] = log_batch
            if number < len(buffers):
                buffers[number].log_batch_in[case] = log_batch

    def _add_pace(self, case: Case) -> None:
        problem, route = self.problem, self.routes[case[0]]
        for model in route.stages:
            if model.stage.kind == "batch":
                model.steps[case] = steps_of(problem, route, model, case)
            else:
                model.steps[case] = [Step("process", rate_terms(problem, model, case))]
        fastest, slowest = pace_limits(problem, route, case)
        demand = problem.plant.spec.products[case[0]].demand
        if demand and not problem.plant.structure.planned:
            slowest = max(fastest, min(slowest, math.log(problem.periods[0].hours / demand)))
        else:
            slowest = min(slowest, fastest + math.log(SLOWEST_PACE))
        self.log_hours_per_kg[case] = problem.continuous(
            "log_hours_per_kg", fastest, slowest, product=case[0], period=case[1]
        )
        problem.prefer(self.log_hours_per_kg[case])

    def _share_between_periods(self) -> None:
        shared: list[dict[Case, Expr]] = [self.log_hours_per_kg]
        shared += [model.log_batch for model in self.stages]
        for buffer in self.buffers.values():
            shared += [buffer.log_batch_in, buffer.log_batch_out]
        for mapping in shared:
            mapping.update({pair: mapping[c] for pair, c in self.alike.items() if c in mapping})

    def _connect(self) -> None:
        def name(node: StageModel | BufferModel) -> str:
            return node.site.name if isinstance(node, BufferModel) else node.equipment[0].name

        problem = self.problem
        ways: dict[tuple[str, str], list[Expr]] = {}
        for route in self.routes.values():
            for node, present in route.nodes:
                for following, switches in route.walk(node, +1, stops=lambda _: True):
                    used = problem.all_of([present, *switches])
                    ways.setdefault((name(node), name(following)), []).append(used)
        for model in self.stages:
            for item in model.equipment[1:]:
                ways[name(model), item.name] = [model.active]
        for (source, target), uses in ways.items():
            problem.add_connection(f"{source} -> {target}", source, target, problem.any_of(uses))
