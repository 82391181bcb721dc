"""Mistakes in the section that its own types cannot catch."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain

from batchfw.sdk import Plant, Stage
from batchfw_storage.spec import Storage, Tank

_LINE_KEYS = ("tanks", "disturbances", "vessel_margin", "cycle_times")


def check_section(plant: Plant) -> None:
    storage = plant.section(Storage)
    if not storage.model_fields_set:
        plant.complain(("storage",), "is empty; list `tanks` or `vessels`, or turn the plugin off")
    _check_kind(plant, storage)
    if "line" not in plant.kind.features:
        return
    for number, tank in enumerate(storage.tanks):
        place = ("storage", "tanks", number)
        earlier = storage.tanks[:number]
        if any(other.after == tank.after for other in earlier):
            message = f"a tank already stands after {tank.after}; keep one, with all its sizes"
            plant.complain((*place, "after"), message)
        elif tank.label in [other.label for other in earlier] + [s.name for s in plant.spec.stages]:
            plant.complain(place, f"the name '{tank.label}' is used twice; give another `name`")
        if tank.rule == "flexible" and not (tank.disturbances or storage.disturbances):
            plant.complain(
                (*place, "rule"),
                "flexible needs `disturbances`, such as {inflow: {late: 4, over: 0.1}}; "
                "with none, use the rule exact",
            )
        for key, why in _unused(storage, tank):
            plant.notice(f"`{key}` of {tank.label} is ignored: {why}")
        _check_volumes(plant, number, tank, _sides(plant, tank))
    takers = [tank for tank in storage.tanks if tank.rule == "flexible" and not tank.disturbances]
    if storage.disturbances and not takers:
        plant.notice("storage.disturbances is ignored: no flexible tank lacks its own")


def _unused(storage: Storage, tank: Tank) -> Iterator[tuple[str, str]]:
    given = tank.model_fields_set
    if tank.disturbances and tank.rule != "flexible":
        yield "disturbances", "its rule is not flexible"
    if "max_ratio_term" in given and not tank.is_timed:
        yield "max_ratio_term", f"the rule {tank.rule} needs no ratio"
    elif "max_ratio_term" in given and storage.cycle_times:
        yield "max_ratio_term", "the cycle_times give every ratio"


def _unused_beside_steady_flow(
    tank: Tank, sides: Sequence[list[Stage]]
) -> Iterator[tuple[str, str]]:
    for name, stages in zip(("inflow", "outflow"), sides, strict=True):
        if not any(stage.kind == "batch" for stage in stages):
            why = f"its {name} is steady, with no batch stage on that side"
            if tank.max_batch_ratio:
                yield "max_batch_ratio", why
            if tank.disturbances and name in tank.disturbances.model_fields_set:
                yield f"disturbances.{name}", why


def _sides(plant: Plant, tank: Tank) -> tuple[list[Stage], list[Stage]]:
    stages = list(plant.spec.stages)
    cut = [stage.name for stage in stages].index(tank.after) + 1
    return stages[:cut], stages[cut:]


def _check_kind(plant: Plant, storage: Storage) -> None:
    kind = plant.kind
    if "line" not in kind.features:
        remedy = "remove it, or turn the storage plugin off"
        if "stores" in kind.features:
            remedy = "list `vessels` instead, such as {name: V1, stores: <material>, size: 100}"
        for key in (key for key in _LINE_KEYS if getattr(storage, key)):
            message = f"belongs to a line of `stages`, and this is a {kind.name}; {remedy}"
            plant.complain(("storage", key), message)
    if storage.vessels and "stores" not in kind.features:
        remedy = "remove them, or turn the storage plugin off"
        if "line" in kind.features:
            remedy = "list `tanks` instead, each with `after: <stage>`, size, cost and size_factor"
        message = f"hold the materials of a recipe network, and this is a {kind.name}; {remedy}"
        plant.complain(("storage", "vessels"), message)


def _sides_on_offer(plant: Plant, tank: Tank) -> list[list[Stage]]:
    operations = plant.structure.operations
    offered = [[stage for c in ways for stage in c.stages] for ways in operations.values()]
    cut = list(operations).index(tank.after) + 1
    return [list(chain(*side)) for side in (offered[:cut], offered[cut:])]


def check_volumes_on_offer(plant: Plant) -> None:
    """Other configurations, and recipes, may bring a product to a stage that the file's skips."""
    for number, tank in enumerate(plant.section(Storage).tanks):
        _check_volumes(plant, number, tank, _sides_on_offer(plant, tank))


def notice_steady_sides(plant: Plant) -> None:
    """A side is steady only if no configuration on offer has a batch stage there."""
    for tank in plant.section(Storage).tanks:
        for key, why in _unused_beside_steady_flow(tank, _sides_on_offer(plant, tank)):
            plant.notice(f"`{key}` of {tank.label} is ignored: {why}")


def _check_volumes(plant: Plant, number: int, tank: Tank, sides: Sequence[list[Stage]]) -> None:
    """A product with no volume would change its batch size in the tank for nothing."""
    for product in plant.spec.products:
        passes = all(any(stage.serves(product) for stage in side) for side in sides)
        if passes and 0 in tank.size_factor.by_period(product).values():
            plant.complain(
                ("storage", "tanks", number, "size_factor"),
                f"is 0 for {product}, which passes through the tank; give its volume per unit mass",
            )
