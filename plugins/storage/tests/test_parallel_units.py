import random
from fractions import Fraction as F
from itertools import product

import pytest

from batchfw.sdk import InputError
from batchfw_storage.parallel_units import Bank, Unit
from batchfw_storage.phasing import _PhaseModel, best_phases


def bank(*units, draw=4, fill=6):
    return Bank([Unit(*map(F, unit)) for unit in units], F(draw), F(fill))


def test_equal_units_are_evenly_staggered():
    three = bank(*[(6, 4, 12)] * 3)
    found = best_phases(three, 60)
    assert found.phases == [0, 4, 8]
    rate = F(3, 2)
    assert [size for size, _ in three.tanks(found.phases)] == [6 - 6 * rate / 4, 6 - 6 * rate / 6]
    assert _PhaseModel(three).solve(60)[1] == pytest.approx(found.bound)


def test_the_reduced_domain_of_the_thesis():
    assert bank(*[(1, 0, cycle) for cycle in (2, 3, 4, 5)]).phase_limits() == [0, 1, 2, 1]


@pytest.mark.parametrize("seed", range(6))
def test_no_phases_on_a_grid_over_the_whole_domain_beat_the_search(seed):
    rng = random.Random(seed)
    count = 2 + seed % 2
    units = [(rng.randint(2, 6), rng.randint(0, 1), rng.choice([4, 6, 8])) for _ in range(count)]
    plant = bank(*units, draw=rng.choice([4, 5]))
    found = best_phases(plant, 60)
    assert float(plant.volume(found.phases)) == pytest.approx(found.bound, abs=1e-5)
    assert all(p <= limit for p, limit in zip(found.phases, plant.phase_limits(), strict=True))
    step = F(1, 8) if count == 2 else F(1)
    grids = [[n * step for n in range(int(unit.cycle / step))] for unit in plant.units[1:]]
    assert found.bound <= min(plant.volume([F(0), *rest]) for rest in product(*grids)) + 1e-5


def test_a_pattern_that_hardly_repeats_is_refused():
    with pytest.raises(InputError, match="round their cycle times"):
        best_phases(bank((1, 1, "10.001"), (1, 1, "7.003"), (1, 1, "9.007")), 60)
