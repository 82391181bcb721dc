"""The line's part of a result."""

from __future__ import annotations

import math
from typing import Any

from batchfw.host import Case
from batchfw.sdk import Expr, Factor, LineModel, PlantProblem, Result, Solution, StageModel, total
from batchfw_builtin.line.model import LineBuilder
from batchfw_builtin.line.retrofit.units import unit_names
from batchfw_builtin.line.unit_use import add_unit_use, groups_of

_AT_ITS_LIMIT = 0.99
"""A stage that uses less of its time or room than this limits nothing."""


def read_line(problem: PlantProblem, solution: Solution, result: Result) -> None:
    line, units = problem.stash[LineBuilder], problem.plant.units
    mass, time = units.mass, units.time
    chosen = [model for model in line.stages if solution.is_on(model.active)]
    built = [buffer for buffer in line.buffers.values() if solution.is_on(buffer.built)]

    symbols = {stage.name: stage.symbol for stage in problem.plant.spec.stages}

    def unlog(logs: dict[Case, Expr], case: Case) -> float | None:
        return math.exp(solution.value(logs[case])) if case in logs else None

    for row in result.tables["production"].rows:
        pace = math.exp(solution.value(line.log_hours_per_kg[row["product"], row["period"]]))
        row["hours"] = row["amount"] * pace
    result.add_table(
        "stages",
        "Stages",
        dict.fromkeys(("stage", "operation", "configuration", "kind", "tank_after"), "")
        | {"in_phase": "", "out_of_phase": "", "symbol": ""},
        [
            {
                "stage": model.stage.name,
                "operation": model.operation,
                "configuration": model.configuration,
                "kind": model.stage.kind,
                "tank_after": _tank_after(model, chosen, line, solution),
                "symbol": model.stage.symbol or symbols.get(model.operation),
            }
            | _copies(solution, model)
            for model in chosen
        ],
        index=["stage"],
    )
    for model in chosen:
        _mark_equipment(solution, result, model)

    uses = {
        case: [_use(line, solution, result, model, case) for model in chosen if case in model.steps]
        for case in line.cases
    }
    result.add_table(
        "stage_use",
        "Use of each stage",
        {"product": "", "period": "", "stage": "", "batch": mass}
        | dict.fromkeys(("fill", "process", "empty"), time)
        | {"volume_use": "share", "time_use": "share"},
        [
            {"product": product, "period": period, **use}
            for (product, period), case in line.alike.items()
            for use in uses[case]
        ],
        index=["product", "period", "stage"],
    )
    result.add_table(
        "pace",
        "Time per unit mass",
        {"product": "", "period": "", "hours_per_kg": f"{time}/{mass}"},
        [
            {"product": p, "period": t, "hours_per_kg": unlog(line.log_hours_per_kg, (p, t))}
            for p, t in line.alike
        ],
        index=["product", "period"],
    )
    if built:
        result.add_table(
            "tank_batches",
            "Batches into and out of each tank",
            {"tank": "", "product": "", "period": "", "batch_in": mass, "batch_out": mass},
            [
                {"tank": buffer.site.name, "product": pair[0], "period": pair[1]}
                | {
                    column: unlog(logs, pair) if solution.is_on(batched) else None
                    for column, logs, batched in zip(
                        ("batch_in", "batch_out"),
                        (buffer.log_batch_in, buffer.log_batch_out),
                        buffer.batched[pair[0]],
                        strict=True,
                    )
                }
                for buffer in built
                for pair in line.alike
            ],
            index=["tank", "product", "period"],
        )
    tanks_after = {row["stage"] for row in result.tables["stages"].rows if row["tank_after"]}
    result.add_table(
        "batches",
        "Batches and bottlenecks",
        {"product": "", "period": "", "from": "", "to": "", "batch": mass, "cycle_time": time}
        | {"size_limit": "", "bottleneck": ""},
        [
            _summary(case, stretch, unlog(line.log_hours_per_kg, case) or 0.0)
            for case in line.cases
            if len(line.cases) == len(problem.products) or solution.value(_made(problem, case)) > 0
            for stretch in _stretches(uses[case], chosen, tanks_after)
        ],
        index=["product", "period", "from"],
        summary=True,
    )
    add_unit_use(line, solution, result)


def _copies(solution: Solution, model: StageModel) -> dict[str, int]:
    """A retrofit has none that hold for all products."""
    keys = () if model.stage.old_sizes else ("in_phase", "out_of_phase")
    return {key: solution.pick(getattr(model.parallel, key)) for key in keys}


def _mark_equipment(solution: Solution, result: Result, model: StageModel) -> None:
    stage = model.stage
    for item in (result.item(e.name) for e in model.equipment if solution.is_on(e.installed)):
        old = item.name in unit_names(stage)[0] if stage.old_sizes else stage.existing_copies
        item.stage = stage.name
        item.existing = old * item.copies // (item.in_phase * item.out_of_phase)


def _made(problem: PlantProblem, case: Case) -> Expr:
    assert problem.line is not None
    pairs = [(case[0], period.name) for period in problem.periods]
    return total(problem.production[pair] for pair in pairs if problem.line.alike[pair] == case)


def _tank_after(
    model: StageModel, chosen: list[StageModel], line: LineModel, solution: Solution
) -> str | None:
    if model is not [m for m in chosen if m.operation == model.operation][-1]:
        return None
    sites = [b.site for b in line.buffers.values() if solution.is_on(b.built)]
    return next((site.name for site in sites if site.after == model.operation), None)


def _use(
    line: LineBuilder, solution: Solution, result: Result, model: StageModel, case: Case
) -> dict[str, Any]:
    problem, stage, sharing = line.problem, model.stage, line.sharing(model, case)

    def number(factor: Factor) -> float:
        value = factor.at(*case)
        return 0.0 if value == 0 else math.exp(solution.value(problem.log_of(value)))

    per_mass = dict.fromkeys(("fill", "process", "empty"), 0.0)
    for step in model.steps[case]:
        per_mass[step.part] += step.time_per_mass(solution)
    batch = math.exp(solution.value(model.log_batch[case])) if case in model.log_batch else None
    sizes = [math.exp(solution.value(sharing.log_smallest(n))) for n in range(len(stage.parts))]
    if stage.old_sizes and batch:  # the model only bounds the size and the share
        groups = [group.values() for group in groups_of(line, solution, result, model, case)]
        sizes, share = [min(map(sum, groups))], max(max(group) / sum(group) for group in groups)
        time = (
            number(stage.time) + number(stage.time_per_kg) * (batch * share) ** stage.time_exponent
        )
        per_mass["process"] = time / batch + number(stage.duty) / sizes[0]
    log_available = line.log_hours_per_kg[case] + sharing.log_turns
    use: dict[str, Any] = {"stage": stage.name}
    use["time_use"] = sum(per_mass.values()) / math.exp(solution.value(log_available))
    if batch is None:
        return use
    use |= {"batch": batch} | {part: time * batch for part, time in per_mass.items()}
    fills = [
        (factor * batch / size, item)
        for item, size in zip(stage.parts, sizes, strict=True)
        if (factor := number(item.size_factor))
    ]
    margin = 1 + problem.plant.structure.vessel_margin
    use["room_use"] = max((fill * margin / item.max_fill for fill, item in fills), default=None)
    return use | {"volume_use": max((fill for fill, _ in fills), default=None)}


def _stretches(
    uses: list[dict[str, Any]], chosen: list[StageModel], tanks_after: set[str]
) -> list[list[dict[str, Any]]]:
    by_stage = {use["stage"]: use for use in uses}
    stretches: list[list[dict[str, Any]]] = [[]]
    for name in (model.stage.name for model in chosen):
        if name in by_stage:
            stretches[-1].append(by_stage[name])
        if name in tanks_after:
            stretches.append([])
    return [stretch for stretch in stretches if stretch]


def _summary(case: Case, stretch: list[dict[str, Any]], pace: float) -> dict[str, Any]:
    def limiting(share: str) -> str | None:
        full = [use["stage"] for use in stretch if (use.get(share) or 0.0) >= _AT_ITS_LIMIT]
        return ", ".join(full) or None

    batch = next((use["batch"] for use in stretch if "batch" in use), None)
    return {
        "product": case[0],
        "period": case[1],
        "from": stretch[0]["stage"],
        "to": stretch[-1]["stage"],
        "batch": batch,
        "cycle_time": batch and batch * pace,
        "size_limit": limiting("room_use"),
        "bottleneck": limiting("time_use"),
    }
