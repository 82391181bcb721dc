"""What the kernel asks of the readers of factors, catalogues and tables.

Every plant has factors. The rest is imported only for a file that needs it.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any

from batchfw.host import Finding
from batchfw.sdk import CostLaw, SizeRange, Spec
from batchfw_builtin.tables.factors import read_factor as read_factor

_MODULES = {"open_table": "reader", "read_table": "reader", "read_cell": "cells"}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(name)
    return getattr(import_module(f"batchfw_builtin.tables.{_MODULES[name]}"), name)


def read_catalogue(spec: type[Spec], data: dict[str, Any]) -> list[Finding]:
    size, cost = data.get("size"), data.get("cost")
    if _is_plain(size, SizeRange) and _is_plain(cost, CostLaw) and not isinstance(cost, list):
        return []
    from batchfw_builtin.tables import catalogues

    return catalogues.read_catalogue(spec, data)


def _is_plain(value: Any, spec: type[Spec]) -> bool:
    """Whether it holds only bare numbers, under the keys of `spec` if any."""
    if isinstance(value, dict):
        return all(key in spec.model_fields and _is_plain(v, spec) for key, v in value.items())
    if isinstance(value, list):
        return all(isinstance(item, int | float) for item in value)
    return isinstance(value, int | float | spec | None)
