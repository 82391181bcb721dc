"""How a result runs its tanks, taken from the plant file and the line's own tables."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from batchfw.sdk import Plant, Result
from batchfw_storage.duty import ONE, STEADY, Duty, Flow, fraction
from batchfw_storage.spec import Storage, Tank

NO_AMOUNT = 1e-6
"""Of the largest amount made. Less is a solver's rounding."""


@dataclass(frozen=True)
class Operation:
    """One product in one built tank. A batch is a volume, and 0 on a continuous side."""

    tank: Tank
    batch_in: float
    batch_out: float
    rate: float
    busy_in: float
    busy_out: float

    def duty(self, ratio: Fraction | None) -> Duty:
        """With a `ratio`, the batches are exactly in it and the two sides keep in step."""
        into = Fraction(self.batch_in)
        out = into / ratio if ratio else Fraction(self.batch_out)
        flows = [
            Flow(batch, min(Fraction(busy), ONE)) if batch else STEADY
            for batch, busy in ((into, self.busy_in), (out, self.busy_out))
        ]
        stock = fraction(self.tank.opening_stock)
        return Duty(flows[0], flows[1], Fraction(self.rate), stock, in_step=ratio is not None)

    def columns(self) -> dict[str, float | None]:
        """As the table `tank_flows` states it. A pump with no rate is instant."""
        return {
            "volume_in": self.batch_in or None,
            "volume_out": self.batch_out or None,
            "mean_rate": self.rate,
            "fill_rate": self.rate / self.busy_in if self.busy_in else None,
            "draw_rate": self.rate / self.busy_out if self.busy_out else None,
            "opening_stock": self.tank.opening_stock,
        }


def left_out(result: Result) -> set[tuple[str, str]]:
    """Each product and period with no production."""
    amounts = {pair: row["amount"] for pair, row in result.keyed("production").items()}
    trace = NO_AMOUNT * max([1.0, *amounts.values()])
    return {pair for pair, amount in amounts.items() if amount <= trace}


def operations(plant: Plant, result: Result) -> Iterator[tuple[tuple[str, str, str], Operation]]:
    """Each by its tank, product and period."""
    tanks = {tank.label: tank for tank in plant.section(Storage).tanks}
    pace, uses = result.keyed("pace"), result.keyed("stage_use")
    idle = left_out(result)
    if not (plant.structure.planned or plant.section(Storage).cycle_times):
        idle = {pair for pair in idle if not plant.spec.products[pair[0]].demand}
    for row in result.rows("tank_batches"):
        tank, pair = tanks.get(row["tank"]), (row["product"], row["period"])
        if tank is None or pair in idle or not (factor := tank.size_factor.number(*pair, result)):
            continue
        rate = factor / pace[pair]["hours_per_kg"]
        into, out = (factor * (row[side] or 0.0) for side in ("batch_in", "batch_out"))
        busy = []
        for batch, pump, step in ((into, tank.fill_rate, -1), (out, tank.draw_rate, +1)):
            beside = _semicontinuous_beside(plant, result, tank, step, pair, uses)
            busy.append(max([rate / pump if pump else 0.0, *beside]) if batch else 1.0)
        yield (tank.label, *pair), Operation(tank, into, out, rate, *busy)


def _semicontinuous_beside(
    plant: Plant,
    result: Result,
    tank: Tank,
    step: int,
    pair: tuple[str, str],
    uses: dict[tuple[Any, ...], dict[str, Any]],
) -> Iterator[float]:
    """The share of the time that each stage runs through which the tank is filled or drawn."""
    installed = {item.name for item in result.equipment}
    flow: list[dict[str, Any] | str] = []
    for operation in plant.structure.operations:
        flow += [row for row in result.rows("stages") if row["operation"] == operation]
        flow += {s.name for s in plant.structure.buffers if s.after == operation} & installed
    flow = flow[::step]
    for node in flow[flow.index(tank.label) + 1 :]:
        if isinstance(node, str):
            return
        if use := uses.get((*pair, node["stage"])):
            if use["batch"] is not None:
                return
            yield use["time_use"]
