"""Checks a line by plain arithmetic on the plant file and the result. It uses no model code."""

from __future__ import annotations

from itertools import pairwise, product, takewhile
from typing import Any, NamedTuple

from batchfw.sdk import Audit, BufferSite, CostLaw, Factor, Item, Plant, Result, Stage
from batchfw_builtin.line.retrofit.verify import check_groups, check_units

Node = Stage | BufferSite
_NOTHING = 1e-6
"""An amount below this share of a batch is rounding."""


def verify_line(plant: Plant, result: Result, audit: Audit) -> None:
    flow = _chosen_flow(plant, result, audit)
    if audit.failures:
        return
    tables = {
        name: result.keyed(name)
        for name in ("production", "pace", "stage_use", "tank_batches", "unit_use")
    }
    pairs = [(p, period.name) for p in plant.spec.products for period in plant.structure.periods]
    stated = [(row["product"], row["period"]) for row in result.rows("production")]
    audit.require(sorted(stated) == sorted(pairs), "production needs a row a product and period")
    pipes = set()
    for name in plant.spec.products:
        route = [n for n in flow if isinstance(n, BufferSite) or n.serves(name)]
        for sources, targets in pairwise(_main_items(node, result) for node in route):
            pipes |= set(product(sources, targets))
        for period in plant.structure.periods:
            _Campaign(plant, result, audit, tables, name, period.name, route).check()
    for stage in (node for node in flow if isinstance(node, Stage)):
        main, *others = map(stage.equipment_name, stage.parts)
        pipes |= {(main, other) for other in others}
    listed = {(row["source"], row["target"]) for row in result.rows("connections")}
    audit.require(listed == pipes, f"connections differ from the flow: {sorted(listed ^ pipes)}")
    for row in result.rows("batches"):
        if row["batch"] is not None:
            pair, what = (row["product"], row["period"]), f"the summary of {row['product']}"
            stages = [node.name for node in flow if isinstance(node, Stage)]
            covered = stages[stages.index(row["from"]) : stages.index(row["to"]) + 1]
            for stage_name in covered:
                use = tables["stage_use"].get((*pair, stage_name))
                if use and use["batch"] is not None:
                    audit.equal(row["batch"], use["batch"], f"{what}: batch")
            pace = tables["pace"][pair]["hours_per_kg"]
            audit.equal(row["cycle_time"], row["batch"] * pace, f"{what}: cycle time")


def _main_items(node: Node, result: Result) -> list[str]:
    if isinstance(node, BufferSite):
        return [node.name]
    if node.old_sizes:
        return [item.name for item in result.equipment if item.stage == node.name]
    return [node.equipment_name(node.parts[0])]


def _chosen_flow(plant: Plant, result: Result, audit: Audit) -> list[Node]:
    """The stages and tanks that the result claims, once its equipment has been checked."""
    flow: list[Node] = []
    installed = {item.name for item in result.equipment}
    for operation, configurations in plant.structure.operations.items():
        rows = [row for row in result.rows("stages") if row["operation"] == operation]
        names = [row["stage"] for row in rows]
        chosen = next((c for c in configurations if [s.name for s in c.stages] == names), None)
        if chosen is None:
            audit.require(False, f"{operation} is not done in a configuration that is on offer")
            continue
        designs = [_check_stage(s, r, audit) for s, r in zip(chosen.stages, rows, strict=True)]
        for first, second in pairwise(designs if chosen.identical else ()):
            for a, b in zip(first, second, strict=True):
                audit.equal(a, b, f"the identical stages of {operation}")
        flow += chosen.stages
        for site in (site for site in plant.structure.buffers if site.after == operation):
            audit.require(site.name in installed or not site.required, f"{site.name} is required")
            if site.name in installed:
                flow.append(site)
    return flow


def _check_stage(stage: Stage, row: dict[str, Any], audit: Audit) -> list[float]:
    design = [row["in_phase"], row["out_of_phase"]]
    if stage.old_sizes:
        audit.require(design == [None, None], f"{stage.name} has units, not copies")
        check_units(stage, audit)
        return []
    for key, copies in (("in_phase", stage.in_phase), ("out_of_phase", stage.out_of_phase)):
        allowed = row[key] in stage.allowed(copies)
        audit.require(allowed, f"{stage.name} may not have {row[key]} copies {key}")
    for item in stage.parts:
        assert item.size is not None
        name, units = stage.equipment_name(item), design[0] * design[1] * item.count
        cost = stage.price_of(item)
        if stage.existing and item.cost:
            new = 1 - stage.existing_copies / (design[0] * design[1])
            cost = CostLaw(fixed=new * item.cost.price(item.size.most))
        found = audit.equipment(name, item.size, cost, copies=units, required=True)
        if found is not None:
            same = [found.in_phase, found.out_of_phase] == design[:2]
            audit.require(same, f"the copies of {name} differ from those of its stage")
            old = stage.existing_copies * item.count  # results of version 0.1 do not say
            audit.require(found.existing in (0, old), f"{name} has {old} old units")
        design.append(found.size or 0.0 if found else 0.0)
    return design


class _Shared(NamedTuple):
    """How an item takes the batches. Sizes are those of the units in phase, over the turns."""

    turns: int
    smallest: float
    largest: float
    mean: float
    share: float
    """The most of a batch that one unit takes."""


class _Campaign:
    """One product in one period."""

    def __init__(
        self,
        plant: Plant,
        result: Result,
        audit: Audit,
        tables: dict[str, dict[tuple[Any, ...], dict[str, Any]]],
        product: str,
        period: str,
        route: list[Node],
    ) -> None:
        self.plant, self.result, self.audit, self.tables = plant, result, audit, tables
        self.pair, self.route = (product, period), route
        self.what = product + (f" in {period}" if plant.structure.planned else "")
        self.pace = tables["pace"][self.pair]["hours_per_kg"]
        self.made = tables["production"][self.pair]["amount"]
        self.groups = {}
        for stage in (node for node in route if isinstance(node, Stage) and node.old_sizes):
            units = [item for item in result.equipment if item.stage == stage.name]
            uses = {unit.name: tables["unit_use"][(*self.pair, unit.name)] for unit in units}
            self.groups[stage.name] = check_groups(stage, uses, units, audit)

    def factor(self, factor: Factor) -> float:
        return factor.number(*self.pair, self.result)

    def shared(self, stage: Stage, item: Item) -> _Shared:
        if not stage.old_sizes:
            found = self.result.item(stage.equipment_name(item))
            size = (found.size or 0.0) * found.in_phase
            return _Shared(found.out_of_phase, size, size, size, 1 / found.in_phase)
        groups = self.groups[stage.name]
        sizes, share = list(map(sum, groups)), max(max(group) / sum(group) for group in groups)
        return _Shared(len(sizes), min(sizes), max(sizes), sum(sizes) / len(sizes), share)

    def rate_times(self, stage: Stage) -> list[float]:
        return [self.factor(item.duty) / self.shared(stage, item).smallest for item in stage.parts]

    def subtrain_time(self, nodes: list[Node]) -> float:
        train = takewhile(lambda n: isinstance(n, Stage) and n.kind == "semicontinuous", nodes)
        return max(
            (t for s in train if isinstance(s, Stage) for t in self.rate_times(s)), default=0
        )

    def check(self) -> None:
        audit, what = self.audit, self.what
        audit.at_most(0, self.made, f"production of {what}")
        if not self.plant.structure.planned:
            audit.equal(self.made, self.plant.spec.products[self.pair[0]].demand or 0, what)
        hours = self.tables["production"][self.pair]["hours"]
        audit.equal(hours, self.made * self.pace, f"hours of {what}")
        batch: float | None = None
        for position, node in enumerate(self.route):
            if isinstance(node, BufferSite):
                batch = self.pass_tank(node, batch, self.route[position + 1 :])
                continue
            use = self.tables["stage_use"][(*self.pair, node.name)]
            per_kg = self.factor(node.cost_per_kg)
            if node.kind == "semicontinuous":
                self.check_time(node, use, max(self.rate_times(node)))
            else:
                if batch is not None:
                    audit.equal(use["batch"], batch, f"batch of {what} into {node.name}", scale=0)
                batch = use["batch"]
                self.check_batch_stage(node, use, position)
                per_batch = self.factor(node.cost_per_batch) + sum(
                    self.factor(i.cost_per_batch_per_size) * self.shared(node, i).mean * i.count
                    for i in node.parts
                )
                per_kg += per_batch / use["batch"]
            audit.cost("running costs", per_kg * self.made, self.pair[1])

    def pass_tank(self, site: BufferSite, batch: float | None, rest: list[Node]) -> float | None:
        row, what = self.tables["tank_batches"][(site.name, *self.pair)], self.what
        entering, leaving = row["batch_in"], row["batch_out"]
        if batch is not None:
            self.audit.equal(entering, batch, f"batch of {what} into {site.name}", scale=0)
        if leaving is None:
            train = takewhile(lambda node: isinstance(node, Stage), rest)
            batches_follow = any(isinstance(n, Stage) and n.kind == "batch" for n in train)
            self.audit.require(not batches_follow, f"{site.name} lacks a batch out for {what}")
        elif entering is not None and site.max_batch_ratio:
            ratio = max(entering / leaving, leaving / entering)
            self.audit.at_most(ratio, site.max_batch_ratio, f"batch ratio of {what} at {site.name}")
        return None if leaving is None else float(leaving)

    def check_batch_stage(self, stage: Stage, use: dict[str, Any], position: int) -> None:
        audit, batch, what = self.audit, use["batch"], f"{self.what} in {stage.name}"
        audit.require(batch > 0, f"the batch of {what} is not positive")
        largest = stage.largest_batch(self.plant.spec.products[self.pair[0]])
        audit.at_most(batch, largest, f"batch of {what}", scale=0)
        fills = []
        for item in stage.parts:
            if factor := self.factor(item.size_factor):
                shared = self.shared(stage, item)
                fills.append(factor * batch / shared.smallest)
                margin = 1 + self.plant.structure.vessel_margin
                filled = f"share of the volume filled by {what}"
                audit.at_most(fills[-1] * margin, item.max_fill, filled)
                if self.made > _NOTHING * batch:
                    least = factor * batch / shared.largest
                    audit.at_most(item.min_fill, least, f"least fill of {what}")
        audit.equal(use["volume_use"] or 0, max(fills, default=0), f"volume use of {what}")
        in_unit = batch * self.shared(stage, stage.parts[0]).share
        times = {
            "fill": batch * self.subtrain_time(self.route[:position][::-1]),
            "process": self.factor(stage.time)
            + self.factor(stage.time_per_kg) * in_unit**stage.time_exponent
            + batch * sum(self.rate_times(stage)),
            "empty": batch * self.subtrain_time(self.route[position + 1 :]),
        }
        for part, time in times.items():
            audit.equal(use[part], time, f"{part} time of {what}")
        self.check_time(stage, use, sum(times.values()) / batch)

    def check_time(self, stage: Stage, use: dict[str, Any], per_mass: float) -> None:
        share = per_mass / self.shared(stage, stage.parts[0]).turns / self.pace
        what = f"share of the time that {self.what} takes in {stage.name}"
        self.audit.at_most(share, 1, what)
        self.audit.require(self.pace > 0, f"{self.what} takes no time")
        self.audit.equal(use["time_use"], share, what)
