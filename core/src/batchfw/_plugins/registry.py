"""Which plugins exist, and a hook caller for those that a run uses."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

import pluggy

from batchfw._errors import BatchfwError, InputError, PluginError, suggest
from batchfw._plugins import hooks
from batchfw._plugins.hooks import Example, Section

HOOK_NAMES = [name for name in vars(hooks) if name.startswith("batchfw_")]
_EXAMPLES = Path(__file__).parent.parent / "examples"
_CORE_EXAMPLES = (
    Example("demo", _EXAMPLES / "demo.yaml", "A small resin plant with data for every plugin"),
    Example("two-product", _EXAMPLES / "two-product.yaml", "Kocis and Grossmann's sizing problem"),
)


def canonical(name: str) -> str:
    return name.strip().lower().replace("-", "_")


class Hooks:
    """Calls hooks on some plugins, always in the order of their names."""

    def __init__(self, plugins: Mapping[str, object]) -> None:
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
        except Exception as error:
            ran = {frame.f_code for frame, _ in traceback.walk_tb(error.__traceback__)}
            names = [i.plugin_name for i in caller.get_hookimpls() if i.function.__code__ in ran]
            raise PluginError(
                f"plugin '{', '.join(names or self.implementers(hook))}' failed in {hook}: "
                f"{type(error).__name__}: {error}"
            ) from error

    def gather(self, hook: str, **arguments: object) -> list[Any]:
        """Call a hook that returns several things from each plugin."""
        gathered: list[Any] = []
        for name in self.implementers(hook):
            alone = Hooks({name: self._manager.get_plugin(name)})
            for found in alone.call(hook, **arguments):
                try:
                    gathered += found  # a generator only runs here
                except BatchfwError:
                    raise
                except Exception as error:
                    raise PluginError(f"plugin '{name}' failed in {hook}: {error!r}") from error
        return gathered


@dataclass
class Plugin:
    """An installed plugin. One with a `fault` is listed, but cannot be used."""

    name: str
    origin: str
    module: object = None
    section: Section | None = None
    fault: str | None = None


def _misspelt_hook(module: object) -> str | None:
    for attribute in dir(module):
        member = getattr(module, attribute, None)
        marked = isinstance(getattr(member, "batchfw_impl", None), dict)
        if not marked and not (attribute.startswith("batchfw_") and callable(member)):
            continue
        hook = (marked and member.batchfw_impl.get("specname")) or attribute  # type: ignore[union-attr]
        if hook not in HOOK_NAMES:
            if marked and member.batchfw_impl.get("optionalhook"):  # type: ignore[union-attr]
                continue
            return f"has an unknown hook '{hook}': {suggest(hook, HOOK_NAMES)}"
        if not marked:
            return f"defines {attribute} without the @hookimpl decorator"
    return None


def _inspect(name: str, origin: str, load: Callable[[], object]) -> Plugin:
    plugin = Plugin(canonical(name), origin)
    try:
        plugin.module = load()
        plugin.fault = _misspelt_hook(plugin.module)
        if plugin.fault is None:
            for section in Hooks({plugin.name: plugin.module}).call("batchfw_section"):
                if not isinstance(section, Section):
                    raise TypeError("batchfw_section must return a Section")
                plugin.section = section
    except (Exception, SystemExit) as error:
        plugin.fault = f"failed to load: {type(error).__name__}: {error}"
    return plugin


class Registry:
    """Every installed plugin, plus any handed over in `extra`."""

    def __init__(self, extra: Mapping[str, object] | None = None) -> None:
        # The bundle and a single part can both be installed; that is one plugin, not a clash.
        points = {(canonical(p.name), p.value): p for p in entry_points(group="batchfw")}
        self.plugins = [
            _inspect(point.name, point.dist.name if point.dist else point.value, point.load)
            for _, point in sorted(points.items(), key=lambda pair: pair[0])
        ]
        given = extra or {}
        self.plugins += [_inspect(name, "this program", partial(given.get, name)) for name in given]

    @property
    def working(self) -> list[Plugin]:
        return [plugin for plugin in self.plugins if plugin.fault is None]

    def clash(self, plugin: Plugin) -> str | None:
        """Why this plugin's name does not identify it, if so."""
        rivals = [p.origin for p in self.working if p.name == plugin.name and p is not plugin]
        if rivals:
            return f"has a name that {' and '.join(rivals)} also claims; uninstall one of them"
        return None

    def select(self, names: Iterable[str], reserved: Iterable[str] = ()) -> list[Plugin]:
        """The named plugins, or an error that says why one cannot be used."""
        chosen = [self._find(name) for name in sorted({canonical(name) for name in names})]
        owners = dict.fromkeys(reserved, "the core")
        for plugin in chosen:
            if plugin.section is None:
                continue
            key = plugin.section.name
            namesake = any(
                p.name == key != plugin.name and p.section and p.section.name == key
                for p in self.working
            )
            if key in owners or namesake:
                owner = owners.get(key, f"plugin '{key}'")
                raise PluginError(
                    f"plugin '{plugin.name}' ({plugin.origin}) claims the section '{key}', "
                    f"which belongs to {owner}; turn it off or rename its section"
                )
            owners[key] = f"plugin '{plugin.name}'"
        return chosen

    def _find(self, name: str) -> Plugin:
        matches = sorted((p for p in self.plugins if p.name == name), key=lambda p: bool(p.fault))
        if not matches:
            remedy = suggest(name, [plugin.name for plugin in self.plugins])
            raise InputError(f"plugin '{name}' is not installed: {remedy}")
        plugin = matches[0]
        if fault := plugin.fault or self.clash(plugin):
            raise PluginError(f"plugin '{name}' ({plugin.origin}) {fault}")
        return plugin

    def offers(self, hook: str) -> list[Any]:
        """What working plugins offer to every run. One that fails here offers nothing."""
        offered: list[Any] = []
        for plugin in self.working:
            try:
                offered += Hooks({plugin.name: plugin.module}).gather(hook)
            except BatchfwError as error:
                plugin.fault = str(error)
        return offered

    def examples(self) -> dict[str, Example]:
        found: dict[str, Example] = {}
        for example in (*_CORE_EXAMPLES, *self.offers("batchfw_examples")):
            found.setdefault(example.name, example)
        return found

    def example(self, name: str) -> Example:
        known = self.examples()
        if name not in known:
            raise InputError(f"there is no example '{name}': {suggest(name, known)}")
        return known[name]
