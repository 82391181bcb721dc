"""From a file to a checked plant."""

from __future__ import annotations

import os
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from batchfw._built_in import built_in
from batchfw._errors import InputError, Mistake, nearest, suggest
from batchfw._loading.extent import check_counts, check_extent
from batchfw._plant.fields import MOST_SUGGESTIONS, Spec
from batchfw._plant.spec import PlantSpec
from batchfw._plant.structure import WHOLE_HORIZON, Period, Superstructure
from batchfw._plugins.built_ins import built_ins
from batchfw._plugins.registry import Hooks, Plugin, Registry
from batchfw._protocol import Plant, PlantKind
from batchfw._reading.document import Document, from_python, read_document
from batchfw._reading.overrides import apply_override
from batchfw._reading.scalars import as_name
from batchfw._reading.scope import Reading, within
from batchfw._reading.validation import validate
from batchfw._result import Result

CORE_KEYS = tuple(PlantSpec.model_fields)
_MODEL_HOOKS = ("batchfw_add_variables", "batchfw_add_constraints", "batchfw_limit_totals")


def load(
    source: str | os.PathLike[str] | Mapping[str, Any],
    *,
    plugins: Iterable[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    extra_plugins: Mapping[str, object] | None = None,
    design: Result | str | os.PathLike[str] | None = None,
) -> Plant:
    """Read and check a plant file, or the same data as a mapping.

    `plugins` replaces the file's list. `overrides` maps dotted paths to values, like `--set`.
    `extra_plugins` makes plugins available by name without installing them.
    `design` is an earlier result, or its file, whose equipment is held.
    """
    overrides = built_in("appraisal", "held_design").with_design(overrides or {}, design)
    return _load(*_open(source), plugins, overrides, extra_plugins)


def reload(
    plant: Plant, overrides: Mapping[str, Any], plugins: Iterable[str] | None = None
) -> Plant:
    """The plant as it was read, with further changes."""
    plugins = plant.plugins if plugins is None else plugins
    return _load(_open(plant.data)[0], plant.folder, plugins, overrides, plant._hooks.plugins)


def _load(
    document: Document,
    folder: Path,
    plugins: Iterable[str] | None,
    overrides: Mapping[str, Any],
    extra_plugins: Mapping[str, object] | None,
) -> Plant:
    for path, value in overrides.items():
        apply_override(document, path, value)
    reading = Reading(document.data, folder)
    try:
        with within(reading):
            plant = _read_plant(document, reading, Registry(extra_plugins), plugins)
    except InputError as error:
        if reading.outside:
            error.shareable = f"has mistakes that `batchfw check` shows; {reading.outside[0]}"
        raise
    plant.overrides = dict(overrides)
    for notice in (*reading.notices, *reading.outside):
        plant.notice(notice)
    return plant


def _read_plant(
    document: Document, reading: Reading, registry: Registry, plugins: Iterable[str] | None
) -> Plant:
    data, folder = document.data, reading.folder
    check_counts(document)
    active = _active_plugins(document, registry, plugins)

    context = {**_names(data), "folder": folder, "spellings": _spellings(data)}
    spec = validate(PlantSpec, {k: data[k] for k in CORE_KEYS if k in data}, (), document, context)
    sections = _read_sections(document, active, context)
    ignored = _ignored_sections(document, registry, active)
    lacking = [p for p in active if p.section and data.get(p.section.name) is None]
    unread = len(sections) + len(lacking) < sum(plugin.section is not None for plugin in active)
    if spec is None or unread or any(m.key.startswith("plugins.") for m in document.mistakes):
        _ask_for_sections(document, lacking)
        document.raise_mistakes()
    assert spec is not None

    plant = Plant(
        spec=spec,
        plugins=[plugin.name for plugin in active],
        folder=folder,
        overrides={},
        notices=[],
        _sections=sections,
        _document=document,
        _reading=reading,
        _hooks=Hooks({plugin.name: plugin.module for plugin in active if plugin not in lacking}),
        _ignored_names={word for key in ignored for word in _words(data[key])},
    )
    plant._speedups |= registry.speedups
    if all(p.section and p.section.speedups is not None for p in active):
        plant._notice_unknown_speedups()  # otherwise only the solve shows which are asked about
    for key, why in ignored.items():
        plant.notice(f"section '{key}' is ignored: {why}")
    # Every section could be read, so what the later checks find joins the mistakes so far.
    earlier, document.mistakes = document.mistakes, []
    try:
        plant.kind = _choose_kind(plant, lacking)
        _match_plugins_to_kind(plant, active, lacking)
        plant._hooks.call("batchfw_check", plant=plant)
        document.raise_mistakes()
        _widen(plant)
        if spec.demand_factor != 1 and not (
            context.get("demand_is_scaled") or plant.structure.planned
        ):
            plant.notice("`demand_factor` has no effect, as the file states no demand")
    except InputError as error:
        earlier += error.mistakes
    document.mistakes = earlier
    document.raise_mistakes()
    return plant


def load_example(
    name: str,
    *,
    plugins: Iterable[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    extra_plugins: Mapping[str, object] | None = None,
    design: Result | str | os.PathLike[str] | None = None,
) -> Plant:
    """Like `load`, for an example that ships with the core or a plugin."""
    path = Registry(extra_plugins).example(name).path
    return load(
        path, plugins=plugins, overrides=overrides, extra_plugins=extra_plugins, design=design
    )


def _open(source: str | os.PathLike[str] | Mapping[str, Any]) -> tuple[Document, Path]:
    if isinstance(source, Mapping):
        document = Document(None, "plant")
        document.data = from_python(source, document)
        return document, Path.cwd().resolve()
    path = Path(source)
    document = read_document(path)
    if not isinstance(document.data, dict):
        what = "is empty, and so not" if document.data is None else "is not"
        message = f"{what} a plant file, which is made of `key: value` lines; try `batchfw init`"
        raise InputError(Mistake(message, str(path), 1))
    return document, path.resolve().parent


def _active_plugins(
    document: Document, registry: Registry, asked: Iterable[str] | None
) -> list[Plugin]:
    if asked is not None:
        return registry.select([asked] if isinstance(asked, str) else asked, CORE_KEYS)
    listed = document.data.get("plugins")
    names = []
    for index, name in enumerate(listed if isinstance(listed, list) else ()):
        try:
            registry.select([str(name)])
            names.append(str(name))
        except InputError as error:
            document.complain(("plugins", index), str(error))
    return registry.select(names, CORE_KEYS)


def _names(data: dict[str, Any]) -> dict[str, list[str] | None]:
    """Read leniently, so that a bad reference is reported beside any other mistake."""
    products: Any = data.get("products")
    stages = data.get("stages")
    return {
        "product": [as_name(name) for name in products] if _holds_names(products) else None,
        "stage": [as_name(s.get("name")) for s in stages if isinstance(s, dict)]
        if isinstance(stages, list)
        else None,
    }


def _holds_names(value: object) -> bool:
    return isinstance(value, dict | list) and not any(isinstance(v, dict | list) for v in value)


def _spellings(data: dict[str, Any]) -> dict[str, str]:
    return {w.lower(): w for w in _words(data) if w in ("True", "TRUE", "False", "FALSE")}


def _read_sections(
    document: Document, active: list[Plugin], context: dict[str, Any]
) -> dict[str, Spec]:
    sections = {}
    for plugin in active:
        if (section := plugin.section) is None or (raw := document.data.get(section.name)) is None:
            continue
        if (read := validate(section.spec, raw, (section.name,), document, context)) is not None:
            sections[section.name] = read
    return sections


def _ask_for_sections(document: Document, lacking: list[Plugin]) -> None:
    for plugin in lacking:
        assert plugin.section is not None
        sample = textwrap.indent(textwrap.dedent(plugin.section.sample).strip(), "    ")
        document.complain(
            (plugin.section.name,),
            f"plugin '{plugin.name}' is on, but this section is missing; "
            f"turn the plugin off, or add one like:\n{sample}",
        )


def _match_plugins_to_kind(plant: Plant, active: list[Plugin], lacking: list[Plugin]) -> None:
    """Nobody is asked to write a section that could mean nothing for their plant."""
    for plugin in active:
        section = plugin.section
        if section and section.needs and plant.kind.features.isdisjoint(section.needs):
            plant.complain(
                (section.name,),
                f"plugin '{plugin.name}' has no meaning here: a {plant.kind.name} "
                f"{section.otherwise}",
            )
        elif plugin in lacking:
            _ask_for_sections(plant._document, [plugin])
    plant._document.raise_mistakes()


def _ignored_sections(
    document: Document, registry: Registry, active: list[Plugin]
) -> dict[str, str]:
    used = {*CORE_KEYS, *(plugin.section.name for plugin in active if plugin.section)}
    installed = [plugin.section.name for plugin in registry.working if plugin.section]
    known = [*CORE_KEYS, *installed]
    absent = [key for key in known if key not in document.data]
    ignored = {}
    others = [key for key in document.data if key not in used and not _is_free_key(key)]
    for key in others[: len(installed) + MOST_SUGGESTIONS]:
        value = document.data[key]
        if key in installed:
            ignored[key] = "its plugin is off"
        elif (key,) in document.overridden:  # ignoring it would solve the unchanged plant
            document.complain(
                (key,),
                "unknown key; a path starts at the top of the file, as in "
                f"stages.reactor.size: {suggest(str(key), known)}",
            )
        elif isinstance(value, dict) and not nearest(str(key), absent, cutoff=0.8):
            ignored[key] = "no installed plugin owns it"
        else:
            document.complain((key,), f"unknown key: {suggest(str(key), known)}")
    return ignored


def _is_free_key(key: str) -> bool:
    """An editor's schema link, or a place for the user's own anchors and notes."""
    return key == "$schema" or key.startswith("x-")


def _words(data: Any) -> Iterator[str]:
    if isinstance(data, dict):
        yield from map(str, data)
        data = list(data.values())
    if isinstance(data, list):
        for item in data:
            yield from _words(item)
    elif data is not None:
        yield as_name(data)


def _choose_kind(plant: Plant, lacking: list[Plugin]) -> PlantKind:
    kinds: list[PlantKind] = built_ins().batchfw_plant_kind(plant=plant)
    kinds += plant._hooks.call("batchfw_plant_kind", plant=plant)
    if len(kinds) > 1:
        described = " and ".join(f"a {kind.name}" for kind in kinds)
        plant.complain((), f"describes both {described}; keep one plant in a file")
    if not kinds and lacking:  # one of those sections may be the plant
        _ask_for_sections(plant._document, lacking)
    elif not kinds:
        remedy = "".join(f" ({notice})" for notice in plant.notices)
        plant.complain(
            ("stages",),
            "is missing; list the stages, or turn on the plugin whose section describes "
            f"the plant{remedy}",
        )
    plant._document.raise_mistakes()
    return kinds[0]


def _widen(plant: Plant) -> None:
    kind = plant.kind
    plant.structure = Superstructure([Period(WHOLE_HORIZON, kind.horizon)])
    kind.widen(plant.structure)
    plant._hooks.call("batchfw_widen", plant=plant, structure=plant.structure)
    plant._document.raise_mistakes()
    check_extent(plant)
    kind.check()
    if "search" in kind.features:
        if plant.spec.held_design is not None:
            plant.complain(
                ("held_design",), f"a {kind.name} cannot hold one; give its sizes in the file"
            )
        owners = plant._hooks.implementers("batchfw_plant_kind")
        for hook in _MODEL_HOOKS:
            for name in set(plant._hooks.implementers(hook)) - set(owners):
                plant.complain(
                    ("plugins",),
                    f"a {kind.name} is solved by a search, with no model for plugin '{name}' "
                    "to add to; turn that plugin off",
                )
    plant._document.raise_mistakes()
