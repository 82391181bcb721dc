"""Bad input is refused with its place and remedy, and an impossible plant is explained."""

import pytest

import batchfw
from plugins.scheduling.tests.network.plants import full_plant, plant, solve, two_steps


def changed(changes):
    top = ("horizon", "products")
    return {(k if k.startswith(top) else f"scheduling.network.{k}"): v for k, v in changes.items()}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"horizon": None}, "horizon: is missing"),
        ({"horizon": 3.2}, "3.2 h is not a multiple of the grid's `step`, 0.5 h"),
        ({"step": 1e-9}, "the limit is 2,000"),
        ({"step": 1e9}, "is not a multiple"),
        ({"horizon": 1000, "tasks.react.time": 900}, "makes the model too large"),
        ({"products.Q": {}}, "no task makes 'Q'"),
        ({"tasks.mix.time": None}, "needs a `time`"),
        ({"tasks.mix.inputs.S": 0.5}, "its inputs add up to 1.25"),
        ({"tasks.mix.inputs": {"F": 0.5, "salt": 0.25, "S": 0.25}}, "nothing supplies 'salt'"),
        ({"tasks.react.outputs.P.after": 2}, "P comes out after the task has ended"),
        ({"tasks.mix.utilities.steam.until": 2}, "steam needs `from` < `until`"),
        ({"tasks.mix.utilities.stem": 1}, "did you mean 'steam'?"),
        ({"units.mixer.tasks": ["mixx"]}, "there is no task 'mixx': did you mean 'mix'?"),
        ({"units.mixer.tasks": [{"mix": {}}]}, "must be like [heat, react]"),
        ({"units.mixer.tasks": ["react"]}, "tasks.mix: no unit does it"),
        ({"units.mixer.size": {"min": 5}}, "needs a largest size"),
        ({"units.reactor.min_fill": 0.9}, "min_fill (0.9) is above max_fill (0.8) for react"),
        ({"vessels.hold.name": "mixer"}, "two units or vessels are called 'mixer'"),
        ({"vessels.hold.stores": "J"}, "no task makes or uses 'J'"),
        ({"vessels.store.initial": 40}, "starts with 40 kg and holds at most 35 kg"),
        ({"materials.F.initial": 5}, "move `initial` to a vessel"),
        ({"materials.F.receipts.0.amount": {"min": 1}}, "needs a `max`"),
        ({"materials.F.receipts.0.at": 4}, "is after the horizon of 3 h"),
        ({"materials.P.final": {"min": 2, "max": 1}}, "min (2) is above max (1)"),
        ({"materials.P.max_stock": 5}, "P has a `max_stock`, so it needs no connection"),
        ({"connections.0.to": "mixr"}, "did you mean 'mixer'?"),
        ({"connections.0.to": "feed"}, "joins feed to itself"),
        ({"connections.0.to": "reactor"}, "feed gives nothing that reactor takes"),
        ({"connections.0.materials": ["I"]}, "feed gives no I"),
        ({"connections.1.to": "hold"}, "two connections are called 'mixer to hold'"),
        ({"utilities.steam.windows.0.until": 1}, "`until` must be later than `from`"),
    ],
)
def test_a_mistake_is_named(changes, words):
    with pytest.raises(batchfw.InputError) as caught:
        batchfw.load(full_plant(), overrides=changed(changes))
    assert words in str(caught.value)


def test_mistakes_come_together():
    changes = {"connections.0.to": "mixr", "units.mixer.tasks": "mixx", "tasks.react.time": 1.2}
    with pytest.raises(batchfw.InputError) as caught:
        batchfw.load(full_plant(), overrides=changed(changes))
    assert len(caught.value.mistakes) == 3


def test_an_output_with_nowhere_to_go_is_pointed_out():
    loaded = batchfw.load(full_plant(), overrides=changed({"materials.W.max_stock": None}))
    assert loaded.notices == ["W cannot be made: it has no vessel and no `max_stock`"]


DEMAND = {"products.P.demand": 20}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"products.P.demand": 31},
            "the demand for P is 31 kg, but at most 30 kg can be made in 4 h: react takes 2 h "
            "and cannot start before 1 h, so reactor has time for 1 batch of 30 kg",
        ),
        (DEMAND | {"horizon": 2}, "none can be made in 2 h: react takes 2 h"),
        (DEMAND | {"materials.F.initial": 12}, "mix can get at most 12 kg of F"),
        (DEMAND | {"materials.F.initial": 0}, "react never has any I to start with"),
        (DEMAND | {"materials.P.max_stock": 5}, "there is room for only 5 kg"),
        ({"materials.F.final": 200}, "100 kg is supplied and no task makes it"),
        (
            {"materials.P.deliveries": [{"at": 2, "amount": 5}]},
            "5 kg of P is due at 2 h, but none is ready before 3 h",
        ),
    ],
)
def test_arithmetic_explains_an_impossible_plant(changes, words):
    result = solve(plant(two_steps()), overrides=changed(changes))
    assert result.status == "infeasible"
    assert words in " ".join(result.explanation)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_conflict_names_the_demands_that_clash(solver):
    steam = {"tasks.react.utilities.steam.rate_per_kg": 1, "utilities.steam.limit": 15}
    result = solve(plant(two_steps()), solver, overrides=changed(DEMAND | steam))
    assert result.status == "infeasible"
    for words in ("the demand for P is 20 kg", "steam is limited to 15"):
        assert words in " ".join(result.explanation)
