"""Seeded lists of equipment. Every edge, port and centre is a whole number."""

from __future__ import annotations

from crosscheck.drawing import NEVER, Data, Draw, Edits, becomes, if_given, times

LONGEST_ALLOWED = 1e6
"""A longer length is refused as bad input."""
HUGE: Edits = {
    "layout.pipes.*.cost.per_length": becomes(NEVER),
    "layout.pipes.*.cost.fixed": becomes(NEVER),
    "layout.distances.*.max": becomes(LONGEST_ALLOWED),
    "layout.keep_out.*.y": if_given([-LONGEST_ALLOWED, 2]),
    "layout.site": lambda old: [LONGEST_ALLOWED, old[1]],
}
WIDER: Edits = {
    "layout.site": lambda old: [old[0], old[1] + 2],
    "layout.clearance": times(0),
    "layout.distances.*.max": times(2),
    "layout.positions": if_given({}),
    "layout.keep_out": if_given([]),
}


def footprint(draw: Draw) -> Data:
    kind = draw.choice(["plain", "ported", "ported", "bent"])
    width, depth = (4, 4) if kind == "bent" else (draw.choice([2, 4]), 2)
    keys: Data = {"width": width, "depth": depth}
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
    layout = {"equipment": equipment, "pipes": pipes, "clearance": draw.randint(0, 1)}
    layout |= {"site": draw.choice([[8, 6], [7, 7], [11, 4], [5, 9]])}
    layout |= draw.some(
        0.3,
        keep_out=[{"name": "road", "x": [2, 4], "y": [-1, 2]}],
        positions={"b": draw.choice([{"x": 2, "y": 2}, {"turn": 270}, {"y": 2}])},
        distances=[{"between": ["c", "a"]} | draw.choice([{"min": 2}, {"max": 1}])],
    )
    return {"plugins": ["layout"], "layout": layout}
