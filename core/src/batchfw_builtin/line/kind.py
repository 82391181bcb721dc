"""The line as a kind of plant."""

from __future__ import annotations

from collections.abc import Iterable

from batchfw.host import DEFAULT
from batchfw.sdk import (
    Audit,
    Configuration,
    Factor,
    PlantKind,
    PlantProblem,
    Result,
    Solution,
    Superstructure,
    suggest,
)
from batchfw_builtin.line import constraints
from batchfw_builtin.line.explain import explain_line
from batchfw_builtin.line.faults import without_effect
from batchfw_builtin.line.limits import withdraw_proof_at_slowest_pace
from batchfw_builtin.line.read import read_line
from batchfw_builtin.line.verify import verify_line


class Line(PlantKind):
    name = "line plant"
    features = frozenset({"equipment", "production", "line"})

    @property
    def products(self) -> list[str]:
        return list(self.plant.spec.products)

    def widen(self, structure: Superstructure) -> None:
        for stage in self.plant.spec.stages:
            structure.operations[stage.name] = [Configuration("single", (stage,))]

    def check(self) -> None:
        plant, structure = self.plant, self.plant.structure
        if not plant.spec.products:
            plant.complain(("products",), "is missing; add them, such as `A: {demand: 200000}`")
        if not structure.planned:
            if plant.spec.horizon is None:
                plant.complain(("horizon",), "is missing; give the time available, such as 6000")
            for name, product in plant.spec.products.items():
                if product.demand is None:
                    plant.complain(("products", name), "needs a `demand` over the horizon")
        names = set()
        for operation, configurations in structure.operations.items():
            matched = [c for c in configurations if c.identical and len(c.stages) > 1]
            if any(stage.old_sizes for c in matched for stage in c.stages):
                message = "stages that list `existing` sizes cannot be `identical`; remove that key"
                plant.complain(("stages", operation), message)
            for stage in (stage for c in configurations for stage in c.stages):
                if stage.name in names:
                    plant.complain(("stages", operation), f"two stages are called '{stage.name}'")
                names.add(stage.name)
                for what in without_effect(stage):
                    plant.notice(f"stage {stage.name}: {what}")
                for factor in stage.factors:
                    self._check_periods(factor, operation)
        for site in structure.buffers:
            self._check_periods(site.size_factor, site.after)
        plant.raise_mistakes()
        for name in self.products:
            self._check_route(name)

    def _check_periods(self, factor: Factor, operation: str) -> None:
        plant, place = self.plant, ("stages", operation)
        periods = list(dict.fromkeys(period.plain_name for period in plant.structure.periods))
        for product, values in factor.values.items():
            named = [name for name in values if name != DEFAULT]
            if not named:
                continue
            for name in named if plant.structure.planned else ():
                if name not in periods:
                    remedy = suggest(name, periods)
                    plant.complain(place, f"a factor names no period, '{name}': {remedy}")
            if DEFAULT not in values and (missing := [p for p in periods if p not in values]):
                which = f"period {missing[0]}" if plant.structure.planned else "a single period"
                plant.complain(place, f"a factor of {product} lacks {which}; add a `default`")

    def _check_route(self, product: str) -> None:
        options = [
            [[stage for stage in c.stages if stage.serves(product)] for c in configurations]
            for configurations in self.plant.structure.operations.values()
        ]
        stages = [stage for option in options for chosen in option for stage in chosen]
        if not stages:
            self.plant.complain(("products", product), "skips every stage; give it factors")
        if not any(stage.kind == "batch" for stage in stages):
            return
        varied = {p for s in stages for i in s.parts for p in i.size_factor.by_period(product)}
        periods = [period.name for period in self.plant.structure.periods]
        for period in periods if len(varied) > 1 else periods[:1]:
            held = [
                all(
                    any(i.size_factor.at(product, period) != 0 for s in chosen for i in s.parts)
                    for chosen in option
                )
                for option in options
            ]
            if not any(held):
                message = "no vessel limits its batch; give it a `size_factor` in some stage"
                self.plant.complain(("products", product), message)

    def add_variables(self, problem: PlantProblem) -> None:
        constraints.add_variables(problem)

    def add_constraints(self, problem: PlantProblem) -> None:
        constraints.add_constraints(problem)

    def read(self, problem: PlantProblem, solution: Solution, result: Result) -> None:
        read_line(problem, solution, result)
        withdraw_proof_at_slowest_pace(problem, solution, result)

    def verify(self, result: Result, audit: Audit) -> None:
        verify_line(self.plant, result, audit)

    def explain(self, problem: PlantProblem) -> Iterable[str]:
        return explain_line(problem)
