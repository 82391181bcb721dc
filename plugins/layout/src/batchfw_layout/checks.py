"""Mistakes that show only once the plant's equipment and connections are known."""

from __future__ import annotations

from collections.abc import Collection

from batchfw.sdk import Equipment, Plant, PlantProblem, suggest
from batchfw_layout import lookup
from batchfw_layout.footprints import LONGEST, FixedFootprint, Footprint
from batchfw_layout.network import offered, pipes_between
from batchfw_layout.spec import Layout

MAX_RECTANGLES = 200
"""The model grows with the square of this."""
MAX_PIPES = 5000
Path = tuple[str | int, ...]


def check_section(plant: Plant) -> None:
    """Keys that contradict each other, or have no effect without another."""
    layout = plant.section(Layout)
    floors, more = layout.most_floors, "raise `floors.max`" if layout.floors else "add `floors`"
    has = f"and the layout has {floors} floor{'s' * (floors > 1)}"

    def complain(message: str, *path: str | int) -> None:
        plant.complain(("layout", *path), message)

    footprints: dict[Path, FixedFootprint | None] = {
        ("default_footprint",): layout.default_footprint
    }
    footprints |= {("footprints", name): each for name, each in layout.footprints.items()}
    footprints |= {("equipment", name): each for name, each in layout.equipment.items()}
    for path, footprint in footprints.items():
        if footprint and footprint.floors > floors:
            key = "height" if footprint.height and layout.floors else "floors"
            complain(f"takes {footprint.floors} floors, {has}; {more}", *path, key)
    if not layout.floors and any(each and each.height for each in footprints.values()):
        plant.notice("layout: a footprint's `height` has no effect without `layout.floors`")
    levels: dict[Path, list[int | None]] = {
        ("positions", name): [each.floor for each in listed]
        for name, listed in layout.positions.items()
    }
    levels |= {("keep_out", n, "floor"): [area.floor] for n, area in enumerate(layout.keep_out)}
    for path, named in levels.items():
        if (highest := max((floor or 0 for floor in named), default=0)) >= floors:
            complain(f"names floor {highest}, {has}, counted from 0; {more}", *path)
    for n, pipe in enumerate(layout.pipes):
        if pipe.gravity and floors == 1:
            complain(f"needs a floor to fall from, {has}; {more}", "pipes", n, "gravity")
    if min(layout.room) <= 0:
        complain("leaves no room on the site; lower it", "wall_clearance")
    if layout.wall_clearance and not layout.spans:
        plant.notice("layout.wall_clearance has no effect, as there is no site")
    costs = [layout.pipe_cost, *(pipe.cost for pipe in layout.pipes if pipe.cost)]
    if floors == 1 and any(cost.per_rise for cost in costs):
        plant.notice("layout: per_rise has no effect, as there is one floor")


def data_fit_plant(plant: Plant, problem: PlantProblem) -> bool:
    """Complain of every mistake, and say whether there was none."""
    checker = _Checker(plant, problem)
    checker.check_names()
    for item in problem.equipment.values():
        checker.check_footprint(item)
    checker.check_pipes()
    checker.check_model_size()
    for path, message in checker.mistakes:
        plant.complain(("layout", *path), message)
    return not checker.mistakes


class _Checker:
    def __init__(self, plant: Plant, problem: PlantProblem) -> None:
        self.plant, self.problem, self.layout = plant, problem, plant.section(Layout)
        self.names = {item.name: lookup.names_of(item) for item in problem.equipment.values()}
        self.known = list(dict.fromkeys(name for names in self.names.values() for name in names))
        self.groups, self.connections = offered(self.layout, problem)
        self.mistakes: dict[tuple[Path, str], None] = {}

    def complain(self, path: Path, message: str) -> None:
        self.mistakes[path, message] = None

    def is_known(self, path: Path, name: str, known: Collection[str], what: str) -> bool:
        # Ignored sections make up names such as "reactor tank" and "reactor -> tank" too.
        parts = (name, *name.split(" -> "))
        if name not in known and not any(
            self.plant.is_switched_off(part) and (part == name or part not in self.known)
            for part in parts
        ):
            self.complain(path, f"there is no {what} '{name}': {suggest(name, known)}")
        return name in known

    def check_names(self) -> None:
        layout, areas = self.layout, [area.name for area in self.layout.keep_out]
        for name in layout.footprints:
            self.is_known(("footprints", name), name, self.known, "item")
        for name in layout.rows:
            if self.is_known(("rows", name), name, self.known, "item") and not any(
                self.groups[item].per_row > 1 for item, names in self.names.items() if name in names
            ):
                self.plant.notice(f"layout.rows: '{name}' has no effect, as no row has two units")
        for name, positions in layout.positions.items():
            if self.is_known(("positions", name), name, self.known, "item"):
                items = [i for i in self.problem.equipment.values() if name in self.names[i.name]]
                if len(positions) > (most := max(item.max_copies for item in items)):
                    message = f"has {len(positions)} positions for at most {most} of '{name}'"
                    own = ", ".join(item.name for item in items if item.name != name)
                    remedy = "remove some" + (f", or give each its own entry: {own}" if own else "")
                    self.complain(("positions", name), f"{message}; {remedy}")
        for index, name in enumerate(areas):
            if name in self.known:
                message = f"an item is called '{name}' too; rename the area"
                self.complain(("keep_out", index, "name"), message)
        for index, distance in enumerate(layout.distances):
            path = ("distances", index, "between")
            for name in distance.between:
                self.is_known(path, name, [*self.known, *areas], "item or keep-out area")
            if set(distance.between) <= set(areas):
                self.complain(path, "names two keep-out areas, which cannot move; name an item")

    def check_footprint(self, item: Equipment) -> None:
        names, sizes = self.names[item.name], item.size_range
        footprint = lookup.footprint_of(self.layout, names)
        if footprint is None:
            remedy = f"add one like `{item.name}: {{width: 3, depth: 2}}`, or a default_footprint"
            self.complain(("footprints",), f"'{item.name}' has no footprint; {remedy}")
            return
        key = lookup.key_for(self.layout.footprints, names)
        path: Path = ("default_footprint",) if key is None else ("footprints", key)
        if footprint.by_size and not sizes.options:
            message = f"the size of '{item.name}' is continuous; scale its footprint with at_size"
            self.complain((*path, "by_size"), message)
        elif missing := [s for s in sizes.options or () if not lookup.listed_outline(footprint, s)]:
            listed = ", ".join(f"{size:g}" for size in missing)
            self.complain((*path, "by_size"), f"'{item.name}' also comes in {listed}; add them")
        if footprint.at_size:
            longest = max(max(r.width, r.depth) for r in footprint.rectangles)
            if longest * (sizes.most / footprint.at_size) ** footprint.exponent > LONGEST:
                message = f"makes '{item.name}' over {LONGEST:,.0f} long; check its units"
                self.complain((*path, "at_size"), message)

    def check_pipes(self) -> None:
        layout, connections = self.layout, {c.name: c for c in self.connections}
        used = set()
        for c in connections.values():
            if stray := [end for end in (c.source, c.target) if end not in self.names]:
                self.complain((), f"connection '{c.name}' leads to '{stray[0]}', which is no item")
                continue
            pipe = lookup.pipe_entry(layout, c.name, self.names[c.source], self.names[c.target])
            if pipe is None:
                continue
            used.add(index := layout.pipes.index(pipe))
            for key, said, end, port in (
                ("from", pipe.source, c.source, pipe.from_port),
                ("to", pipe.target, c.target, pipe.to_port),
            ):
                if said and said not in self.names[end]:
                    message = f"connection '{c.name}' runs {key} '{end}'; remove this key"
                    self.complain(("pipes", index, key), message)
                footprint = lookup.footprint_of(layout, self.names[end])
                if port and footprint and port not in (ports := footprint.port_names):
                    message = f"'{end}' has no port '{port}': {suggest(port, ports)}"
                    self.complain(("pipes", index, f"{key}_port"), message)
        for index, pipe in enumerate(layout.pipes):
            if index in used:
                continue
            if pipe.name:
                self.is_known(("pipes", index, "name"), pipe.name, connections, "connection")
                continue
            ends = [(key, end) for key, end in (("from", pipe.source), ("to", pipe.target)) if end]
            found = [self.is_known(("pipes", index, k), end, self.known, "item") for k, end in ends]
            if all(found):  # no mistake: another plugin's tank may always stand between them
                which = " ".join(f"{key} '{end}'" for key, end in ends)
                self.plant.notice(f"layout.pipes: the entry {which} applies to no connection")

    def check_model_size(self) -> None:
        items = self.problem.equipment
        rectangles = len(self.layout.keep_out) + sum(
            item.max_copies * _most_parts(lookup.footprint_of(self.layout, self.names[name]))
            for name, item in items.items()
        )
        pipes = sum(
            1
            for c in self.connections
            if c.source in items and c.target in items
            for _ in pipes_between(c.name, self.groups[c.source], self.groups[c.target])
        )
        for count, limit, what in (
            (rectangles, MAX_RECTANGLES, "rectangles"),
            (pipes, MAX_PIPES, "pipes"),
        ):
            if count > limit:
                message = f"has {count:,} {what} with all copies, and the limit is {limit:,}"
                self.complain((), f"{message}; allow fewer copies, or lay out the plant in parts")


def _most_parts(footprint: Footprint | None) -> int:
    if footprint is None:
        return 1
    return max(len(outline.rectangles) for outline in (footprint, *footprint.by_size.values()))
