"""The campaigns and their timetable, as tables of the result."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any

from batchfw.sdk import InputError, Plant, PlantProblem, Result, Solution
from batchfw_scheduling.campaigns.entries import MOST_LISTED, MOST_REPLAYED
from batchfw_scheduling.campaigns.order import read_order
from batchfw_scheduling.campaigns.overlap.starts import set_starts
from batchfw_scheduling.campaigns.spec import CHANGEOVERS, OVERLAP, START_UP, Campaigns
from batchfw_scheduling.campaigns.timetable import Campaign, Series, Tank, Timetable
from batchfw_scheduling.campaigns.turns import Turns

Row = dict[str, Any]
_MOST_IN_SUMMARY = 24


def read_campaigns(
    problem: PlantProblem, spec: Campaigns, solution: Solution, result: Result
) -> None:
    line = _DesignedLine(problem.plant, result, spec.waits_a_cycle(problem.plant))
    campaigns = []
    for periods in problem.plant.structure.scenarios.values():
        path = []
        for period, before, product in read_order(
            problem, spec, [p.name for p in periods], solution
        ):
            amount, timetable = (
                line.made[product, period]["amount"],
                line.timetable(product, period),
            )
            changeover = spec.time_between(before, product)
            fill = timetable.best_fill(amount, every_train=spec.shares_line)
            path.append(Campaign(period, product, before, changeover, amount, timetable, fill))
        _place(spec, line, path, {period.name: period.hours for period in periods}, result)
        campaigns += path

    mass, time = problem.plant.units.mass, problem.plant.units.time
    times = ["changeover", "start", "end", *["period_start"] * spec.shares_line]
    columns = dict.fromkeys(("period", "product", "after"), "") | dict.fromkeys(times, time)
    columns["amount"], rows = mass, []
    for campaign in campaigns:
        counts = (
            campaign.series(train).count for train in campaign.timetable.trains if train.batch
        )
        rows.append(
            {key: getattr(campaign, key) for key in columns} | {"batches": next(counts, None)}
        )
    result.add_table(
        "campaigns",
        "Campaigns",
        columns | {"batches": ""},
        rows,
        index=["period", "product"],
        totals=["changeover", "amount", "batches"],
        summary=len(rows) <= _MOST_IN_SUMMARY,
    )
    _add_timetable(problem.plant, line, campaigns, result)
    _note_low_fills(problem.plant, line.turns, campaigns, result)


def _place(
    spec: Campaigns,
    line: _DesignedLine,
    path: list[Campaign],
    hours: dict[str, float],
    result: Result,
) -> None:
    """Start the campaigns, and state the time that they take; the model's figures hold slack."""
    reserved = {(use, period): 0.0 for use in (CHANGEOVERS, START_UP, OVERLAP) for period in hours}
    clock = dict.fromkeys(hours, 0.0)
    for campaign in path:
        period, busy = campaign.period, campaign.amount * campaign.timetable.pace
        campaign.start = clock[period] + campaign.changeover
        clock[period] = campaign.end
        reserved[CHANGEOVERS, period] += campaign.changeover
        reserved[START_UP, period] += max(0.0, campaign.duration - busy)
        reserved[OVERLAP, period] -= campaign.changeover + max(campaign.duration, busy)
    rows = [row for row in result.rows("reserved_time") if row["period"] in hours]
    if spec.shares_line:
        for row in (row for row in rows if (row["use"], row["period"]) not in reserved):
            hours[row["period"]] -= row["hours"]
        for period, needed in set_starts(spec, path, hours, line.copies).items():
            reserved[OVERLAP, period] += needed
        _take_turns(line, path)
    for row in rows:
        row["hours"] = reserved.get((row["use"], row["period"]), row["hours"])


def _take_turns(line: _DesignedLine, path: list[Campaign]) -> None:
    """Each campaign begins on the copy whose turn has come."""
    taken: Counter[str] = Counter()
    for campaign in path:
        campaign.first_turns = {stage: taken[stage] % n for stage, n in line.copies.items()}
        for train in campaign.timetable.trains:
            taken.update({slot.stage: campaign.series(train).count for slot in train.slots})


class _DesignedLine:
    def __init__(self, plant: Plant, result: Result, waits_a_cycle: bool) -> None:
        self._plant, self._result, self._waits_a_cycle = plant, result, waits_a_cycle
        self._stages = {row["stage"]: row for row in result.rows("stages")}
        self.turns, self.made = Turns(result), result.keyed("production")
        self.copies = {name: row["out_of_phase"] or 1 for name, row in self._stages.items()}
        self._uses, self._paces = result.keyed("stage_use"), result.keyed("pace")
        self._tank_batches = result.keyed("tank_batches")

    def timetable(self, product: str, period: str) -> Timetable:
        uses: list[list[Row]] = [[]]
        tanks = []
        for operation in self._plant.structure.operations:
            uses[-1] += [
                self._uses.get((product, period, stage), {"stage": stage})
                for stage, row in self._stages.items()
                if row["operation"] == operation
            ]
            for site in self._plant.structure.buffers:
                if site.after == operation and (site.name, product, period) in self._tank_batches:
                    tanks.append(Tank(site, site.size_factor.number(product, period, self._result)))
                    uses.append([])
        return Timetable(
            uses, tanks, self._paces[product, period]["hours_per_kg"], self._waits_a_cycle
        )


def _add_timetable(
    plant: Plant, line: _DesignedLine, campaigns: list[Campaign], result: Result
) -> None:
    def tables(folded: bool) -> tuple[list[Row], list[Row]]:
        return (
            [row for campaign in campaigns for row in _unit_rows(line, campaign, folded)],
            [row for campaign in campaigns for row in _tank_rows(campaign, folded)],
        )

    units, transfers = tables(folded=True)
    entries = sum(row["repeats"] for row in (*units, *transfers))
    if entries > MOST_REPLAYED:
        raise InputError(
            f"the timetable would have {entries:,} entries, and the limit is {MOST_REPLAYED:,}; "
            "schedule a shorter horizon, or check that the stages' times are in its units"
        )
    if entries <= MOST_LISTED:
        units, transfers = tables(folded=False)
    mass, time = plant.units.mass, plant.units.time
    shared = {"batch": "", "amount": mass, "start": time, "end": time, "repeats": "", "every": time}
    columns = dict.fromkeys(("period", "product", "stage", "copy"), "") | shared
    index = ["period", "product", "stage", "copy", "batch"]
    result.add_table("timetable", "Timetable", columns, units, index=index)
    if transfers:
        index = ["period", "product", "tank", "flow", "batch"]
        columns = dict.fromkeys(index, "") | {"volume": plant.units.volume} | shared
        result.add_table("tank_transfers", "Tank transfers", columns, transfers, index=index)


def _batches(
    series: Series, turns: int, start: float, length: float, folded: bool
) -> Iterator[tuple[int, Row]]:
    """Each batch and whose turn it is. Folded, one row stands for all of a turn but the last."""
    last = series.count - 1
    for number in [*range(min(turns, last) if folded else last), last]:
        repeats = len(range(number, last, turns)) if folded and number < last else 1
        begins = start + number * series.cycle
        row = {
            "batch": number + 1,
            "amount": series.last if number == last else series.batch,
            "start": begins,
            "end": begins + length,
            "repeats": repeats,
            "every": turns * series.cycle if repeats > 1 else None,
        }
        yield number % turns, row


def _unit_rows(line: _DesignedLine, campaign: Campaign, folded: bool) -> Iterator[Row]:
    for train in campaign.timetable.trains:
        series = campaign.series(train)
        for slot in train.slots:
            turns = line.turns.of(slot.stage, campaign.product, campaign.period)
            first = campaign.first_turns.get(slot.stage, 0)
            start = campaign.start + train.start + slot.start
            length = slot.end - slot.start if train.batch else series.cycle
            where = {"period": campaign.period, "product": campaign.product, "stage": slot.stage}
            for turn, row in _batches(series, len(turns), start, length, folded):
                for member in turns[(first + turn) % len(turns)]:
                    yield (
                        where | row | {"copy": member.copy, "amount": row["amount"] * member.share}
                    )


def _tank_rows(campaign: Campaign, folded: bool) -> Iterator[Row]:
    trains = campaign.timetable.trains
    for tank, before, after in zip(campaign.timetable.tanks, trains, trains[1:], strict=False):
        where = {"period": campaign.period, "product": campaign.product, "tank": tank.site.name}
        if tank.stock:
            yield (
                where
                | {"flow": "stock", "batch": 1, "amount": tank.stock, "repeats": 1}
                | {
                    "volume": tank.site.opening_stock,
                    "start": campaign.start,
                    "end": campaign.start,
                }
            )
        for flow, train, offset, length in (
            ("in", before, before.length - before.delivery, before.delivery),
            ("out", after, 0.0, after.intake),
        ):
            series = campaign.series(train)
            start = campaign.start + train.start + offset
            # A short last batch flows at the same rate, and so ends early.
            time_per_mass = (length if train.batch else series.cycle) / series.batch
            for _, row in _batches(series, 1, start, 0.0, folded):
                row["end"] += row["amount"] * time_per_mass
                yield where | row | {"flow": flow, "volume": row["amount"] * tank.size_factor}


def _note_low_fills(plant: Plant, turns: Turns, campaigns: list[Campaign], result: Result) -> None:
    options = [c for configurations in plant.structure.operations.values() for c in configurations]
    stages = {stage.name: stage for option in options for stage in option.stages}
    lowest: dict[str, tuple[float, float, str]] = {}
    for campaign in campaigns:
        for train in campaign.timetable.trains:
            for stage in (stages[slot.stage] for slot in train.slots):
                if not any(item.min_fill for item in stage.parts):
                    continue
                series = campaign.series(train)
                taken = turns.of(stage.name, campaign.product, campaign.period)
                member = taken[(series.count - 1) % len(taken)][0]
                for item, unit in zip(stage.parts, member.items, strict=True):
                    factor = item.size_factor.number(campaign.product, campaign.period, result)
                    fill = series.last * factor * member.share / (unit.size or 1)
                    if 0 < fill < item.min_fill * (1 - 1e-5):
                        found = fill, item.min_fill, campaign.product
                        lowest[unit.name] = min(found, lowest.get(unit.name, found))
    for name, (fill, least, product) in lowest.items():
        result.notes.append(
            f"trimmed to the planned amount, a batch of {product} fills {name} to {fill:.1%}, "
            f"below its min_fill of {least:.1%}; run it full and keep the surplus"
        )
