"""Bad files are refused, and impossible plants explained."""

import pytest

import batchfw
from batchfw.sdk import InputError
from plugins.layout.tests.plants import SOLVERS, bare, line, solve

ANY = {"default_footprint": [2, 2]}
PAIR = {"a": [2, 2], "b": [2, 2]}
ROAD = {"name": "road", "x": [0, 1], "y": [0, 1]}


def footprint(**keys):
    return line(ANY | {"footprints": {"reactor": keys}})


@pytest.mark.parametrize(
    ("data", "key", "words"),
    [
        (line({"footprints": {"reactor": [2, 2]}}), "footprints", "'dryer' has no footprint"),
        (line(ANY | {"footprints": {"reacter": [2, 2]}}), "reacter", "did you mean 'reactor'"),
        (line(ANY | {"site": [2, 3, 4]}), "site", "must be [width, depth]"),
        (line(ANY | {"site": [0, 3]}), "site", "0"),
        (footprint(width=2), "reactor", "either width and depth, or a shape"),
        (footprint(width=2, depth=2, ports={"p": [2, 0]}), "reactor", "outside the footprint"),
        (footprint(width=2, depth=2, exponent=0.5), "reactor", "needs at_size"),
        (footprint(width=2, depth=2, at_size=1e-9, exponent=1), "at_size", "check its units"),
        (footprint(by_size={500: [1, 1]}), "by_size", "also comes in 1000, 2000"),
        (footprint(by_size={"big": [1, 1]}), "reactor", "not a size"),
        (footprint(by_size={500: [1, 1]}, width=2), "reactor", "remove width"),
        (
            line({"default_footprint": {"by_size": {500: [1, 1]}}}, dryer={"size": {"max": 900}}),
            "by_size",
            "is continuous",
        ),
        (line(ANY | {"pipes": [{"name": "C9"}]}), "name", "no connection 'C9'"),
        (line(ANY | {"pipes": [{"from": "drier"}]}), "from", "did you mean 'dryer'"),
        (line(ANY | {"pipes": [{"to": "dryer", "to_port": "top"}]}), "to_port", "no port 'top'"),
        (line(ANY | {"pipes": [{"name": "reactor -> dryer", "to": "reactor"}]}), "to", "runs to"),
        (line(ANY | {"pipes": [{"cost": {"fixed": 1}}]}), "pipes", "say which pipe"),
        (line(ANY | {"positions": {"dryer": [{"x": 1}, {"x": 4}]}}), "dryer", "at most 1"),
        (line(ANY | {"positions": {"dryer": [1, 4]}}), "dryer", "must be like {x: 4"),
        (line(ANY | {"positions": {"dryer": {"turn": 45}}}), "turn", "270"),
        (line(ANY | {"keep_out": [ROAD | {"x": [3, 1]}]}), "x", "smaller number first"),
        (line(ANY | {"keep_out": [ROAD | {"name": "dryer"}]}), "name", "rename the area"),
        (bare(PAIR, distances=[{"between": ["a", "z"], "min": 1}]), "between", "no item or keep"),
        (bare(PAIR, distances=[{"between": ["a", "b"], "min": 2, "max": 1}]), "distances", "swap"),
        (bare(PAIR, ["az"]), "to", "no item 'z'"),
        (bare(PAIR, [{"from": "a"}]), "pipes", "needs `to`"),
        (bare(PAIR, ["ab", "ab"]), "pipes", "its own `name`"),
        (bare({f"u{n}": [1, 1] for n in range(201)}), "layout", "the limit is 200"),
        (footprint(width=2, depth=2, diameter=2), "reactor", "or a diameter"),
        (footprint(diameter=2, floors=2), "floors", "add `floors`"),
        (footprint(diameter=2, port_floors={"top": 0}), "reactor", "no port 'top'"),
        (bare(PAIR, positions={"a": {"floor": 1}}), "a", "names floor 1"),
        (bare(PAIR, [{"from": "a", "to": "b", "gravity": True}]), "gravity", "add `floors`"),
        (bare(PAIR, site=[4, 4], wall_clearance=2), "wall_clearance", "no room"),
        (bare(PAIR, site={"width": {"min": 5, "max": 4}, "depth": 3}), "width", "swap"),
        (line(ANY | {"rows": ["reacter"]}), "reacter", "did you mean 'reactor'"),
        (line({"equipment": PAIR}), "", "keep one plant in a file"),
    ],
)
def test_a_mistake_names_its_key_and_remedy(data, key, words):
    with pytest.raises(InputError) as caught:
        batchfw.build(batchfw.load(data))
    assert any(key in m.key and words in m.message for m in caught.value.mistakes), caught.value


def test_a_name_from_an_ignored_section_is_no_typo():
    layout = ANY | {"footprints": {"day tank": [1, 1]}, "pipes": [{"name": "reactor -> day tank"}]}
    data = line(layout) | {"storage": {"tanks": [{"name": "day tank"}]}}
    assert solve(data).status == "optimal"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"wall_clearance": 1}, "no site"),
        ({"pipe_cost": {"per_rise": 1}}, "one floor"),
        ({"rows": ["a"]}, "no row has two units"),
    ],
)
def test_a_key_with_no_effect_gets_a_notice(keys, words):
    plant = batchfw.load(bare(PAIR, **keys))
    batchfw.build(plant)
    assert words in " ".join(plant.notices)


GROWING = {"default_footprint": {"width": 3, "depth": 3, "at_size": 1000}}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("data", "words"),
    [
        (bare({"1a": [8, 8]}, site=[21, 6]), ["unit 1a is 8 x 8 m and the site is 6 m deep"]),
        (bare({"a": [30, 2]}, site=[21, 6]), ["unit a is 30 x 2 m and the site is 21 x 6 m"]),
        (line(GROWING | {"site": [2, 9]}), ["at its smallest (500 L) and the site is 2 m wide"]),
        (bare(PAIR, site=[3, 2]), ["need at least 8 m2", "3 x 2 m site has 6 m2"]),
        (
            bare(
                PAIR,
                [{"from": a, "to": b, "gravity": True} for a, b in ("ab", "ba")],
                floors={"max": 2, "height": 4},
            ),
            ["'a -> b' must run down by gravity", "'b -> a' must"],
        ),
        (bare(PAIR, site=[3, 3]), ["must fit on the 3 x 3 m site"]),
        (
            bare(PAIR, site=[9, 4], distances=[{"between": ["a", "b"], "min": 6}]),
            ["a and b must be at least 6 m apart on the 9 x 4 m site"],
        ),
        (
            bare(PAIR, keep_out=[ROAD], positions={"a": {"x": 1, "y": 1}}),
            ["a is fixed at x = 1 m, y = 1 m", "no unit may stand in 'road'"],
        ),
        (
            line(GROWING | {"site": [20, 3]}, demand=700_000),
            ["is 3.78 x 3.78 m at 2,000 L and the site is 3 m deep"],
        ),
    ],
)
def test_an_impossible_layout_is_explained_with_numbers(data, words, solver):
    result = solve(data, solver)
    assert result.status == "infeasible"
    assert all(phrase in " ".join(result.explanation) for phrase in words), result.explanation
