"""Seeded lists of equipment. Every edge, port and centre is a whole number."""

from __future__ import annotations

from crosscheck.drawing import (
    NEVER,
    NO_LIMIT,
    Data,
    Draw,
    Edits,
    becomes,
    if_given,
    offering,
    times,
)

HUGE: Edits = {
    "layout.pipes.*.cost.per_length": becomes(NEVER),
    "layout.pipes.*.cost.per_rise": if_given(NEVER),
    "layout.pipes.*.cost.fixed": becomes(NEVER),
    "layout.floors.cost.per_area": if_given(NEVER),
    "layout.distances.*.max": becomes(NO_LIMIT),
    "layout.site.width": lambda old: offering(becomes(NO_LIMIT))(old) or NO_LIMIT,
}
WIDER: Edits = {
    "layout.site.depth": offering(times(2)),
    "layout.floors.max": lambda old: old + 1,
    "layout.clearance": times(0),
    "layout.wall_clearance": times(0),
    "layout.distances.*.max": times(2),
    "layout.pipes.*.gravity": if_given(False),
    "layout.positions": if_given({}),
    "layout.keep_out": if_given([]),
}


def footprint(draw: Draw) -> Data:
    kind = draw.choice(["plain", "ported", "ported", "bent"])
    width, depth = (4, 4) if kind == "bent" else (draw.choice([2, 4]), 2)
    keys: Data = {"width": width, "depth": depth}
    if width == depth and draw.chance(0.3):
        keys = {"diameter": width}
    if kind == "bent":
        keys = {"shape": [[4, 2, 0, -1], [2, 2, draw.choice([-1, 1]), 1]]}
    if kind != "plain":
        keys["ports"] = {
            port: [draw.randint(-width // 2, width // 2), draw.randint(-depth // 2, depth // 2)]
            for port in ("inlet", "outlet")
        }
    return keys


def draw_plant(draw: Draw, names: str = "abc") -> Data:
    """A small site with any of the demands that a file can make."""
    equipment = {name: footprint(draw) for name in names}
    equipment["a"] |= draw.some(0.2, clearance=1)
    ends = [[draw.choice(names[:n]), name] for n, name in enumerate(names) if n]
    ends += [draw.sample(names, 2) for _ in range(draw.randint(0, 2))]
    pipes = [
        {"name": f"p{n}", "from": a, "to": b, "cost": {"per_length": draw.randint(1, 9)}}
        for n, (a, b) in enumerate(ends)
    ]
    layout: Data = {"equipment": equipment, "pipes": pipes, "clearance": draw.randint(0, 1)}
    width, depth = draw.choice([(8, 6), (7, 7), (11, 4), (5, 9)])
    layout |= {"site": {"width": width, "depth": depth}} | draw.some(0.1, wall_clearance=1)
    layout |= draw.some(
        0.3,
        keep_out=[{"name": "road", "x": [2, 4], "y": [-1, 2]}],
        positions={"b": draw.choice([{"x": 2, "y": 2}, {"turn": 270}, {"y": 2}])},
        distances=[{"between": ["c", "a"]} | draw.choice([{"min": 2}, {"max": 1}])],
    )
    if draw.chance(0.35):
        widths = draw.choice([[4, 6, 9], {"min": 4, "max": 9}])
        layout |= {"site": {"width": widths, "depth": [4, 7]}, "land_cost": draw.figure(0.1, 2)}
    if draw.chance(0.4):
        _add_floors(draw, layout)
    return {"plugins": ["layout"], "layout": layout}


def _add_floors(draw: Draw, layout: Data) -> None:
    cost = {"fixed": draw.randint(1, 12)} | draw.some(0.5, per_area=0.2)
    layout["floors"] = {"max": 2, "height": draw.choice([1, 3]), "cost": cost}
    if draw.chance(0.3):
        tall = layout["equipment"]["c"]
        tall |= {"floors": 2} | draw.some(0.5 if "ports" in tall else 0, port_floors={"inlet": 1})
    for pipe in layout["pipes"]:
        pipe["cost"] |= draw.some(
            0.4, per_horizontal=draw.randint(1, 9), per_rise=draw.randint(1, 9)
        )
    layout["pipes"][0] |= draw.some(0.25, gravity=True)
    for keys in (*layout.get("keep_out", ()), *layout.get("positions", {}).values()):
        keys |= draw.some(0.5, floor=draw.randint(0, 1))
