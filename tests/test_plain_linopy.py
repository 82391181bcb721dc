"""Plugins in plain linopy build on the variables of the five, with all of them on."""

import batchfw
from batchfw.sdk import hookimpl

FIVE = ["layout", "multiperiod", "scheduling", "series_duplication", "storage"]


class OutputCap:
    """No period makes more than 600 t."""

    @hookimpl
    def batchfw_add_constraints(self, problem):
        model = problem.model
        model.add_constraints(model.variables["production"].sum("product") <= 6e5, name="cap")


class OffTheWall:
    """Reactors stand at least 9 m from the west wall."""

    @hookimpl
    def batchfw_add_constraints(self, problem):
        x, width, present = (
            problem.model.variables[f"layout_{name}"].sel(item="reactor")
            for name in ("x", "width", "present")
        )
        problem.model.add_constraints(x - width / 2 >= 9 * present, name="off_the_wall")


def test_a_cap_on_production_and_a_distance_from_a_wall_compose_with_the_five():
    plugins = {"cap": OutputCap(), "wall": OffTheWall()}
    plant = batchfw.load_example("demo", plugins=[*FIVE, *plugins], extra_plugins=plugins)
    result = batchfw.solve(plant, gap=0.05, time_limit=600)
    assert (result.status, result.verified) == ("optimal", True)
    most = result.to_xarray("production")["amount"].sum("product").max()
    assert 5.7e5 < most <= 6e5 + 1  # whole batches need not fill the cap
    reactors = [row for row in result.rows("layout") if row["item"] == "reactor"]
    assert min(row["x"] - row["width"] / 2 for row in reactors) >= 9 - 1e-6


def test_nine_in_ten_of_the_demos_variables_have_real_coordinates():
    model = batchfw.build(batchfw.load_example("demo", plugins=FIVE)).model
    counts = {True: 0, False: 0}
    for _, variable in model.variables.items():
        is_real = bool(variable.dims) and not any(dim.endswith("_number") for dim in variable.dims)
        counts[is_real] += int((variable.labels != -1).sum())
    assert counts[True] >= 9 * counts[False]
