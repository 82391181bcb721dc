"""Calling hooks, so that a failure names its plugin."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import Any

import pluggy

from batchfw._errors import BatchfwError, PluginError
from batchfw._plugins import hooks


def failure(name: str, hook: str, error: BaseException) -> PluginError:
    return PluginError(f"plugin '{name}' failed in {hook}: {type(error).__name__}: {error}")


def _within(
    context: Callable[[str], AbstractContextManager[None]],
    name: str,
    hook: str,
    function: Callable[..., object],
) -> Callable[..., None]:
    def run(*arguments: object) -> None:
        try:
            with context(name):
                function(*arguments)
        except BatchfwError:
            raise
        except (Exception, SystemExit) as error:
            raise failure(name, hook, error) from error

    return run


class Hooks:
    """Calls hooks on some plugins, in the order of their names unless one asks to be first."""

    def __init__(self, plugins: Mapping[str, object]) -> None:
        self.plugins = dict(plugins)
        self._manager = pluggy.PluginManager("batchfw")
        self._manager.add_hookspecs(hooks)
        for name in sorted(plugins, reverse=True):  # pluggy calls the last registered first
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
        fresh = Hooks(self.plugins)
        for each in getattr(fresh._manager.hook, hook).get_hookimpls():
            if not (each.wrapper or each.hookwrapper):
                each.function = _within(context, each.plugin_name, hook, each.function)
        fresh.call(hook, **arguments)

    def gather(self, hook: str, **arguments: object) -> list[Any]:
        """Call a hook that returns several things from each plugin."""
        gathered: list[Any] = []
        for name in self.implementers(hook):
            alone = Hooks({name: self.plugins[name]})
            for found in alone.call(hook, **arguments):
                try:
                    gathered += [found] if isinstance(found, str) else found  # generators run here
                except BatchfwError:
                    raise
                except (Exception, SystemExit) as error:
                    raise failure(name, hook, error) from error
        return gathered
