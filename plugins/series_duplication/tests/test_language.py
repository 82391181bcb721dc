import math

import pytest

import batchfw
from batchfw_series_duplication.recipe.language import calculate, fold, parse
from plugins.series_duplication.tests.plants import CASCADE, load

RECIPE = "series_duplication.recipe."


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * x ** 2 / 4", 5.5),
        ("-x ** 2 + +1", -8),
        ("2 ** -1 * pi", math.pi / 2),
        ("log(exp(x)) + log10(1e3) + sqrt(abs(-16))", 10),
        ("min(5, x, 4) -\n  max(1, 2)", 1),
    ],
)
def test_arithmetic(text, value):
    assert fold(parse(text), {"x": 3.0}.get, calculate) == pytest.approx(value)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("x ^ 2", "write a power as **"),
        ("x.real", "not arithmetic"),
        ("x[0]", "not arithmetic"),
        ("1 if x else 2", "not arithmetic"),
        ("x < 1", "not arithmetic"),
        ("'text'", "not arithmetic"),
        ("True", "not arithmetic"),
        ("2j", "not arithmetic"),
        ("print(x)", "no function 'print'"),
        ("sqr(x)", "did you mean 'sqrt'"),
        ("log(x, 2)", "takes one value"),
        ("2 x", "cannot be read"),
        ("", "cannot be read"),
        ("2 * yield", "'yield' is a reserved word"),
        ("1e999", "too large"),
        ("1 + " * 300 + "1", "more than 1000 characters"),
        ("-" * 900 + "x", "more than 60 operations deep"),
        ([1], "must be a formula"),
        ("xx + 1", "unknown name 'xx': did you mean 'x'"),
        ("in_series(drier)", "did you mean 'dryer'"),
        ("waste + 1", "depends on itself (waste -> waste)"),
        ("9 ** 9 ** 9", "not finite for A: it comes to 9 ** 3.8742e+08"),
        ("1 / (k - 0.1)", "not finite for A: it comes to 1 / 0"),
        ("1 / (n - 2) ** 2", "not finite for A at in_series(reactor) = 2"),
        ("sqrt(x - 0.31)", "not finite for A at x = 0.3"),
        ("log(x - 0.3) ** 2", "not finite for A at x = 0.3"),
        ("1 / (x - 0.5123) ** 2", "finite"),
    ],
)
def test_a_bad_formula_is_named(formula, words):
    with pytest.raises(batchfw.InputError) as caught:
        load(CASCADE, {RECIPE + "formulas.waste": formula})
    assert caught.value.mistakes[0].key == RECIPE + "formulas.waste"
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"formulas.a": "b", "formulas.b": "c", "formulas.c": "a"}, "a -> b -> c -> a"),
        ({"formulas.waste": "0.5 - x"}, "cost_per_kg: is negative"),
        ({"formulas.k": 1}, "also under `parameters`"),
        ({"parameters.lambda": 1}, "reserved word"),
        ({"parameters.a b": 1}, "only letters"),
        ({"parameters.k": {"B": 1}}, "no product 'B'"),
        ({"parameters.k": {}}, "needs 'k', which has no value for A"),
        ({"variables.x.max": None}, "needs a `min` and a `max`"),
        ({"variables.x.min": 2}, "is above max"),
        ({"variables.x.fixed": 0.1}, "outside its min and max"),
        ({"limits.wast.max": 1}, "did you mean 'waste'"),
        ({"factors.drier.time": 1}, "did you mean 'dryer'"),
        ({"factors.dryer.volume": 1}, "unknown key"),
    ],
)
def test_mistakes_in_a_recipe(changes, words):
    with pytest.raises(batchfw.InputError, match=words):
        load(CASCADE, {RECIPE + path: value for path, value in changes.items()})
