"""Which plugins exist, and which of them a run may use."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from batchfw._built_in import BUILT_IN, built_in
from batchfw._errors import BatchfwError, InputError, PluginError, suggest
from batchfw._milp import Solver
from batchfw._plant.spec import PlantSpec
from batchfw._plugins.calling import Hooks
from batchfw._plugins.hooks import Example
from batchfw._plugins.inspection import Plugin, canonical, inspect_plugin

__all__ = ["Hooks", "Plugin", "Registry", "canonical"]

_BUNDLE = "batchfw"
_EXAMPLES = Path(__file__).parent.parent / "examples"
_CORE_EXAMPLES = (
    Example("demo", _EXAMPLES / "demo.yaml", "A small resin plant with data for every plugin"),
    Example("two-product", _EXAMPLES / "two-product.yaml", "Kocis and Grossmann's sizing problem"),
    Example("retrofit", _EXAMPLES / "retrofit.yaml", "New units for a plant that stands"),
)


class Registry:
    """Every installed plugin, plus any handed over in `extra`."""

    def __init__(self, extra: Mapping[str, object] | None = None) -> None:
        # The bundle and a single part can both be installed; that is one plugin, not a clash.
        points = {(canonical(p.name), p.value): p for p in entry_points(group="batchfw")}
        self.plugins = [
            inspect_plugin(point.name, point.dist.name if point.dist else point.value, point.load)
            for _, point in sorted(points.items(), key=lambda pair: pair[0])
        ]
        for name, module in (extra or {}).items():
            if not any(p.name == canonical(name) and p.module is module for p in self.plugins):
                self.plugins.append(inspect_plugin(name, "this program", partial(_same, module)))
        self._refuse_taken_sections()

    def _refuse_taken_sections(self) -> None:
        """The core owns its keys, and a plugin owns the section that bears its name."""
        owners = {p.name: f"plugin '{p.name}'" for p in self.working if _key(p) == p.name}
        for plugin in self.working:
            if (key := _key(plugin)) in PlantSpec.model_fields:
                plugin.fault = _claim(key, "the core")
            elif key in owners and key != plugin.name:
                plugin.fault = _claim(key, owners[key])

    @property
    def working(self) -> list[Plugin]:
        return [plugin for plugin in self.plugins if plugin.fault is None]

    @property
    def speedups(self) -> set[str]:
        """The names that are declared, by a built-in or by any plugin, even one that is off."""
        names = [getattr(built_in(name), "SPEEDUPS", ()) for name in BUILT_IN]
        names += [p.section.speedups or () for p in self.working if p.section]
        return set().union(*names)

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
            if (key := _key(plugin)) in owners:
                claim = _claim(key, owners[key])
                raise PluginError(f"plugin '{plugin.name}' ({plugin.origin}) {claim}")
            if plugin.section:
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
        return [offer for _, offer in self._offers(hook)]

    def _offers(self, hook: str) -> Iterator[tuple[Plugin, Any]]:
        """The bundle's come first, so that installing a plugin never takes over one of them."""
        for plugin in sorted(self.working, key=lambda plugin: plugin.origin != _BUNDLE):
            try:
                offered = Hooks({plugin.name: plugin.module}).gather(hook)
            except BatchfwError as error:
                plugin.fault = str(error).removeprefix(f"plugin '{plugin.name}' ")
                continue
            if strays := [offer for offer in offered if not _fits(hook, offer)]:
                plugin.fault = f"gives {strays[0]!r:.60} in {hook}, which is not of the right type"
                continue
            yield from ((plugin, offer) for offer in offered)

    def examples(self) -> dict[str, Example]:
        """By name. One whose name is taken goes by `plugin:name`."""
        found = {example.name: example for example in _CORE_EXAMPLES}
        for plugin, example in self._offers("batchfw_examples"):
            name = f"{plugin.name}:{example.name}" if example.name in found else example.name
            found.setdefault(name, replace(example, name=name, path=Path(example.path)))
        return found

    def example(self, name: str) -> Example:
        known = self.examples()
        if name not in known:
            broken = "".join(f"; plugin '{p.name}' {p.fault}" for p in self.plugins if p.fault)
            raise InputError(f"there is no example '{name}': {suggest(name, known)}{broken}")
        return known[name]


def _same(module: object) -> object:
    return module


def _key(plugin: Plugin) -> str:
    return plugin.section.name if plugin.section else ""


def _claim(key: str, owner: str) -> str:
    return (
        f"claims the section '{key}', which belongs to {owner}; turn it off or rename its section"
    )


def _fits(hook: str, offer: object) -> bool:
    if hook == "batchfw_solvers":
        return isinstance(offer, Solver) and isinstance(offer.name, str)
    if hook == "batchfw_commands":
        import click

        return isinstance(offer, click.Command) and bool(offer.name)
    return (
        isinstance(offer, Example)
        and isinstance(offer.name, str)
        and isinstance(offer.path, str | Path)
    )
