"""The best of every pair of timelines, with the masses that suit them."""

from __future__ import annotations

from crosscheck.drawing import Data
from crosscheck.market import Market
from crosscheck.networks.batches import Batches
from crosscheck.networks.equipment import MOST_MASS, Equipment
from crosscheck.networks.flows import Flows
from crosscheck.reference import Program, Reference, span


def optimum(plant: Data) -> Reference:
    program, network = Program(), plant["scheduling"]["network"]
    equipment = Equipment(plant, program)
    if "multiperiod" in plant["plugins"]:
        market, made = Market(plant), {}
        for t, (hours, weight) in enumerate(zip(market.hours, market.weights, strict=True)):
            runs = hours // plant["horizon"]
            flows = Flows(plant, equipment, Batches(plant, equipment, runs * weight))
            for name in plant["products"]:
                made[name, t] = [(mass, runs * share) for mass, share in flows.gained[name]]
        market.trade(program, made)
    else:
        batches = Batches(plant, equipment, 1)
        Flows(plant, equipment, batches)
        for name, product in plant.get("products", {}).items():  # no task uses a product
            outputs = [
                term for (m, _), terms in batches.made.items() if m == name for term in terms
            ]
            program.require(outputs, low=product["demand"])
        if network.get("objective") == "makespan":
            program.forget_costs()
            makespan = program.variable(1)
            for on, time in batches.last_outputs:
                program.require([(makespan, 1), (on, -time)], low=0)
    shares = any(len(vessel.materials) > 1 for vessel in equipment.vessels.values())
    return Reference(
        program.least(), not shares and not _may_pass_the_most_mass(network, equipment)
    )


def _may_pass_the_most_mass(network: Data, equipment: Equipment) -> bool:
    feeds = [material.get("initial", 0) for material in network["materials"].values()]
    for material in network["materials"].values():
        feeds += [span(receipt["amount"])[1] for receipt in material.get("receipts", ())]
    return min(sum(feeds), max(unit.largest for unit in equipment.units.values())) > MOST_MASS
