"""The always-on plugins, and the two hooks that only they implement."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from functools import cache

import pluggy

from batchfw._built_in import BUILT_IN, built_in
from batchfw._model.linear import Row
from batchfw._model.minlp import Minlp, Optimum
from batchfw._monitor import Monitor
from batchfw._plugins import hooks


@hooks.hookspec(firstresult=True)
def batchfw_optimise(minlp: Minlp, monitor: Monitor) -> Optimum | None:
    """Solve the program, or return None if it is not of your class."""


@hooks.hookspec(firstresult=True)
def batchfw_find_conflict(
    minlp: Minlp, monitor: Monitor, rows: Mapping[int, Row], periods: Sequence[str]
) -> list[str] | None:
    """The program is infeasible: say which of its `reasons` conflict. `rows` go by label."""


@cache
def built_ins() -> pluggy.HookRelay:
    """Their failures are our own faults, so they are not blamed on a plugin."""
    manager = pluggy.PluginManager("batchfw")
    manager.add_hookspecs(hooks)
    manager.add_hookspecs(sys.modules[__name__])
    for name in reversed(BUILT_IN):  # pluggy calls the last registered first
        manager.register(built_in(name), name)
    manager.check_pending()
    return manager.hook
