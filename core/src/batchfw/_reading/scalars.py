"""Single values by the rules of YAML 1.2, and names as they were typed."""

from __future__ import annotations

import re
import unicodedata

_WORDS: dict[str, bool | float | None] = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
}
_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_NUMBER = re.compile(
    rf"(?P<whole>[-+]?{_DIGITS})"
    r"|(?P<based>0o[0-7]+|0x[0-9a-fA-F]+)"
    r"|(?P<endless>[-+]?\.(?:inf|Inf|INF)|\.(?:nan|NaN|NAN))"
    rf"|[-+]?(?:\.[0-9]+|{_DIGITS}(?:\.[0-9]*)?)(?:[eE][-+]?[0-9]+)?"
)
_LONGEST_NUMBER = 100
_INVISIBLE = {0xA0: " ", 0x202F: " ", 0xAD: None, 0x200B: None, 0xFEFF: None}


class _AsTyped:
    """A number whose `str` is its spelling, since `1.10` or `010` may turn out to be a name."""

    text: str

    def __str__(self) -> str:
        return self.text


class _Whole(_AsTyped, int):
    pass


class _Real(_AsTyped, float):
    pass


def read_number(text: str) -> int | float | None:
    if len(text) > _LONGEST_NUMBER or not (match := _NUMBER.fullmatch(text)):
        return None
    number: int | float
    if match.lastgroup in ("whole", "based"):
        number = int(text, 10 if match.lastgroup == "whole" else 0)
    else:
        number = float(text.replace(".", "") if match.lastgroup == "endless" else text)
    if str(number) == text:
        return number
    typed = _Whole(number) if isinstance(number, int) else _Real(number)
    typed.text = text
    return typed


def read_scalar(text: str) -> str | int | float | None:
    """What an unquoted value means. `NO`, `on` and `1:30` are text, and `010` is ten."""
    if text in _WORDS:
        return _WORDS[text]
    number = read_number(text)
    return text if number is None else number


def as_name(value: object) -> str:
    """One spelling for names that look the same."""
    text = str(value).lower() if isinstance(value, bool) else str(value)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return text.strip()
