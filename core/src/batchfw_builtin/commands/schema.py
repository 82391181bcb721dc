"""`batchfw schema`."""

from __future__ import annotations

import json
from typing import Any

import click
from pydantic import PydanticUserError, TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema
from pydantic_core import core_schema

from batchfw.host import PlantSpec, Registry
from batchfw.sdk import Measure, Spec, TableFile
from batchfw_builtin.commands import options

_QUANTITY = r"^[-+]? ?([A-Z]{0,2}[$€£¥₹₩]|[A-Z]{3})? ?-?[.,]?[0-9]"
"""How a quoted number, a fraction and a number with a unit all begin."""
_TABLE = [{"type": "string", "pattern": r"\.[A-Za-z]{3,4}$"}, {"$ref": "#/$defs/TableFile"}]
_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}


class _AsWritten(GenerateJsonSchema):
    """Describes what a file may hold, which is more than the types that it is read into."""

    ignored_warning_kinds = {"skipped-choice", "non-serializable-default"}

    def float_schema(self, schema: core_schema.FloatSchema) -> JsonSchemaValue:
        number = super().float_schema(schema)
        return number | {"type": ["number", "string"], "pattern": _QUANTITY}

    def generate_inner(self, schema: Any) -> JsonSchemaValue:
        described = super().generate_inner(schema)
        for ours in _BOUNDS.keys() & described.keys():  # a bound that was added after a validator
            described[_BOUNDS[ours]] = described.pop(ours)
        if schema.get("metadata", {}).get("or_table"):
            return described | {"anyOf": [*described["anyOf"], _TABLE[0], self._table_file()]}
        reader = getattr(schema.get("function", {}).get("function"), "__self__", None)
        if isinstance(reader, Measure) and reader.dimension:
            return described | {"x-dimension": reader.dimension}
        return described

    def _table_file(self) -> JsonSchemaValue:
        return self.generate_inner(TypeAdapter(TableFile).core_schema)

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def _allow_price_lists(definition: JsonSchemaValue) -> None:
    """Either of a `size` and a `cost` may then hold both."""
    keys = definition.get("properties", {})
    if "/SizeRange" not in str(keys.get("size")) or "/CostLaw" not in str(keys.get("cost")):
        return
    number, quote = {"type": ["number", "string"], "pattern": _QUANTITY}, {"$ref": "#/$defs/Quote"}
    quotes = {"type": "array", "items": {"anyOf": [number, quote]}}
    catalogue = {
        "type": "object",
        "properties": {"catalogue": quotes},
        "additionalProperties": False,
    }
    by_size = {
        "type": "object",
        "propertyNames": {"pattern": _QUANTITY},
        "additionalProperties": number,
    }
    keys["size"]["anyOf"] += [quote, quotes, catalogue, *_TABLE]
    keys["cost"]["anyOf"] += [{"type": "array", "items": number}, by_size, *_TABLE]
    if required := {"size", "cost"} & set(definition.get("required", ())):
        definition["required"] = [key for key in definition["required"] if key not in required]
        definition["anyOf"] = [{"required": ["size"]}, {"required": ["cost"]}]


def plant_schema(registry: Registry) -> dict[str, Any]:
    from batchfw_builtin.tables.quotes import Quote

    sections = []
    for plugin in registry.working:
        if plugin.section and plugin.section.name not in PlantSpec.model_fields:
            try:
                plugin.section.spec.model_json_schema(schema_generator=_AsWritten)
                sections.append(plugin.section)
            except PydanticUserError:
                options.say(f"notice: plugin '{plugin.name}' cannot describe its section")
    specs: list[type[Spec]] = [PlantSpec, Quote, TableFile, *(section.spec for section in sections)]
    references, schema = models_json_schema(
        [(spec, "validation") for spec in specs], schema_generator=_AsWritten
    )
    for definition in schema["$defs"].values():
        _allow_price_lists(definition)
    plant = schema["$defs"].pop(references[PlantSpec, "validation"]["$ref"].rpartition("/")[2])
    keys = plant["properties"]
    keys["plugins"]["items"] = {"type": "string", "examples": [p.name for p in registry.working]}
    for section in sections:
        described = references[section.spec, "validation"] | {"description": section.summary}
        keys.setdefault(section.name, described)
    for plugin in registry.working:
        if plugin.section:
            keys.setdefault(plugin.section.name, {"description": plugin.section.summary})
    return {
        "$schema": _AsWritten.schema_dialect,
        **plant,
        "title": "batchfw plant file",
        "patternProperties": {r"^(\$schema$|x-)": {}},
        **schema,
    }


@click.command("schema")
def schema() -> None:
    """Print a JSON Schema of the plant file, for editors.

    It includes the section of every installed plugin.
    """
    click.echo(json.dumps(plant_schema(Registry()), indent=1))
