"""What campaigns add to the line's model: their order, their least size and their lead time."""

from __future__ import annotations

import math
from collections.abc import Iterator

from batchfw.sdk import BufferModel, Expr, LineModel, PlantProblem, StageModel, total
from batchfw_scheduling.campaigns.order import add_order
from batchfw_scheduling.campaigns.spec import START_UP, Campaigns

Case = tuple[str, str]
Place = BufferModel | list[tuple[Expr, list[StageModel]]]
"""A tank site, or the configurations of an operation: each one's switch and its stages."""


def add_campaigns(problem: PlantProblem, spec: Campaigns) -> None:
    line = problem.line
    assert line is not None
    add_order(problem, spec)
    for case in line.cases:
        periods = [
            period
            for (product, period), alike in line.alike.items()
            if alike == case and not problem.runs(product, period).is_always(0)
        ]
        if not periods:
            continue
        places = list(_places(line, case[0]))
        _let_tanks_keep_up(problem, line, places, case)
        lead = _passage_time(problem, line, places, case)
        lead += _tank_delays(problem, line, case, periods)
        batches = _planned_batches(problem, line, case)
        for period in periods:
            _reserve(problem, lead, case[0], period)
            _make_enough(problem, spec, batches, case[0], period)


def _places(line: LineModel, product: str) -> Iterator[Place]:
    for operation, configurations in line.configurations.items():
        own = [m for m in line.stages if m.operation == operation and m.stage.serves(product)]
        yield [
            (on, [model for model in own if model.configuration == name])
            for name, on in configurations.items()
        ]
        yield from (buffer for buffer in line.buffers.values() if buffer.site.after == operation)


def _only_if(problem: PlantProblem, hours: Expr, switch: Expr, because: str | None = None) -> Expr:
    """At least `hours` while the switch is 1, and at least 0."""
    if switch.is_always(0) or (switch.is_constant and because is None):
        return hours * switch.constant
    least, most = problem.bounds(hours)
    counted = problem.continuous("campaign_lead", 0, most)
    problem.require("campaign_lead_counts", counted >= hours, when=[switch], because=because)
    if least > 0 and not switch.is_constant:
        problem.require("campaign_lead_counts", counted >= least * switch, because=because)
    return counted


def _passage_time(problem: PlantProblem, line: LineModel, places: list[Place], case: Case) -> Expr:
    """The time that one batch spends in the stages. A hand-over between two counts once."""
    times = []
    unfed = Expr(1)  # no batch stage has come since the last tank, or the line's start
    for place in places:
        if isinstance(place, BufferModel):
            unfed = problem.any_of([unfed, place.built])
            continue
        feeds = Expr()
        for on, models in place:
            batch_stages = [model for model in models if case in model.log_batch]
            feeds += on if batch_stages else 0
            for model in batch_stages:
                for step in model.steps[case]:
                    counts = Expr(1)
                    if step.part == "fill":
                        counts = unfed if model is batch_stages[0] else Expr()
                    if not counts.is_always(0):
                        hours = step.at_least(problem, "campaign_step", model.log_batch[case])
                        times.append(_only_if(problem, hours, counts))
        unfed = problem.all_of([unfed, 1 - feeds])
    return total(times)


def _tank_delays(problem: PlantProblem, line: LineModel, case: Case, periods: list[str]) -> Expr:
    """A tank holds up the stages after it by at most one of their cycles, and its pumping."""
    logs = []
    for buffer in line.buffers.values():
        site, factor = buffer.site, buffer.site.size_factor.at(*case)
        for log_batch, rate, waits in (
            (buffer.log_batch_in.get(case), site.fill_rate, site.opening_stock > 0),
            (buffer.log_batch_out.get(case), site.draw_rate, True),
        ):
            if log_batch is not None and waits:
                logs.append((log_batch + line.log_hours_per_kg[case], buffer.built))
            if log_batch is not None and rate and factor != 0:
                logs.append((log_batch + problem.log_of(factor) - math.log(rate), buffer.built))
    if not logs:
        return Expr()
    # A cycle's own bounds span many orders of magnitude; that of a product that runs is short.
    ever_runs = problem.any_of(problem.runs(case[0], period) for period in periods)
    longest = max(period.hours for period in problem.periods)
    return total(
        problem.exp("campaign_tank_delay", log, when=[built, ever_runs], at_most=longest)
        for log, built in logs
    )


def _reserve(problem: PlantProblem, lead: Expr, product: str, period: str) -> None:
    because = "each campaign needs time to start up and run out"
    hours = _only_if(problem, lead, problem.runs(product, period), because)
    problem.reserve_time(START_UP, period, hours)


def _planned_batches(problem: PlantProblem, line: LineModel, case: Case) -> list[Expr]:
    """Each batch size, where amounts are planned. A fixed demand below one is just trimmed."""
    if not problem.plant.structure.planned:
        return []
    logs = {
        m.log_batch[case].signature(): m.log_batch[case] for m in line.stages if case in m.log_batch
    }
    return [problem.exp("campaign_batch", log_batch) for log_batch in logs.values()]


def _make_enough(
    problem: PlantProblem, spec: Campaigns, batches: list[Expr], product: str, period: str
) -> None:
    made, runs = problem.production[product, period], problem.runs(product, period)
    if least := spec.least_amount(problem.plant, product, period):
        because = f"a campaign of {product} makes at least {least:,.6g} {problem.plant.units.mass}"
        problem.require("campaign_least_amount", made >= least * runs, because=because)
    for batch in batches:
        because = "a campaign makes at least one whole batch"
        problem.require("campaign_whole_batch", made >= batch, when=[runs], because=because)


def _let_tanks_keep_up(
    problem: PlantProblem, line: LineModel, places: list[Place], case: Case
) -> None:
    """What the timetable needs of any tank. The usual rules for its volume imply most of it."""
    for number, buffer in enumerate(places):
        if (
            not isinstance(buffer, BufferModel)
            or (factor := buffer.site.size_factor.at(*case)) == 0
        ):
            continue
        site, log_factor = buffer.site, problem.log_of(factor)
        for rate in filter(None, (site.fill_rate, site.draw_rate)):
            problem.require(
                "campaign_pump_keeps_pace",
                line.log_hours_per_kg[case] >= log_factor - math.log(rate),
                when=[buffer.built],
                because=f"a pump of {site.name} moves {rate:,.6g} {problem.plant.units.volume}"
                f"/{problem.plant.units.time}",
            )
        sides = [
            (buffer.log_batch_in.get(case), _meets_batch_unit(places[:number][::-1], -1)),
            (buffer.log_batch_out.get(case), _meets_batch_unit(places[number + 1 :], 0)),
        ]
        if all(direct for log_batch, direct in sides if log_batch is not None):
            continue
        # A subtrain sets its own rate, so the flows in and out cannot be counted on to cancel.
        log_share = log_factor - problem.equipment[site.name].log_size
        shares = [
            problem.exp(
                "campaign_tank_share", log_batch + log_share, when=[buffer.built], at_most=1
            )
            for log_batch, _ in sides
            if log_batch is not None
        ]
        problem.require("campaign_tank_holds_both", total(shares) <= buffer.built)


def _meets_batch_unit(places: list[Place], end: int) -> bool:
    """Whether a tank's neighbour among `places` is a batch stage in every design."""
    for place in places:
        if isinstance(place, BufferModel):
            return False
        if any(models[end].stage.kind != "batch" for _, models in place if models):
            return False
        if all(models for _, models in place):
            return True
    return False
