"""The cases. The seeds were fixed before any timing: do not shop for others."""

from functools import partial

from benchmarks import plants
from benchmarks.network_cases import NETWORK_CASES
from benchmarks.trials import FirstAnswer, Growth, Proof, Race, Trial
from benchmarks.working_cases import WORKING_CASES

_PAPER = "multiperiod", "the paper's MILP, HiGHS"
_LOG_SPACE = "tanks", "log-space big-M, SCIP"
_BIG_M = "multipurpose", "plain big-M, HiGHS"

CASES: dict[str, Trial] = {
    "oleoresins-12": Race(plants.oleoresins, *_PAPER, optimum=3_270_299.45),
    "oleoresins-24": Race(partial(plants.oleoresins, 24), *_PAPER, optimum=6_868_308.35),
    "tanks-10x10-1": Race(partial(plants.line_with_tanks, 10, 10, seed=1), *_LOG_SPACE),
    "tanks-10x10-2": Race(partial(plants.line_with_tanks, 10, 10, seed=2), *_LOG_SPACE),
    "spaced": Race(plants.spaced, *_BIG_M, optimum=80_500),
    "oleoresins-continuous": Proof(plants.continuous_oleoresins, gap=1e-3, seconds=30),
    "scenarios-27": Proof(partial(plants.uncertain_line, seed=1), gap=1e-2, seconds=60),
    "oleoresins-120": Growth(
        partial(plants.oleoresins, 120), plants.oleoresins, "batchfw, 12 periods"
    ),
    "tanks-20x12": FirstAnswer(partial(plants.line_with_tanks, 20, 12, seed=1), soon=10, later=60),
    "layout-20": FirstAnswer(partial(plants.floor, 20, seed=1), soon=10, later=60),
    **NETWORK_CASES,
    **WORKING_CASES,
}
