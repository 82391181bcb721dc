"""The layout and the sizes decide each other."""

import pytest

import batchfw
from batchfw.sdk import CostLaw, SizeRange, hookimpl
from plugins.layout.tests.plants import SOLVERS, line, solve

GROWING = {"width": 3, "depth": 3, "at_size": 1000}
CONTINUOUS = {"size": {"min": 200, "max": 4000}, "out_of_phase": 1}


def design(result):
    return {item.name: (round(item.size), item.copies) for item in result.equipment}


def price(size):
    return 500 + 100 * size**0.6


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_narrow_site_takes_two_small_reactors_for_one_large(solver):
    layout = {"default_footprint": GROWING, "site": [12, 3]}
    assert design(solve(line(layout), solver)) == {"reactor": (1000, 1), "dryer": (1000, 1)}
    layout["site"] = [12, 2.5]
    assert design(solve(line(layout), solver)) == {"reactor": (500, 2), "dryer": (500, 1)}


def test_a_short_site_limits_a_continuous_size():
    layout = {"default_footprint": GROWING, "site": [12, 2.7], "pipe_cost": {"per_length": 10}}
    sizes = CONTINUOUS | {"out_of_phase": 2}
    result = solve(line(layout, reactor=sizes, dryer=CONTINUOUS))
    assert design(result) == {"reactor": (500, 2), "dryer": (500, 1)}
    side = 3 * 0.5 ** (1 / 3)
    assert result.objective == pytest.approx(3 * price(500) + 2 * 10 * side, rel=1e-5)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("per_metre", [100, 20_000])
def test_a_port_comes_nearer_only_if_the_larger_unit_is_bought(solver, per_metre):
    layout = {
        "footprints": {"reactor": GROWING | {"ports": {"outlet": [1.5, 0]}}, "dryer": [2, 2]},
        "positions": {"reactor": {"x": 0, "y": 0}, "dryer": {"x": 10, "y": 0}},
        "pipe_cost": {"per_length": per_metre},
    }
    best = min(
        price(size) + price(1000) + per_metre * (10 - 1.5 * (size / 1000) ** (1 / 3))
        for size in range(1000, 4001)
    )
    assert solve(line(layout, reactor=CONTINUOUS), solver).objective == pytest.approx(
        best, rel=1e-5
    )


def test_a_greatest_distance_is_met_by_the_true_footprint():
    layout = {
        "footprints": {"reactor": GROWING, "dryer": [2, 2]},
        "positions": {"reactor": {"x": 0, "y": 0}, "dryer": {"x": 4, "y": 0}},
        "distances": [{"between": ["reactor", "dryer"], "max": 1}],
    }
    result = solve(line(layout, reactor=CONTINUOUS))
    assert result.item("reactor").size == pytest.approx(1000 * (4 / 3) ** 3, rel=1e-5)


def test_every_copy_is_piped_to_every_copy_and_may_have_its_own_position():
    two = {"out_of_phase": {"min": 2, "max": 2}}
    layout = {
        "default_footprint": [2, 2],
        "pipe_cost": {"fixed": 7, "per_length": 1},
        "positions": {"reactor": [{"x": 9, "y": 0}, {"x": 0, "y": 0}]},
        "distances": [{"between": ["dryer", "dryer"], "min": 3}],
    }
    result = solve(line(layout, reactor=two, dryer=two))
    assert set(result.keyed("pipes")) == {
        ("reactor -> dryer", i, j) for i in (1, 2) for j in (1, 2)
    }
    assert result.costs["pipes"] == pytest.approx(4 * 7 + 2 * 9)


def test_pipe_data_go_by_name_then_by_ends():
    entries = [{"to": "dryer", "cost": {"fixed": 2}}, {"from": "reactor", "cost": {"fixed": 3}}]
    layout = {"default_footprint": [2, 2], "pipes": entries, "pipe_cost": {"fixed": 4}}
    assert solve(line(layout)).costs["pipes"] == 2
    entries.append({"name": "reactor -> dryer", "cost": {"fixed": 1}})
    assert solve(line(layout)).costs["pipes"] == 1


class Scrubbers:
    """A third party's plugin: one large scrubber, or else two small ones at a higher price."""

    OFFERS = (("large", "one", 100), ("first", "two", 80), ("second", "two", 80))
    SIZE = SizeRange(catalogue=(1,))

    @hookimpl
    def batchfw_add_variables(self, problem):
        chosen = problem.choose("scrubbing", ["one", "two"]).picked
        for name, way, cost in self.OFFERS:
            problem.add_equipment(
                name,
                self.SIZE,
                CostLaw(fixed=cost),
                installed=chosen[way],
                aliases=["scrubber"],
                alternative=("scrubber", way),
            )

    @hookimpl
    def batchfw_verify(self, audit):
        for name, _, cost in self.OFFERS:
            audit.equipment(name, self.SIZE, CostLaw(fixed=cost))


@pytest.mark.parametrize(("width", "built"), [(9, ["large"]), (8, ["first", "second"])])
def test_it_places_the_equipment_of_a_plugin_that_it_does_not_know(width, built):
    layout = {
        "site": [width, 2],
        "footprints": {"large": [5, 2], "scrubber": [1, 2]},
        "default_footprint": [2, 2],
        "positions": {"scrubber": {"x": 2.5}},
    }
    more = {"plugins": ["layout", "scrubbers"], "extra_plugins": {"scrubbers": Scrubbers()}}
    placed = solve(line(layout), **more).keyed("layout")
    assert [name for name, _ in placed] == ["reactor", "dryer", *built]
    assert placed[built[0], 1]["x"] == pytest.approx(2.5)


def test_the_demo_is_the_same_without_the_speed_ups():
    def cost(without):
        plant = batchfw.load_example(
            "demo", plugins=["layout"], overrides={"solve.without": without}
        )
        return batchfw.solve(plant, gap=1e-6).objective

    assert cost([]) == pytest.approx(cost(["layout-symmetry", "layout-bounds"]), rel=2e-6)
