"""The equipment of the `whole_line` baseline, and its layout."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations, pairwise, product
from typing import Any

from benchmarks.baselines import PlantData


@dataclass(frozen=True)
class Option:
    """One way to build a stage or a tank."""

    keys: PlantData
    size: float
    copies: int
    chosen: Any

    @property
    def cost(self) -> Any:
        law = self.keys["cost"]
        each = law["fixed"] + law["coefficient"] * self.size ** law["exponent"]
        return each * self.copies * self.keys.get("count", 1) * self.chosen


def _options(model: Any, keys: PlantData) -> list[Option]:
    ways = product(keys["size"], range(1, keys.get("out_of_phase", 1) + 1))
    return [Option(keys, size, copies, model.addBinary()) for size, copies in ways]


class Stage:
    """Its `forms` are the file's stage and any units in series, which take the same time."""

    def __init__(self, model: Any, forms: list[PlantData], stretch: int) -> None:
        self.model, self.stretch = model, stretch
        self.time, self.cost_per_batch = forms[0]["time"], forms[0].get("cost_per_batch", 0)
        self.most_copies = forms[0]["out_of_phase"]
        self.forms = [_options(model, keys) for keys in forms]
        self.options = [option for form in self.forms for option in form]
        model.addConstr(model.qsum(option.chosen for option in self.options) == 1)
        self.copies = [
            model.qsum(option.chosen for option in self.options if option.copies == count)
            for count in range(1, self.most_copies + 1)
        ]

    def loads(self, name: str) -> list[tuple[Any, float]]:
        """For each size: whether it is chosen, and the share of it that one kg fills."""
        loads = []
        for form in self.forms:
            factor = form[0].keys["size_factor"]
            for size in form[0].keys["size"]:
                chosen = self.model.qsum(option.chosen for option in form if option.size == size)
                loads.append(
                    (chosen, (factor[name] if isinstance(factor, dict) else factor) / size)
                )
        return loads


class Tank:
    """It holds twice the larger batch."""

    def __init__(self, model: Any, keys: PlantData) -> None:
        self.ratio, self.factor = keys["max_batch_ratio"], keys["size_factor"]
        self.options = _options(model, keys)
        self.built = model.qsum(option.chosen for option in self.options)
        model.addConstr(self.built <= 1)

    def loads(self) -> list[tuple[Any, float]]:
        return [(1 - self.built, 0), *((o.chosen, 2 * self.factor / o.size) for o in self.options)]


class Design:
    """The sites of the tanks cut the line into stretches."""

    def __init__(self, model: Any, plant: PlantData) -> None:
        in_series = "series_duplication" in plant["plugins"]
        operations = plant["series_duplication"]["operations"] if in_series else []
        others = {o["stage"]: [c["stages"][0] for c in o["configurations"]] for o in operations}
        sites = {tank["after"]: tank for tank in plant["storage"]["tanks"]}
        self.tanks: list[Tank] = []
        self.stretches: list[list[Stage]] = [[]]
        for keys in plant["stages"]:
            forms = [keys, *others.get(keys["name"], [])]
            self.stretches[-1].append(Stage(model, forms, len(self.tanks)))
            if keys["name"] in sites:
                self.tanks.append(Tank(model, sites[keys["name"]]))
                self.stretches.append([])
        self.stages = [stage for stretch in self.stretches for stage in stretch]
        options = [o for stage in self.stages for o in stage.options]
        options += [o for tank in self.tanks for o in tank.options]
        self.cost = model.qsum(option.cost for option in options)
        largest = [stage.forms[0][-1] for stage in self.stages]
        self.start = {o.chosen.index: any(o is other for other in largest) for o in options}
        """A first plant, by column: the most copies of the largest units, and no tank."""

    def best_rate(self, name: str) -> float:
        """No design makes more in an hour."""
        return float(
            min(
                stage.most_copies / stage.time[name] / min(load for _, load in stage.loads(name))
                for stage in self.stages
            )
        )


class Unit:
    """A square on the floor, present if one of the `options` is chosen."""

    def __init__(self, model: Any, layout: PlantData, options: list[Option]) -> None:
        footprint = layout["default_footprint"]
        halves = [
            footprint["width"] / 2 * (o.size / footprint["at_size"]) ** (1 / 3) for o in options
        ]
        self.options = options
        self.least_half = min(halves)
        self.half = model.qsum(half * o.chosen for half, o in zip(halves, options, strict=True))
        self.present = model.qsum(option.chosen for option in options)
        self.centre = [model.addVariable(ub=side) for side in layout["site"]]
        for centre, side in zip(self.centre, layout["site"], strict=True):
            model.addConstr(centre >= self.half)
            model.addConstr(centre + self.half <= side)


def lay_out(model: Any, design: Design, layout: PlantData) -> Any:
    """Place every unit, and return the cost of the pipes."""
    units: list[Unit] = []
    costs: list[Any] = []

    def place(options: list[Option]) -> Unit:
        units.append(Unit(model, layout, options))
        return units[-1]

    def pipe(sources: list[Unit], targets: list[Unit], bypassed: Any = 0) -> None:
        costs.extend(_pipe(model, layout, *ends, bypassed) for ends in product(sources, targets))

    inlets: dict[Stage, list[Unit]] = {stage: [] for stage in design.stages}
    outlets: dict[Stage, list[Unit]] = {stage: [] for stage in design.stages}
    for stage in design.stages:
        for form in stage.forms:
            copies = []
            for copy in range(max(option.copies for option in form)):
                having = [option for option in form if option.copies > copy]
                series = [place(having) for _ in range(form[0].keys.get("count", 1))]
                for first, second in pairwise(series):
                    pipe([first], [second])
                copies.append(series[0])
                outlets[stage].append(series[-1])
            for first, second in pairwise(copies):  # copies are alike, so order them along x
                waived = layout["site"][0] * (1 - second.present)
                model.addConstr(first.centre[0] <= second.centre[0] + waived)
            inlets[stage] += copies
    for before, after in pairwise(design.stages):
        if before.stretch == after.stretch:
            pipe(outlets[before], inlets[after])
            continue
        tank = place(design.tanks[before.stretch].options)
        pipe(outlets[before], inlets[after], bypassed=tank.present)
        pipe(outlets[before], [tank])
        pipe([tank], inlets[after])
    for first, second in combinations(units, 2):
        sides = _keep_apart(model, layout, first, second)
        # At the start the stages stand along x, and the copies of each along y.
        both = all(any(design.start[o.chosen.index] for o in u.options) for u in (first, second))
        side = sides[2 if first.options[0].keys is second.options[0].keys else 0]
        design.start |= {on.index: both and on is side for on in sides}
    return model.qsum(costs)


def _keep_apart(model: Any, layout: PlantData, first: Unit, second: Unit) -> list[Any]:
    """Whether the first is left of, right of, below or above the second."""
    clearance, sides = layout["clearance"], []
    for axis, (low, high) in product(range(2), [(first, second), (second, first)]):
        sides.append(model.addBinary())
        between = high.centre[axis] - high.half - low.centre[axis] - low.half
        model.addConstr(between >= clearance - (layout["site"][axis] + clearance) * (1 - sides[-1]))
    model.addConstr(model.qsum(sides) >= first.present + second.present - 1)
    return sides


def _pipe(model: Any, layout: PlantData, source: Unit, target: Unit, bypassed: Any) -> Any:
    used, runs = model.addVariable(ub=1), [model.addVariable() for _ in range(2)]
    model.addConstr(used >= source.present + target.present - 1 - bypassed)
    for axis, sign in product(range(2), (1, -1)):
        span = sign * (source.centre[axis] - target.centre[axis])
        model.addConstr(runs[axis] >= span - layout["site"][axis] * (1 - used))
    # The big-M rows alone would let every pipe of the relaxation have no length.
    length, clearance = runs[0] + runs[1], layout["clearance"]
    model.addConstr(length >= (source.least_half + target.least_half + clearance) * used)
    waived = (max(layout["site"]) + clearance) * (1 - used)
    model.addConstr(length >= source.half + target.half + clearance - waived)
    return layout["pipe_cost"]["fixed"] * used + layout["pipe_cost"]["per_length"] * length
