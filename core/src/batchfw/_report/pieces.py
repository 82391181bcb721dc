"""What a plugin hands to the report."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Picture:
    """A figure in the page. With `file_name`, it is also written as that SVG file."""

    title: str
    figure: Figure
    caption: str = ""
    file_name: str | None = None


@dataclass(frozen=True)
class Attachment:
    """An extra file beside the report."""

    file_name: str
    content: bytes
