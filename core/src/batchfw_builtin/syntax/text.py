"""Bytes as text."""

from __future__ import annotations

import codecs
import re

from batchfw.sdk import InputError, Mistake

_MARKS = {  # UTF-32's little-endian mark starts with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


class UnknownCodePage(InputError):
    """The file is not Unicode, and does not say which code page it is in."""


def decode(raw: bytes, file: str, encoding: str | None, how_to_state: str) -> str:
    """A byte-order mark decides, then `encoding`, and otherwise the file must be UTF-8."""
    stated = _marked(raw) or encoding
    try:
        text = raw.decode(stated or "utf-8")
    except UnicodeDecodeError as error:
        line = len(raw[: error.start + 1].splitlines())
        if stated:
            message = f"is not in the encoding {stated}; save it as UTF-8"
            raise InputError(Mistake(message, file, line)) from None
        if b"\0" not in raw:
            message = (
                "is not UTF-8, and its letters depend on the code page; "
                f"save it as UTF-8, or {how_to_state}"
            )
            raise UnknownCodePage(Mistake(message, file, line)) from None
        text = "\0"
    except (LookupError, ValueError):
        message = f"there is no encoding '{stated}'; use a name such as windows-1252 or shift-jis"
        raise InputError(Mistake(message, file)) from None
    if "\0" in text.rstrip("\0") or text == "\0":
        raise InputError(Mistake("is not a text file; save it as plain text in UTF-8", file))
    return tidy(text)


def tidy(text: str) -> str:
    """With one kind of line end, and without the marks that saving or pasting leaves."""
    text = re.sub(r"\r\r?\n|\r", "\n", text).replace("\ufeff", "").rstrip("\x1a\0")
    fenced = re.fullmatch(r"(\s*+)```\w*+(\n.*\n)```", text.rstrip(), re.DOTALL)
    return fenced[1] + fenced[2] if fenced else text


def _marked(raw: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    even, odd = raw[0:400:2].count(0), raw[1:400:2].count(0)
    if max(even, odd) > 4 * min(even, odd) and max(even, odd) > len(raw[:400]) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"  # the zero halves of ASCII letters
    return None
