"""Plugins' files beside a report, told apart from the user's own by a list of digests."""

from __future__ import annotations

import hashlib
import itertools
import json
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

RECORD = ".batchfw-files.json"
_FORBIDDEN = re.compile(r'[\x00-\x1f\x7f-\x9f\ud800-\udfff/\\:*?"<>|]')
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def plain_name(wanted: str) -> str:
    """A name that is a visible file of the folder itself, on any system."""
    name = _FORBIDDEN.sub("_", wanted).strip(". ") or "file"
    name = name.encode()[-200:].decode(errors="ignore").lstrip(". ") or "file"
    return f"_{name}" if _DEVICES.fullmatch(name) else name


def record_of(files: Mapping[str, bytes]) -> bytes:
    return json.dumps({name: _digest(data) for name, data in files.items()}, indent=1).encode()


def earlier_extras(folder: Path) -> tuple[dict[str, bytes], list[str]]:
    """What the last report left: the files still as it wrote them, and those edited since."""
    try:
        recorded = dict(json.loads((folder / RECORD).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}, []
    untouched, edited = {}, []
    for name, digest in recorded.items():
        with suppress(OSError, TypeError):
            if name == plain_name(name) and (folder / name).is_file():
                content = (folder / name).read_bytes()
                if _digest(content) == digest:
                    untouched[name] = content
                else:
                    edited.append(name)
    return untouched, edited


def free_name(wanted: str, folder: Path, ours: Iterable[str], taken: Iterable[str]) -> str:
    """Number the name until it is neither `taken` nor a file that is not `ours`."""
    stem, suffix = os.path.splitext(plain_name(wanted))
    used, replaceable = {name.casefold() for name in taken}, set(ours)
    names = (f"{stem}-{n}{suffix}" if n > 1 else stem + suffix for n in itertools.count(1))
    return next(
        name
        for name in names
        if name.casefold() not in used
        and (name in replaceable or not os.path.lexists(folder / name))
    )


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
