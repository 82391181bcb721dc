"""pydantic's findings as mistakes with a place and a remedy."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from batchfw._reading.document import Document, KeyPath
from batchfw._reading.limits import MAX_MISTAKES

Model = TypeVar("Model", bound=BaseModel)

_WORDS = {
    "missing": "is missing; add it",
    "greater_than": "must be more than {gt:g}, not {input}",
    "greater_than_equal": "must be at least {ge:g}, not {input}",
    "less_than": "must be less than {lt:g}, not {input}",
    "less_than_equal": "must be at most {le:g}, not {input}",
    "literal_error": "must be {expected}, not {input}",
    "model_type": "must be a group of `key: value` lines",
    "dict_type": "must be a group of `key: value` lines",
    "list_type": "must be a list, such as [a, b]",
    "tuple_type": "must be a list, such as [a, b]",
    "too_short": "needs at least {min_length} item(s)",
    "too_long": "may have at most {max_length:,} items",
    "string_type": "must be text; put it in quotes",
    "bool_type": "must be true or false",
    "bool_parsing": "must be true or false",
    "value_error": "{error}",
}


def validate(
    spec: type[Model], data: Any, at: KeyPath, document: Document, context: Mapping[str, Any]
) -> Model | None:
    """Read `data` as `spec`, or record every mistake in it and return None."""
    try:
        return spec.model_validate(data, context=context)
    except ValidationError as error:
        for detail in error.errors(include_url=False):
            if len(document.mistakes) > MAX_MISTAKES:
                break
            if (
                detail["type"] == "too_short"
                and len(detail["input"]) >= detail["ctx"]["min_length"]
            ):
                continue  # only its mistaken items are lacking
            document.complain((*at, *_place(data, detail)), _words(detail))
        return None


def findings(error: ValidationError) -> list[tuple[KeyPath, str]]:
    return [(detail["loc"], _words(detail)) for detail in error.errors(include_url=False)]


def _place(data: Any, detail: ErrorDetails) -> KeyPath:
    """The error's path, less the steps that exist only in our types and not in the file."""
    steps: list[str | int] = []
    for position, step in enumerate(detail["loc"], start=1):
        in_list = isinstance(data, list) and isinstance(step, int) and step < len(data)
        if in_list or (isinstance(data, dict) and step in data):
            steps.append(step)
            data = data[step]
        elif detail["type"] == "missing" and position == len(detail["loc"]):
            steps.append(step)
    return tuple(steps)


def _words(detail: ErrorDetails) -> str:
    if template := _WORDS.get(detail["type"]):
        given = detail["input"]
        shown = f"{given:.15g}" if isinstance(given, float) else reprlib.repr(given)
        return template.format(input=shown, **detail.get("ctx", {}))
    return detail["msg"][:1].lower() + detail["msg"][1:]
