"""Loading one plugin, and finding what is wrong with it before any run depends on it."""

from __future__ import annotations

import inspect
import sys
import threading
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass

import pluggy

from batchfw._errors import suggest
from batchfw._plant.fields import Spec
from batchfw._plugins import hooks
from batchfw._plugins.calling import Hooks
from batchfw._plugins.hooks import Section

HOOK_NAMES = [name for name in vars(hooks) if name.startswith("batchfw_")]
_MAY_YIELD = (
    "batchfw_explain",
    "batchfw_report",
    "batchfw_commands",
    "batchfw_examples",
    "batchfw_solvers",
)
_LOADING = threading.RLock()


@dataclass
class Plugin:
    """An installed plugin. One with a `fault` is listed, but cannot be used."""

    name: str
    origin: str
    module: object = None
    section: Section | None = None
    fault: str | None = None


def canonical(name: str) -> str:
    return name.strip().lower().replace("-", "_")


def inspect_plugin(name: str, origin: str, load: Callable[[], object]) -> Plugin:
    plugin = Plugin(canonical(name), origin)
    try:
        # Whatever it prints on import must not spoil the --json of a run that does not use it.
        with _LOADING, redirect_stdout(sys.stderr):
            plugin.module = load()
            plugin.fault = _bad_hook(plugin.module)
            if plugin.fault is None:
                plugin.section = _section(plugin)
    except pluggy.PluginValidationError as error:
        plugin.fault = f"has a hook that does not fit: {' '.join(str(error).split())}"
    except (Exception, SystemExit) as error:
        plugin.fault = f"failed to load: {type(error).__name__}: {error}"
    return plugin


def _section(plugin: Plugin) -> Section | None:
    for section in Hooks({plugin.name: plugin.module}).call("batchfw_section"):
        if not isinstance(section, Section):
            raise TypeError("batchfw_section must return a Section")
        if not all(isinstance(s, str) for s in (section.name, section.summary, section.sample)):
            raise TypeError("the name, summary and sample of a Section must be text")
        if not (isinstance(section.spec, type) and issubclass(section.spec, Spec)):
            raise TypeError("the spec of a Section must be a subclass of batchfw.sdk.Spec")
        return section
    return None


def _bad_hook(module: object) -> str | None:
    """Each of these slips would otherwise leave a hook uncalled, without a word."""
    found = False
    for attribute in dir(module):
        member = getattr(module, attribute, None)
        mark = getattr(member, "batchfw_impl", None)
        marked = isinstance(mark, dict)
        if not marked and not (attribute.startswith("batchfw_") and callable(member)):
            continue
        options = mark if isinstance(mark, dict) else {}
        hook, found = options.get("specname") or attribute, True
        if hook not in HOOK_NAMES:
            if options.get("optionalhook"):
                continue
            return f"has an unknown hook '{hook}': {suggest(hook, HOOK_NAMES)}"
        if not marked:
            return f"defines {attribute} without the @hookimpl decorator"
        if inspect.iscoroutinefunction(member):
            return f"defines {attribute} with `async`; hooks are plain functions"
        wraps = options.get("wrapper") or options.get("hookwrapper")
        if inspect.isgeneratorfunction(member) and not wraps and hook not in _MAY_YIELD:
            return f"uses `yield` in {attribute}, which would never run; make it a plain function"
    return None if found else "has no hooks; point its entry point at the module that has them"
