"""How far a result can be trusted: its gap, and whether it still passes verification."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import batchfw
from batchfw.host import MODEL_EDITS
from batchfw.sdk import Result
from batchfw_builtin.report.formatting import goal, listed, on_goal, percent

WIDEST_GAP = 0.1
"""With a wider gap, a quite different design may be the best."""
_MEANING = {
    "optimal": "It is proved that no design is better by more than the gap.",
    "feasible": "This design meets the plant file, but a better one may exist.",
    "infeasible": "It is proved that there is no design.",
    "no_solution": "A design may still exist.",
}


@dataclass(frozen=True)
class Check:
    """The answer to "verified by arithmetic?"."""

    words: str
    failures: tuple[str, ...] = ()


def as_solved(result: Result) -> Check:
    return Check("yes" if result.verified else "NO")


def verify_again(result: Result, extra_plugins: Mapping[str, object] | None) -> Check:
    """Against the plant data in the result. Those name the plant's tables, but do not hold them."""
    if result.objective is None or not result.verified:
        return as_solved(result)
    with suppress(batchfw.BatchfwError):  # a plugin or a table is not at hand
        plant = batchfw.load(result.inputs, plugins=result.plugins, extra_plugins=extra_plugins)
        try:
            batchfw.verify(plant, result)
            return Check("yes")
        except batchfw.VerificationError as error:
            # A table of the same name may be another plant's, and edits to a model are not stored.
            doubtful = plant.files or MODEL_EDITS in result.costs
            if not doubtful and not isinstance(error.__cause__, batchfw.PluginError):
                return _failed(error.failures)
    net = sum(result.costs.values()) - sum(result.revenues.values())
    total = net if result.sense == "min" else -net
    if not result.goal and not math.isclose(total, result.objective, rel_tol=1e-5, abs_tol=1e-5):
        return _failed([f"its accounts do not add up to its {goal(result)}"])
    return Check("not checked again here; use `batchfw verify`")


def _failed(failures: list[str]) -> Check:
    return Check("NO", tuple(f"the result fails verification: {failure}" for failure in failures))


def warnings(result: Result, check: Check) -> list[str]:
    """What must be read before the decision."""
    found = [f"Do not use this report: {failure}." for failure in check.failures[:1]]
    if result.objective is None:
        return found
    if result.bound is None or result.gap is None:
        found.append(
            "This design should not be relied on as the best: there is no bound, so nothing is "
            "known of how much better another could be."
        )
    elif result.gap > WIDEST_GAP:
        room = on_goal(result, abs(result.objective - result.bound))
        remedy = "a smaller --gap" if result.status == "optimal" else "a longer --time-limit"
        sentences = (
            f"This design should not be relied on: the gap is {percent(result.gap)}, so another "
            f"may be better by up to {room}.",
            where_the_gap_is(result),
            f"Solve it again with {remedy}.",
        )
        found.append(" ".join(filter(None, sentences)))
    return found


def where_the_gap_is(result: Result) -> str:
    parts = sorted(result.gap_parts.items(), key=lambda part: -part[1])
    shown = [f"the {name} ({on_goal(result, gap)})" for name, gap in parts if gap > 0]
    return f"The gap is in {listed(shown, len(shown))}." if shown and result.gap else ""


def meaning(result: Result) -> list[str]:
    limited = " The notes may limit that proof." * (
        result.status == "optimal" and bool(result.notes)
    )
    return [line for line in (_MEANING[result.status] + limited, where_the_gap_is(result)) if line]


def facts(result: Result, check: Check) -> dict[str, str]:
    found = {"Status": result.status.replace("_", " ")}
    if result.objective is not None:
        found["Gap"] = "unknown" if result.gap is None else percent(result.gap)
        found["Verified by arithmetic"] = check.words
    if result.bound is not None:
        side = "Upper" if result.sense == "max" else "Lower"
        found[f"{side} bound on the {goal(result)}"] = on_goal(result, result.bound)
    return found | {"Solve time": f"{result.seconds:,.1f} s"}


def notes(result: Result) -> list[str]:
    stopped = ["The solve was interrupted before it finished."] if result.interrupted else []
    return stopped + result.notes
