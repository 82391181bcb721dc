"""The published cases of Moreno, Iribarren and Montagna (2009)."""

import pytest

import batchfw

FERMENTOR = "series_duplication.operations.fermentor."
NO_PARALLEL = {"stages.fermentor.out_of_phase": 1}
NO_SERIES = {FERMENTOR + "in_series": 1, "series_duplication.operations.homogenizer.only": "single"}


def copies(result, name):
    return [item.copies for item in result.equipment if item.name.startswith(name)]


@pytest.mark.parametrize(
    ("overrides", "cost", "fermentors", "homogenizers"),
    [
        ({}, 498_642.25, [4, 4], 3),
        (NO_PARALLEL, 693_056.93, [1, 1], 3),
        (NO_SERIES, 538_853.66, [5], 1),
        (NO_SERIES | NO_PARALLEL, 762_143.37, [1], 1),
        ({FERMENTOR + "inoculum.price": 10}, 460_501.52, [5], 3),
        ({FERMENTOR + "inoculum.price": 1000}, 529_795.66, [4, 4, 4], 3),
        ({FERMENTOR + "times": [8, 15, 24]}, 488_454.98, [3, 4], 3),
    ],
)
def test_proteins(overrides, cost, fermentors, homogenizers):
    result = batchfw.solve(batchfw.load_example("proteins", overrides=overrides))
    assert (result.status, result.objective) == ("optimal", pytest.approx(cost, abs=0.05))
    assert copies(result, "fermentor") == fermentors
    assert copies(result, "homogenizer")[0] == homogenizers


def test_proteins_on_scip():
    result = batchfw.solve(batchfw.load_example("proteins"), solver="scip")
    assert (result.status, result.objective) == ("optimal", pytest.approx(498_642.25, abs=0.05))


def test_proteins_with_the_plugin_off():
    result = batchfw.solve(batchfw.load_example("proteins", plugins=[]))
    assert result.objective == pytest.approx(538_853.66, abs=0.05)


def fixed(eta, eps):
    values = {"E": 1, "db": 0.01, "eta": eta, "eps": eps}
    return {f"series_duplication.recipe.variables.{n}.fixed": v for n, v in values.items()}


@pytest.mark.parametrize(
    ("overrides", "cost", "extractors", "presses", "mixers"),
    [
        ({}, 1_742_069.58, 4, 2, 3),
        (
            fixed({"bay": 0.489, "rosemary": 0.5161}, {"bay": 0.6885, "rosemary": 0.9542}),
            *(2_143_893.65, 3, 2, 2),
        ),
        ({"series_duplication.operations.extractor.in_series": 1}, 3_053_157.16, 1, 1, 1),
        (
            {f"stages.{name}.out_of_phase": 1 for name in ("extractor", "press", "mixer")},
            *(2_317_600.71, 2, 1, 1),
        ),
        (fixed(0.7, 0.8), 2_487_349.71, 3, 1, 1),
    ],
    ids=["as given", "a", "b", "c", "d"],
)
def test_extraction(overrides, cost, extractors, presses, mixers):
    result = batchfw.solve(batchfw.load_example("extraction", overrides=overrides), time_limit=900)
    assert (result.status, result.objective) == ("optimal", pytest.approx(cost, rel=1e-6))
    built = [copies(result, name) for name in ("extractor", "press", "mixer")]
    assert built == [[extractors], [presses], [mixers]]


def test_the_written_factors_of_extraction_agree_with_its_formulas():
    one = {"series_duplication.operations.extractor.in_series": 1}
    on = batchfw.load_example("extraction", overrides=fixed(0.7, 0.8) | one)
    for written, (tuned,) in zip(on.spec.stages, on.structure.operations.values(), strict=True):
        for a, b in zip(written.factors, tuned.stages[0].factors, strict=True):
            for product in on.spec.products:
                assert a.at(product) == pytest.approx(b.at(product), rel=1e-3)
