"""When each campaign starts on a designed line that it shares with those before and after it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate

from batchfw_scheduling.campaigns.spec import Campaigns, is_direct
from batchfw_scheduling.campaigns.timetable import Campaign, Train

_NOISE = 1e-9


@dataclass(frozen=True)
class _Claim:
    """From a campaign's start: when a stage or tank must be ready, and when it is free again."""

    ready: float
    free: float
    stagger: float = 0.0


class _Claims(dict[str, _Claim]):
    def __init__(self, campaign: Campaign, copies: Mapping[str, int]) -> None:
        self._campaign, self.passage = campaign, 0.0
        trains, tanks = campaign.timetable.trains, campaign.timetable.tanks
        for number, train in enumerate(trains):
            last, actual = self._last_start(train), {slot.stage: slot.end for slot in train.slots}
            for slot in train.claims:
                stay, turns = slot.end - slot.start, copies[slot.stage] if slot.holds else 1
                free = last + actual.get(slot.stage, slot.end)
                self[slot.stage] = _Claim(self.passage + slot.start, free, stay * (1 - 1 / turns))
            self.passage += train.passage
            if number < len(tanks):
                site, after = tanks[number].site, trains[number + 1]
                self.passage = self.passage - train.delivery if is_direct(site) else 0.0
                refilled = last + train.length if site.opening_stock else 0.0
                drawn = self._last_start(after) + after.intake
                self[site.name] = _Claim(self.passage, max(drawn, refilled))

    def _last_start(self, train: Train) -> float:
        """Of its last batch; for an even flow, its end."""
        campaign = self._campaign
        return campaign.timetable.end(train, campaign.amount, campaign.fill) - train.length


def set_starts(
    spec: Campaigns, path: Sequence[Campaign], hours: Mapping[str, float], copies: Mapping[str, int]
) -> dict[str, float]:
    """Start each campaign soon, but before its period only as far as it must.

    `hours` are those that the line has in each period. Returns how many of them it needs.
    """
    *begins, horizon = accumulate(hours.values(), initial=0.0)
    begin = dict(zip(hours, begins, strict=True))
    claims = [_Claims(campaign, copies) for campaign in path]
    repeats = spec.cyclic and spec.carry_over
    gaps = [_gap(spec, path[n - 1], claims[n - 1], path[n], claims[n]) for n in range(len(path))]
    gaps[:1] = [gap - horizon if repeats else -math.inf for gap in gaps[:1]]
    # Twice round, as the first campaign of a plan that repeats follows the last.
    turns = [*range(len(path))] * 2
    latest = [begin[c.period] + hours[c.period] - c.duration for c in path]
    for n in reversed(turns):
        latest[n - 1] = min(latest[n - 1], latest[n] - gaps[n])
    starts = []
    for n, campaign in enumerate(path):
        opens = n == 0 or path[n - 1].period != campaign.period
        start = begin[campaign.period] + (campaign.changeover if opens else -math.inf)
        if spec.carry_over:
            soonest = campaign.changeover if n == 0 and not repeats else -math.inf
            start = max(min(start, latest[n]), begin[campaign.period] - claims[n].passage, soonest)
        starts.append(start)
    for n in turns:
        starts[n] = max(starts[n], starts[n - 1] + gaps[n])

    needed = dict.fromkeys(hours, 0.0)
    for campaign, start in zip(path, starts, strict=True):
        campaign.period_start = begin[campaign.period]
        campaign.start = start - campaign.period_start
        needed[campaign.period] = max(needed[campaign.period], campaign.end)
    for campaign in path:  # one that starts early uses up the periods that it reaches back into
        names, back = list(hours), campaign.changeover - campaign.start
        place = names.index(campaign.period) if spec.carry_over else 0
        for period in reversed(names * repeats + names[:place]):
            if back > _NOISE * horizon:
                needed[period], back = hours[period], back - hours[period]
    return needed


def _gap(spec: Campaigns, ahead: Campaign, its: _Claims, behind: Campaign, own: _Claims) -> float:
    """The least time between their starts."""
    if not spec.overlap and ahead.product != behind.product:
        return behind.changeover + ahead.duration
    waits = (its[n].free - own[n].ready - min(its[n].stagger, own[n].stagger) for n in own)
    return behind.changeover + max(waits)
