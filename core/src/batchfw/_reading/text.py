"""Bytes on disk to text."""

from __future__ import annotations

import codecs
from pathlib import Path

from batchfw._errors import InputError, Mistake

MAX_FILE_BYTES = 2_000_000


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        message = f"cannot be read ({error.strerror}); check the name and folder"
        raise InputError(Mistake(message, str(path))) from None
    if len(raw) > MAX_FILE_BYTES:
        raise InputError(Mistake(f"is larger than {MAX_FILE_BYTES:,} bytes, the limit", str(path)))
    utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return raw.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(Mistake("is not UTF-8; save it as UTF-8", str(path), line)) from None
