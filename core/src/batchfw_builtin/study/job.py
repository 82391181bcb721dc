"""One scenario, packed with all that a machine needs to solve it."""

from __future__ import annotations

import hashlib
import json
import os
import sys
import unicodedata
import uuid
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from batchfw.host import Registry
from batchfw.sdk import InputError, Plant

_LIBRARIES = ("highspy", "linopy", "pyscipopt", "scipy")


@dataclass(frozen=True)
class Settings:
    plugins: list[str]
    overrides: dict[str, Any]
    solver: str
    gap: float
    time_limit: float
    versions: dict[str, str]
    notices: list[str]
    """Those of the real plant. A copy's would name its temporary folder."""


@dataclass(frozen=True)
class Job:
    """`files` are by their path from the plant file's folder, as they were when the study began."""

    plant_file: str
    files: dict[str, bytes]
    settings: Settings

    def unpack(self, root: Path) -> Path:
        """Write the files under `root`, deep enough for any `..`, and return the plant file."""
        depth = max(Path(name).parts.count("..") for name in self.files)
        folder = root.joinpath(*[uuid.uuid4().hex[:8]] * depth)  # a name that no path leads into
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in self.files.items():
            if not Path(name).anchor:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(content)
        # Two names may be one file here: through a link and `..`, or in another case.
        if other := self._differing(folder):
            remedy = (
                "name it by a plain path from the plant file's folder, so that it is sent along"
            )
            raise OSError(f"{other} is missing or different on the worker; {remedy}")
        return folder / self.plant_file

    def matches(self, plant_file: Path) -> bool:
        """Whether the plant's own files are still as they were packed."""
        return not self._differing(plant_file.resolve().parent)

    def _differing(self, folder: Path) -> str | None:
        for name, content in self.files.items():
            if not os.path.isfile(folder / name) or (folder / name).read_bytes() != content:
                return name
        return None


def shareable(error: Exception) -> str:
    """In words that may go into the study's files."""
    return error.shareable if isinstance(error, InputError) else str(error)


class Packer:
    """Packs the scenarios of one plant file, reading each file only once."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._read = cache(Path.read_bytes)

    def pack(self, plant: Plant, solver: str, gap: float, time_limit: float) -> tuple[str, Job]:
        """The job, and a key that changes with anything that could change its answer."""
        if self._read(self._path) != self._path.read_bytes():
            raise InputError(
                f"{self._path} was edited while the study was reading it; run it again"
            )
        data, plugins = plant.data, tuple(plant.plugins)
        named = {name: self._read(plant.folder / name) for name in _file_names(plant)}
        settings = Settings(
            list(plugins),
            plant.overrides,
            solver,
            gap,
            time_limit,
            versions(plugins),
            plant.notices,
        )
        digests = {name: hashlib.sha256(content).hexdigest() for name, content in named.items()}
        facts = json.dumps(
            [data, digests, asdict(settings) | {"notices": []}, _plugin_code(plugins)]
        )
        files = named | {self._path.name: self._read(self._path)}
        key = hashlib.sha256(facts.encode()).hexdigest()[:20]
        return key, Job(self._path.name, files, settings)


def _file_names(plant: Plant) -> Iterator[str]:
    """The tables that were read, as the worker will look for them.

    A third party's plugin may open a file by itself, so those that its section names count too.
    """
    absolute = {Path(text) for text in _texts(plant.data) if os.path.isabs(text)}
    for path in plant.files:
        relative = path not in absolute and path.is_relative_to(plant.folder)
        yield path.relative_to(plant.folder).as_posix() if relative else str(path)
    for section in _third_party_sections(tuple(plant.plugins)):
        for text in _texts(plant.data.get(section)):
            if os.path.isfile(plant.folder / text) and os.access(plant.folder / text, os.R_OK):
                yield text


@cache
def _third_party_sections(plugins: tuple[str, ...]) -> list[str]:
    chosen = Registry().select(plugins)
    return [p.section.name for p in chosen if p.section and p.origin != "batchfw"]


@cache
def versions(plugins: tuple[str, ...]) -> dict[str, str]:
    from batchfw import __version__

    found = {"batchfw": __version__} | {name: _version(name) for name in _LIBRARIES}
    return found | {f"plugin {p.name}": _version(p.origin) for p in Registry().select(plugins)}


def _version(distribution: str) -> str:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return "none"


@cache
def _plugin_code(plugins: tuple[str, ...]) -> str:
    """Someone who is writing a plugin changes its code without changing its version."""
    digest = hashlib.sha256()
    for plugin in Registry().select(plugins):
        module = getattr(plugin.module, "__module__", getattr(plugin.module, "__name__", ""))
        package = sys.modules.get(module.partition(".")[0])
        sources = [f for p in getattr(package, "__path__", ()) for f in Path(p).rglob("*.py")]
        for source in sorted(sources) or [Path(getattr(package, "__file__", None) or "")]:
            if source.is_file():
                digest.update(source.read_bytes())
    return digest.hexdigest()


def _texts(data: Any) -> Iterator[str]:
    if isinstance(data, dict | list):
        for item in data.values() if isinstance(data, dict) else data:
            yield from _texts(item)
    elif isinstance(data, str):
        name = unicodedata.normalize("NFC", data).strip()  # as a plugin may come to spell it
        yield from (data, name, name.replace("\\", "/"))
