"""Any combination of the five plugins composes into one model, on either solver."""

from functools import cache, partial
from importlib import import_module
from itertools import combinations

import pytest

import batchfw
from batchfw._plugins import calling

PLUGINS = ("layout", "multiperiod", "scheduling", "series_duplication", "storage")
SUBSETS = [subset for size in range(6) for subset in combinations(PLUGINS, size)]


@cache
def solved(plugins, solver="highs"):
    # The last digits of a plan of whole batches take ten times as long as all the rest.
    gap = 1e-2 if {"multiperiod", "scheduling"} <= set(plugins) else None
    return batchfw.solve(batchfw.load_example("demo", plugins=plugins), solver=solver, gap=gap)


@pytest.mark.parametrize("plugins", SUBSETS, ids=lambda subset: "+".join(subset) or "none")
def test_both_solvers_prove_the_same_optimum(plugins):
    highs, scip = solved(plugins), solved(plugins[::-1], "scip")
    for result in (highs, scip):
        assert (result.status, result.verified) == ("optimal", True)
        assert result.plugins == list(plugins)
    assert scip.objective == pytest.approx(highs.objective, rel=highs.gap_limit)
    sign = 1 if highs.sense == "min" else -1
    for one, other in ((highs, scip), (scip, highs)):
        assert sign * one.bound <= sign * other.objective + 1e-6 * abs(other.objective)


@pytest.mark.parametrize("plugin", PLUGINS)
def test_each_plugin_changes_the_objective(plugin):
    assert solved((plugin,)).objective != pytest.approx(solved(()).objective, rel=1e-3)


def by_name(plant):
    """What a model holds, in terms that do not depend on the order in which it was made."""
    problem = batchfw.build(plant)
    model, arrays = problem.model, problem.model.matrices
    return (
        {name: int((v.labels != -1).sum()) for name, v in model.variables.items()},
        {name: int((c.labels != -1).sum()) for name, c in model.constraints.items()},
        [sorted(float(f"{x:.9g}") for x in a) for a in (arrays.A.data, arrays.b, arrays.c)],
    )


def test_the_order_of_the_plugins_does_not_change_the_model(monkeypatch):
    usual = by_name(batchfw.load_example("demo", plugins=PLUGINS))
    for order in (PLUGINS[::-1], PLUGINS[2:] + PLUGINS[:2]):  # each pair meets both ways round
        monkeypatch.setattr(calling, "in_calling_order", partial(sorted, key=order.index))
        assert by_name(batchfw.load_example("demo", plugins=PLUGINS)) == usual


def test_no_plugin_asks_for_a_place_in_the_order():
    for plugin in PLUGINS:
        for hook in vars(import_module(f"batchfw_{plugin}.plugin")).values():
            options = getattr(hook, "batchfw_impl", {})
            assert not (options.get("tryfirst") or options.get("trylast")), (plugin, hook)


def test_layout_places_the_tank_that_storage_adds():
    result = solved(("layout", "storage"))
    assert "buffer tank" in {row["item"] for row in result.rows("layout")}
    assert result.objective < solved(("layout",)).objective


@pytest.mark.parametrize(
    ("example", "plugin"),
    [
        ("multipurpose-1", "series_duplication"),
        *((e, p) for e in ("campaigns", "utilities") for p in PLUGINS if p != "scheduling"),
    ],
)
def test_a_plugin_with_no_meaning_says_why_instead_of_asking_for_data(example, plugin):
    with pytest.raises(
        batchfw.InputError, match=f"'{plugin}' has no meaning.* has no .*;"
    ) as error:
        batchfw.load_example(example, plugins=["scheduling", plugin])
    assert "section is missing" not in str(error.value)


def test_pipes_to_a_vessel_whose_plugin_is_off_are_left_out():
    result = batchfw.solve(batchfw.load_example("multipurpose-1", plugins=["scheduling", "layout"]))
    assert result.objective == pytest.approx(77_000)
