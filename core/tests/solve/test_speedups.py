"""Plans multiply amounts by rates, which is not convex. No speed-up may change their optimum."""

import pytest

from core.tests.line import brute_force
from core.tests.line.plants import in_other_units, random_line, solve
from core.tests.solve.plugins import Market, forbid, reward

SPEEDUPS = ["first-guess", "price-cuts", "tightening", "design-tree"]
WITHOUT = [[], ["perspective"], *(["perspective", name] for name in SPEEDUPS)]
"""In perspective, a small plan would never reach the other speed-ups."""


def plant(seed, **options):
    """Three stages of a random line: small enough to solve with no speed-up at all."""
    data = random_line(seed, **options)
    return data | {"stages": [data["stages"][n] for n in (1, 2, 5)]}


def profits(data, market):
    return {design: market.profit(data, design) for design in brute_force.designs(data)}


def reactor(design):
    _, turns, (size,) = design[0]
    return size, turns


def assert_optimum(result, profit):
    assert (result.status, result.sense) == ("optimal", "max")
    assert profit * (1 - 1e-4) <= result.objective <= profit * (1 + 1e-6)
    assert result.bound >= profit * (1 - 1e-7)


@pytest.mark.parametrize(
    ("seed", "solver"), [(0, "highs"), (1, "highs"), (3, "highs"), (2, "scip")]
)
def test_a_planned_line_with_every_feature_agrees_with_enumeration(seed, solver):
    data, market = random_line(seed), Market(seed)
    result = solve(data, solver, plugins={"market": market})
    assert_optimum(result, max(profits(data, market).values()))


@pytest.mark.parametrize(
    ("seed", "third_party", "without"),
    [
        *((14, None, without) for without in (*WITHOUT, ["all"])),
        *((13, "forbids", without) for without in (*WITHOUT, ["all"])),
        *((8, "rewards", without) for without in WITHOUT),
    ],
)
def test_no_speedup_changes_the_optimum(seed, third_party, without):
    data, plugins = plant(seed), {"market": Market(seed, periods=2)}
    worth = profits(data, plugins["market"])
    ranked = sorted((d for d in worth if worth[d] > -1e30), key=worth.get)
    best = worth[ranked[-1]]
    if third_party == "forbids":
        plugins["veto"] = forbid(*reactor(ranked[-1]))
        best = max(worth[d] for d in ranked if reactor(d) != reactor(ranked[-1]))
    elif third_party == "rewards":  # just enough to make the worst reactor win
        by_reactor = {reactor(design): worth[design] for design in ranked}
        worst = min(by_reactor, key=by_reactor.get)
        best *= 1.002
        plugins["grant"] = reward(*worst, best - by_reactor[worst])
    assert_optimum(solve(data, plugins=plugins, without=without), best)


def test_with_continuous_sizes_every_bound_admits_every_answer():
    data, plugins = plant(6, continuous=True), {"market": Market(6, periods=2)}
    results = [solve(data, plugins=plugins, gap=1e-3, without=[name]) for name in SPEEDUPS]
    results += [solve(data, solver, plugins=plugins, gap=1e-3) for solver in ("highs", "scip")]
    assert {result.status for result in results} == {"optimal"}
    assert max(r.objective for r in results) <= min(r.bound for r in results) * (1 + 1e-7)


@pytest.mark.parametrize(
    ("solver", "without"),
    [
        ("highs", []),
        ("highs", ["perspective"]),
        ("highs", ["design-tree"]),
        ("scip", ["perspective"]),
    ],
)
@pytest.mark.parametrize(("mass", "money"), [(1e-3, 1e6), (1e6, 1e-3), (1e3, 1)])
def test_a_plan_does_not_depend_on_units(mass, money, solver, without):
    data, market = in_other_units(plant(4), mass, money), Market(4, mass=mass, money=money)
    result = solve(data, solver, plugins={"market": market}, without=without)
    assert_optimum(result, max(profits(plant(4), Market(4)).values()) * money)


def test_price_cuts_hold_when_a_kg_is_worth_a_crumb_of_the_dearest_design():
    data, units = (
        random_line(247) | {"capital_charge": 1, "horizon": 2000},
        {"mass": 1e6, "money": 1e3},
    )
    for stage in data["stages"][:3]:
        stage["size"][0] /= 30
    best = max(profits(data, Market(247, periods=14)).values()) * units["money"]
    market = Market(247, periods=14, **units)
    result = solve(in_other_units(data, **units), plugins={"market": market}, gap=0.9)
    assert result.objective <= best * (1 + 1e-6) <= result.bound * (1 + 2e-6)
