"""A plugin that logs each solve, charges a fee read from a table, and misbehaves on request."""

import os
import time
from pathlib import Path

from batchfw.sdk import Name, Section, Spec, hookimpl, read_table


class Probe(Spec):
    fees: Name
    act: Name = "solve"


def _fee(plant):
    return read_table(plant.folder / plant.section(Probe).fees).rows[0]["fee"]


@hookimpl
def batchfw_section():
    return Section("probe", Probe, "For tests", "probe: {fees: fees.csv}")


@hookimpl
def batchfw_add_constraints(plant, problem):
    act, desk = plant.section(Probe).act, Path(os.environ["PROBE_DESK"])
    first = not (desk / act).exists()
    (desk / act).touch()
    with (desk / "log").open("a") as log:
        log.write(f"{act} {os.getpid()} {os.getppid()}\n")
    print("chatter that must stay out of the JSON")
    if act == "die" or (act == "die_once" and first):
        os._exit(9)
    if act == "raise":
        raise ValueError("no luck")
    while act == "wait" and not (desk / "go").exists():
        time.sleep(0.05)
    problem.ledger.add_cost("fee", _fee(plant))


@hookimpl
def batchfw_verify(plant, result, audit):
    audit.cost("fee", _fee(plant))
