"""`max_fill` and `max_batch`, against hand calculations."""

import pytest

import batchfw


def plant(product=(), **keys):
    stage = {"name": "r", "size": {"min": 10, "max": 5000}, "cost": {"coefficient": 1}}
    stage |= {"size_factor": 2, "time": 10, "out_of_phase": 2, **keys}
    stage["cost"]["fixed"] = 1000
    products = {"A": {"demand": 10_000, **dict(product)}}
    return batchfw.load({"horizon": 1000, "products": products, "stages": [stage]})


def test_a_vessel_that_is_filled_less_must_be_larger():
    result = batchfw.solve(plant(max_fill=0.8))
    assert result.item("r").size == pytest.approx(100 * 2 / 0.8, rel=1e-3)


@pytest.mark.parametrize("keys", [{"max_batch": 60}, {"product": {"max_batch": 60}}])
def test_a_largest_batch_calls_for_a_second_copy(keys):
    item = batchfw.solve(plant(**keys)).item("r")
    assert (item.copies, item.size) == (2, pytest.approx(100, rel=1e-3))


def test_a_largest_batch_that_is_too_small_is_infeasible():
    assert batchfw.solve(plant(max_batch=40)).status == "infeasible"


@pytest.mark.parametrize("keys", [{"max_batch": 60}, {"max_fill": 0.8}])
def test_verification_holds_a_result_to_them(keys):
    with pytest.raises(batchfw.VerificationError, match="exceeds"):
        batchfw.verify(plant(**keys), batchfw.solve(plant()))
