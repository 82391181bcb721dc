"""Why no schedule exists."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from batchfw.sdk import Monitor, Plant
from batchfw_scheduling.schemes.lp import LpSolver, Undecided
from batchfw_scheduling.schemes.process import Process
from batchfw_scheduling.schemes.spec import Length, Schemes, SchemeStage, between
from batchfw_scheduling.schemes.timing import Draft, TankLimit, TimingModel


def explain(plant: Plant, spec: Schemes, monitor: Monitor) -> list[str]:
    time = plant.units.time
    reasons = [why for stage in spec.stages for why in _misfits(stage, spec.horizon, time)]
    try:
        reasons = reasons or _beyond_any_blend(plant, spec, monitor)
    except Undecided:
        return ["no schedule keeps every tank within its limits"]
    if reasons:
        return reasons
    rules = [f"stage {s.name} {rule}" for s in spec.stages for rule in _rules(s, time)]
    if not rules:
        return ["the tanks are too small for any stage to run one scheme at a time"]
    return ["the stages have the capacity, but some tank runs dry or over given that:", *rules]


def _misfits(stage: SchemeStage, horizon: float, time: str) -> Iterator[str]:
    own = {scheme.name: scheme.run_length for scheme in stage.schemes}
    pinned = stage.pinned
    changing = sum(
        between(stage.changeover_time, old.scheme, new.scheme) for old, new in pairwise(pinned)
    )
    least = changing + sum(max(run.length.min, own[run.scheme].min) for run in pinned)
    most = changing + sum(
        min(run.length.max or horizon, own[run.scheme].max or horizon) for run in pinned
    )
    start = f"the pinned runs of stage {stage.name}, with their change-overs, take"
    end = f"{time}, and the periods add up to {horizon:,.6g} {time}"
    if least > horizon * (1 + 1e-9):
        yield f"{start} at least {least:,.6g} {end}"
    elif stage.order and most < horizon * (1 - 1e-9):
        yield f"{start} at most {most:,.6g} {end}"


def _beyond_any_blend(plant: Plant, spec: Schemes, monitor: Monitor) -> list[str]:
    """The first period that is out of reach, and a minimal set of tank limits that make it so."""
    solver = LpSolver(monitor)
    limits = [(tank, side) for tank in range(len(spec.tanks)) for side in ("final", "max", "min")]

    def model(process: Process, waived: set[TankLimit], spills: bool = False) -> TimingModel:
        blank = Draft.blank(process)
        return TimingModel(process, blank, waived=waived, spills=spills, blend_freely=True)

    process, waived, count = Process(spec), set[TankLimit](), len(spec.periods)
    if model(process, waived).is_feasible(solver):
        return []
    while count > 1 and not monitor.should_stop:
        shorter = Process(spec.model_copy(update={"periods": spec.periods[: count - 1]}))
        closing = {limit for limit in limits if limit[1] == "final"}
        if model(shorter, closing).is_feasible(solver):
            break
        process, waived, count = shorter, closing, count - 1
    for limit in limits:
        if not monitor.should_stop and not model(process, waived | {limit}).is_feasible(solver):
            waived.add(limit)

    mass, tanks, periods = plant.units.mass, list(spec.tanks.items()), spec.periods[:count]
    lines = [
        f"whatever the stages run, these cannot all hold up to the end of period "
        f"{periods[-1].name} ({sum(p.length for p in periods):,.6g} {plant.units.time}):"
    ]
    words = {"min": "must keep at least", "max": "holds at most", "final": "must end with"}
    kept = [limit for limit in limits if limit not in waived]
    for number, side in kept:
        name, tank = tanks[number]
        facts = f"it starts with {tank.initial:,.6g} {mass}"
        for key, verb in (("demand", "draws"), ("supply", "brings")):
            if amount := sum(getattr(p, key).get(name, 0.0) * p.length for p in periods):
                facts += f", and {key} {verb} {amount:,.6g} {mass}"
        limit_value = tank.most if side == "max" else getattr(tank, side)
        lines.append(f"tank {name} {words[side]} {limit_value:,.6g} {mass}; {facts}")
    if len(kept) == 1 and (nearest := model(process, waived, spills=True).solve(solver)):
        miss = nearest.spilt * process.tank_units[kept[0][0]]
        lines[0] = lines[0].replace("these cannot all", "this cannot")
        lines.append(f"at best it misses by {miss:,.6g} {mass}")
    return lines


def _rules(stage: SchemeStage, time: str) -> Iterator[str]:
    if stage.pinned:
        runs = [f"{run.scheme} {_span(run.length, time)}".strip() for run in stage.pinned]
        yield f"{'runs only' if stage.order else 'begins with'} {', then '.join(runs)}"
    if stage.max_runs:
        yield f"has at most {stage.max_runs} run(s)"
    times = [value for row in stage.changeover_time.values() for value in row.values() if value]
    if times:
        span = Length(min=min(times), max=max(times))
        yield f"stops {_span(span, time)} at a change-over"
    for scheme in stage.schemes:
        if words := _span(scheme.run_length, time):
            yield f"runs {scheme.name} {words} at a time"


def _span(length: Length, time: str) -> str:
    if length.max is None:
        return f"for at least {length.min:,.6g} {time}" if length.min else ""
    if length.min == length.max:
        return f"for {length.min:,.6g} {time}"
    return f"for {length.min:,.6g} to {length.max:,.6g} {time}"
