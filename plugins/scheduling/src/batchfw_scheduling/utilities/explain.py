"""Why no start times will do."""

from __future__ import annotations

import math
from collections.abc import Iterator

from batchfw.sdk import Monitor
from batchfw_scheduling.utilities.loads import Loads, rate_of
from batchfw_scheduling.utilities.search import PeakSearch
from batchfw_scheduling.utilities.spec import Supply, SupplyLimit, Train, Utilities


def explain(spec: Utilities, monitor: Monitor, time: str) -> list[str]:
    supplies = {name: _limits_only(supply) for name, supply in spec.supplies.items()}
    spec = spec.model_copy(update={"supplies": supplies})
    if reasons := list(_by_arithmetic(spec, time)):
        return reasons
    spec = _smallest_conflict(spec, monitor)
    lines = [f"no start times in the cycle of {spec.cycle:,.6g} {time} meet all of these:"]
    names = [*spec.shared_units, *(name for name, s in spec.supplies.items() if s.limit)]
    lines += [_train_words(spec, train, names, time) for train in spec.trains]
    lines += [f"the plant has {count} of {name}" for name, count in spec.shared_units.items()]
    lines += [_limit_words(name, s, time) for name, s in spec.supplies.items() if s.limit]
    return lines


def _limits_only(supply: Supply) -> Supply:
    """With no price, and with its largest size as a limit."""
    most = supply.size.most if supply.size else math.inf
    limits = [limit.model_copy(update={"rate": min(limit.rate, most)}) for limit in supply.limit]
    if not limits and most < math.inf:
        limits = [SupplyLimit.model_validate({"from": 0, "rate": most})]
    return Supply(weight=0).model_copy(update={"unit": supply.unit, "limit": limits})


def _by_arithmetic(spec: Utilities, time: str) -> Iterator[str]:
    steps = [(train, step) for train in spec.trains for step in train.steps]
    for name, count in spec.shared_units.items():
        held = sum(step.duration * rate_of(step, name) for _, step in steps)
        if held > count * spec.cycle * (1 + 1e-9):
            yield (
                f"{name} is needed for {held:,.6g} {time} a cycle, and {count} of them "
                f"can give {count * spec.cycle:,.6g} {time}"
            )
    for name, supply in spec.supplies.items():
        if not (limits := supply.limit):
            continue
        ends = [*(limit.start for limit in limits[1:]), limits[0].start + spec.cycle]
        offered = sum(x.rate * (end - x.start) for x, end in zip(limits, ends, strict=True))
        used = sum(step.duration * rate_of(step, name) for _, step in steps)
        train, step = max(steps, key=lambda pair: rate_of(pair[1], name))
        if (rate := rate_of(step, name)) > (most := max(limit.rate for limit in limits)):
            yield (
                f"train {train.name} alone draws {_amount(rate, supply)} of {name}, "
                f"and the supply is at most {_amount(most, supply)}"
            )
        elif used > offered * (1 + 1e-9):
            yield (
                f"the trains draw {_amount(used / spec.cycle, supply)} of {name} on average, "
                f"and the supply averages {_amount(offered / spec.cycle, supply)}"
            )


def _smallest_conflict(spec: Utilities, monitor: Monitor) -> Utilities:
    """Leave out every limit, train and window that the plant is infeasible without."""

    def without(spec: Utilities, **changes: object) -> Utilities:
        smaller = spec.model_copy(update=changes)
        if not smaller.trains or monitor.should_stop:
            return spec
        bound = PeakSearch(Loads(smaller), monitor, report=False).solve().bound
        return smaller if bound == math.inf else spec

    for name in list(spec.shared_units):
        spec = without(spec, shared_units={n: c for n, c in spec.shared_units.items() if n != name})
    for name, supply in list(spec.supplies.items()):
        if supply.limit:
            spec = without(spec, supplies=spec.supplies | {name: Supply(weight=0)})
    for train in list(spec.trains):
        spec = without(spec, trains=[other for other in spec.trains if other is not train])
    for train in list(spec.trains):
        if train.start:
            freed = train.model_copy(update={"start": None})
            spec = without(spec, trains=[freed if t is train else t for t in spec.trains])
    return spec


def _amount(rate: float, supply: Supply) -> str:
    return f"{rate:,.6g} {supply.unit}".strip()


def _train_words(spec: Utilities, train: Train, names: list[str], time: str) -> str:
    facts = []
    if (window := train.start) and window.earliest == window.latest:
        facts.append(f"starts at {window.earliest:,.6g} {time}")
    elif window:
        facts.append(f"starts from {window.earliest:,.6g} to {window.latest:,.6g} {time}")
    for name in names:
        if steps := [step for step in train.steps if rate_of(step, name)]:
            what = f"holds {name}"
            if name in spec.supplies:
                most = max(rate_of(step, name) for step in steps)
                what = f"draws up to {_amount(most, spec.supplies[name])} of {name}"
            facts.append(f"{what} for {sum(step.duration for step in steps):,.6g} {time}")
    return f"train {train.name} {' and '.join(facts)}"


def _limit_words(name: str, supply: Supply, time: str) -> str:
    if len(supply.limit) == 1:
        return f"{name} is limited to {_amount(supply.limit[0].rate, supply)}"
    parts = [f"{_amount(x.rate, supply)} from {x.start:,.6g} {time}" for x in supply.limit]
    return f"{name} is limited to {', '.join(parts)}"
