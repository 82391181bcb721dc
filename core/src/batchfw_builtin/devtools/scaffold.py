"""The package that `batchfw new-plugin` writes."""

from __future__ import annotations

import re
import shutil
from pathlib import Path
from string import Template

from batchfw.host import PlantSpec, Registry, canonical
from batchfw.sdk import InputError

_FILES = {
    "pyproject.toml": "pyproject.toml",
    "README.md": "README.md",
    "package.py": "src/$package/__init__.py",
    "plugin.py": "src/$package/plugin.py",
    "plant.yaml": "src/$package/plant.yaml",
    "test.py": "tests/test_$name.py",
}
# `none` is a value of --plugins, batchfw-core is taken, and YAML reads the rest as values.
_RESERVED = ("none", "core", "null", "true", "false")


def _checked(given: str) -> str:
    name = canonical(given).removeprefix("batchfw_")
    if not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", name) or len(name) > 40:
        raise InputError(
            f"'{given}' cannot name a plugin: start with a letter, and use up to 40 of a to z, "
            "digits and hyphens, such as heat-recovery"
        )
    if name in (*_RESERVED, *PlantSpec.model_fields):
        raise InputError(f"'{name}' has a meaning of its own in batchfw; choose another name")
    for plugin in Registry().plugins:
        if name == plugin.name or (plugin.section and name == plugin.section.name):
            raise InputError(
                f"'{name}' is taken by the installed plugin '{plugin.name}' ({plugin.origin}); "
                "choose another name"
            )
    return name


def write_plugin(given: str, parent: Path) -> Path:
    """Write a new folder in `parent`, whole or not at all, and return it."""
    name = _checked(given)
    words = {"name": name, "package": f"batchfw_{name}", "slug": name.replace("_", "-")}
    folder = parent / f"batchfw-{words['slug']}"
    try:
        folder.mkdir()
    except FileExistsError:
        raise InputError(f"{folder} exists already; move it, or choose another name") from None
    except OSError as error:
        raise _unwritable(folder, error) from error
    try:
        for source, target in _FILES.items():
            template = Path(__file__).with_name(f"{source}.template").read_text("utf-8")
            path = folder / Template(target).substitute(words)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(Template(template).substitute(words), encoding="utf-8")
    except OSError as error:
        shutil.rmtree(folder, ignore_errors=True)
        raise _unwritable(folder, error) from error
    return folder


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(f"{folder} cannot be written ({error.strerror}); try in another folder")
