"""Calling hooks, so that a failure names its plugin."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

import pluggy

from batchfw._errors import BatchfwError, blaming, failure
from batchfw._plugins import hooks


def in_calling_order(names: Iterable[str]) -> list[str]:
    """No answer depends on this order; a fixed one keeps the model's matrices repeatable."""
    return sorted(names)


class Hooks:
    """Calls hooks on some plugins, in the order of their names unless one asks to be first."""

    def __init__(self, plugins: Mapping[str, object]) -> None:
        self.plugins = dict(plugins)
        self._manager = pluggy.PluginManager("batchfw")
        self._manager.add_hookspecs(hooks)
        for name in reversed(in_calling_order(plugins)):  # pluggy calls the last registered first
            self._manager.register(plugins[name], name)

    def implementers(self, hook: str) -> list[str]:
        return sorted(i.plugin_name for i in getattr(self._manager.hook, hook).get_hookimpls())

    def call(self, hook: str, **arguments: object) -> list[Any]:
        caller = getattr(self._manager.hook, hook)
        try:
            return list(caller(**arguments))
        except BatchfwError:
            raise
        except (Exception, SystemExit) as error:
            ran = {frame.f_code for frame, _ in traceback.walk_tb(error.__traceback__)}
            names = [
                implementation.plugin_name
                for implementation in caller.get_hookimpls()
                if getattr(implementation.function, "__code__", None) in ran
            ]
            raise failure(", ".join(names or self.implementers(hook)), hook, error) from error

    def call_within(
        self, hook: str, context: Callable[[str], AbstractContextManager[None]], **arguments: object
    ) -> None:
        """Run each plugin's hook inside `context(its name)`."""

        def run(name: str, function: Callable[..., object], *values: object) -> None:
            with blaming(name, hook), context(name):
                function(*values)

        fresh = Hooks(self.plugins)
        for each in getattr(fresh._manager.hook, hook).get_hookimpls():
            if not (each.wrapper or each.hookwrapper):
                each.function = partial(run, each.plugin_name, each.function)
        fresh.call(hook, **arguments)

    def gather(self, hook: str, **arguments: object) -> list[Any]:
        """Call a hook that returns several things from each plugin."""
        gathered: list[Any] = []
        for name in self.implementers(hook):
            alone = Hooks({name: self.plugins[name]})
            for found in alone.call(hook, **arguments):
                with blaming(name, hook):  # generators run here
                    gathered += [found] if isinstance(found, str) else found
        return gathered
