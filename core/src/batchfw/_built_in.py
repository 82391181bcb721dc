"""The one way from the kernel to its built-ins, which are found by name like any plugin."""

from __future__ import annotations

from importlib import import_module
from typing import Any

BUILT_IN = ("line", "solver", "formulas", "report", "tables", "commands", "study", "devtools")


def built_in(name: str, module: str = "plugin") -> Any:
    """A built-in's module. The one with its hooks loads its libraries only when they run."""
    return import_module(f"batchfw_builtin.{name}.{module}")
