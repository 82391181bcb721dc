"""A checked plant file, with the plugins that it runs with."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from batchfw._plant.fields import Spec
from batchfw._plant.kind import PlantKind
from batchfw._plant.spec import PlantSpec, Units
from batchfw._plant.structure import Superstructure
from batchfw._plugins.registry import Hooks
from batchfw._reading.document import Document

S = TypeVar("S", bound=Spec)


@dataclass(eq=False)
class Plant:
    """Made by `batchfw.load`."""

    spec: PlantSpec
    plugins: list[str]
    folder: Path
    """Files that the plant names are found from here."""
    overrides: dict[str, Any]
    notices: list[str]
    _sections: dict[str, Spec] = field(repr=False)
    _document: Document = field(repr=False)
    _hooks: Hooks = field(repr=False)
    _ignored_names: set[str] = field(repr=False)
    kind: PlantKind = field(init=False, repr=False)
    structure: Superstructure = field(init=False, repr=False)

    @property
    def units(self) -> Units:
        return self.spec.units

    def section(self, spec: type[S]) -> S:
        """The section that a plugin declared with this type."""
        for section in self._sections.values():
            if type(section) is spec:
                return section
        raise KeyError(f"no plugin of this run declared a section of type {spec.__name__}")

    def complain(self, path: Sequence[str | int], message: str) -> None:
        """Record a mistake at a key of the file. All are raised together when the phase ends."""
        self._document.complain(path, message)

    def notice(self, message: str) -> None:
        """Tell the user something, in one line, that does not stop the run."""
        if message not in self.notices:
            self.notices.append(message)

    def is_switched_off(self, name: str) -> bool:
        """Whether an ignored section mentions this name, so that a reference to it is no typo."""
        return name in self._ignored_names

    def switch_off(self, name: str) -> None:
        """Excuse references to something of yours that depends on an ignored section."""
        self._ignored_names.add(name)

    def uses_speedup(self, name: str) -> bool:
        """False if the file's `solve.without` lists this speed-up."""
        return not {name, "all"} & set(self.spec.solve.without)
