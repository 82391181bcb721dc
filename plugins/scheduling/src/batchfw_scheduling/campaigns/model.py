"""What campaigns add to the line's model: their order, their least size and their time."""

from __future__ import annotations

import math

from batchfw.sdk import BufferModel, Expr, LineModel, PlantProblem, total
from batchfw_scheduling.campaigns.duration import BECAUSE, Duration, safe_waits
from batchfw_scheduling.campaigns.least_lead import least_lead
from batchfw_scheduling.campaigns.most_made import most_made
from batchfw_scheduling.campaigns.order import add_order
from batchfw_scheduling.campaigns.overlap.claims import Claims
from batchfw_scheduling.campaigns.overlap.model import Gains
from batchfw_scheduling.campaigns.overlap.most_gain import MostGain
from batchfw_scheduling.campaigns.spec import START_UP, Campaigns, ends
from batchfw_scheduling.campaigns.variables import Variables
from batchfw_scheduling.campaigns.way import Case, Place, Way


def add_campaigns(problem: PlantProblem, spec: Campaigns) -> None:
    line, plant = problem.line, problem.plant
    assert line is not None
    variables = problem.stash[Variables]
    orders = add_order(problem, spec, variables.least_changeovers)
    if not any(site.fill_rate or site.draw_rate for site in plant.structure.buffers):
        problem.respect("pace-ceiling")
    safe = safe_waits(problem, variables)
    # The least lead is no bound for a line that something holds below its own pace.
    bounded = plant.uses_speedup("campaign-bounds") and plant.uses_speedup("pace-ceiling")
    most = MostGain(problem, spec, variables, bounded) if spec.shares_line else None
    claims: dict[Case, Claims] = {}
    for product, way in variables.ways.items():
        leads: dict[tuple[float, ...], Expr] = {}
        for period in problem.periods:
            case = product, period.name
            if (runs := problem.runs(*case)).is_always(0):
                continue
            index = {"product": product, "period": period.name}
            reserve = variables.start_up[case]
            problem.reserve_time(START_UP, period.name, reserve)
            with problem.at(**index):
                if bounded:
                    times = {model: ends(model.stage.time.at(*case))[0] for model in way.stages}
                    if (key := tuple(times.values())) not in leads:
                        leads[key] = least_lead(problem, way, times, variables.waits_a_cycle)
                    least = problem.product("campaign_lead", runs, leads[key])
                    problem.require("campaign_starts_up", reserve >= least, because=BECAUSE)
                    busy = problem.hours[case] + reserve
                    if outline := variables.least_changeovers.get(period.scenario):
                        busy += outline.time_before(*case)
                    if not runs.is_constant:
                        problem.require("campaign_fits_period", busy <= variables.room[case] * runs)
                        if variables.exact and not spec.shares_line:
                            _limit_to_whole_batches(problem, way, case, period.hours)
                if most:
                    most.add_whole_batch(case)
                with problem.detail():
                    duration = Duration(problem, variables, case, safe, exact=spec.shares_line)
                    duration.add()
                    if most:
                        claims[case] = Claims(problem, way, case, duration, most.hours)
                    _make_enough(problem, spec, way, case)
                    _let_tanks_keep_up(problem, line, way.places, case)
    if most and claims:
        for periods in plant.structure.scenarios.values():
            Gains(problem, spec, claims, most).add(periods, orders)


def _limit_to_whole_batches(problem: PlantProblem, way: Way, case: Case, hours: float) -> None:
    if math.isfinite(most := most_made(problem, way, case, hours)):
        fits = problem.production[case] <= most * problem.runs(*case)
        problem.require("campaign_most_batches", fits, because=BECAUSE)


def _make_enough(problem: PlantProblem, spec: Campaigns, way: Way, case: Case) -> None:
    made, runs, plant = problem.production[case], problem.runs(*case), problem.plant
    if least := spec.least_amount(plant, *case):
        because = f"a campaign of {case[0]} makes at least {least:,.6g} {plant.units.mass}"
        problem.require("campaign_least_amount", made >= least * runs, because=because)
    if not plant.structure.planned:  # a fixed demand below one batch is just trimmed
        return
    for number, stretch in enumerate(way.stretches):
        if not stretch.stages:
            continue
        with problem.at(stretch=number):
            batch = problem.exp("campaign_batch", stretch.stages[0].log_batch[case])
        because = "a campaign makes at least one whole batch"
        when = [runs, stretch.holds]
        problem.require("campaign_whole_batch", made >= batch, when=when, because=because)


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
                when=[buffer.built, problem.runs(*case)],
                because=f"a pump of {site.name} moves {rate:,.6g} {problem.plant.units.volume}"
                f"/{problem.plant.units.time}",
            )
        sides = [
            (buffer.log_batch_in.get(case), _meets_batch_unit(places[:number][::-1], -1)),
            (buffer.log_batch_out.get(case), _meets_batch_unit(places[number + 1 :], 0)),
        ]
        if site.least_volume or all(direct for log_batch, direct in sides if log_batch is not None):
            continue
        # A subtrain sets its own rate, so the flows in and out cannot be counted on to cancel.
        log_share = log_factor - problem.equipment[site.name].log_size
        in_use = [buffer.built, problem.runs(*case)]
        shares = [
            problem.exp("campaign_tank_share", log_batch + log_share, when=[*in_use, on], at_most=1)
            for (log_batch, _), on in zip(sides, buffer.batched[case[0]], strict=True)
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
