"""The answers of `batchfw tank`. Every volume in them has been simulated."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from batchfw.sdk import InputError
from batchfw_storage import volume
from batchfw_storage.duty import STEADY, ZERO, Duty, Flow, Upset
from batchfw_storage.levels import worst_levels
from batchfw_storage.parallel_units import Bank, Unit
from batchfw_storage.phasing import best_phases
from batchfw_storage.spec import Disturbances

MOST_BATCHES = 10_000
Sides = tuple[Fraction | None, Fraction | None]


@dataclass(frozen=True)
class Answer:
    data: dict[str, Any]
    lines: list[str]
    holds: bool = True


def _shown(number: Fraction) -> str:
    """With the exact fraction too, if the decimals are rounded and it is short."""
    text = f"{float(number):.6g}"
    return f"{text} ({number})" if Fraction(text) != number and number.denominator < 1000 else text


def _line(name: str, number: Fraction) -> str:
    return f"{name.replace('_', ' ').capitalize():<16}{_shown(number)}"


def size_tank(
    *,
    batches: Sides,
    pumps: Sides,
    rate: Fraction,
    stock: Fraction,
    stated: Disturbances,
    size: Fraction | None,
    lag: Fraction | None,
) -> Answer:
    """Without a `size` or a `lag`, the least that survives the disturbances is taken."""
    into, out = (
        Flow(batch, rate / pump if pump else ZERO) if batch else STEADY
        for batch, pump in zip(batches, pumps, strict=True)
    )
    duty, upset, notes = Duty(into, out, rate, stock), Upset.of(stated, into.batch, out.batch), []
    if duty.measure and (into.batch + out.batch) / duty.measure > MOST_BATCHES:
        duty = replace(duty, in_step=False)
        notes.append("the batches have next to no common measure, so any phase is allowed for")
    if not volume.is_tight(duty, upset):
        notes.append("with so large an opening stock the least volume is only a safe bound")
    least, earliest = volume.least_volume(duty, upset), volume.least_lag(duty, upset)
    lag = earliest if lag is None else lag
    lowest, highest = worst_levels(duty, lag, upset)
    size = max(least, highest) if size is None else size
    faults = ["runs dry"] * (lowest < 0) + ["runs over"] * (highest > size)
    figures = {
        "common_measure": duty.measure or None,
        "least_volume": least,
        "least_lag": earliest,
        "volume": size,
        "lag": lag,
        "lowest_level": lowest,
        "highest_level": highest,
    }
    lines = [_line(name, figure) for name, figure in figures.items() if figure is not None]
    data: dict[str, Any] = {name: None if x is None else float(x) for name, x in figures.items()}
    data |= {"holds": not faults, "tolerance": None, "notes": notes}
    if faults:
        lines.append(f"The tank {' and '.join(faults)}.")
    else:
        most = vars(volume.tolerance(duty, size, lag))
        data["tolerance"] = {name: float(amount) for name, amount in most.items()}
        late, early, shortfall, surplus = map(_shown, most.values())
        lines += [
            "The tank holds. It survives any one of:",
            f"  the inflow {late} late or {early} early against the outflow",
            f"  a shortfall of {shortfall} or a surplus of {surplus}",
        ]
    return Answer(data, lines + [f"Note: {note}" for note in notes], not faults)


def size_bank(
    units: Sequence[Unit], draw_rate: Fraction, fill_rate: Fraction, time_limit: float
) -> Answer:
    for number, unit in enumerate(units, 1):
        if (needed := unit.batch / draw_rate + unit.time + unit.batch / fill_rate) > unit.cycle:
            raise InputError(
                f"unit {number} needs {_shown(needed)} to fill, process and empty, but its cycle "
                f"is {_shown(unit.cycle)}; lengthen the cycle, or use faster pumps"
            )
    bank = Bank(units, draw_rate, fill_rate)
    found = best_phases(bank, time_limit)
    tanks = dict(zip(("feed_tank", "product_tank"), bank.tanks(found.phases), strict=True))
    both = float(sum(size for size, _ in tanks.values()))
    proved = both - found.bound <= 1e-5 * float(max(unit.batch for unit in units))
    data = {
        "status": "optimal" if proved else "feasible",
        "rate": float(bank.rate),
        "cycle": float(bank.cycle),
        "phases": [float(phase) for phase in found.phases],
        **{
            name: {"volume": float(v), "level_at_start": float(s)} for name, (v, s) in tanks.items()
        },
        "volume": both,
        "bound": min(found.bound, both),
    }
    lines = [_line("mean flow", bank.rate), _line("full cycle", bank.cycle)]
    lines += [_line(f"unit {n} starts", p) for n, p in enumerate(found.phases, 1)]
    lines += [
        f"{_line(name, size)}, holding {_shown(level)} at time 0"
        for name, (size, level) in tanks.items()
    ]
    if proved:
        lines.append(f"No phases need less than {both:.6g} in all.")
    else:
        lines.append(f"Not proved least: {both:.6g} in all, and the bound is {found.bound:.6g}.")
    return Answer(data, lines)
