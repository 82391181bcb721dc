"""`batchfw schema`."""

from __future__ import annotations

import json
from typing import Any

import click
from pydantic import PydanticUserError
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema
from pydantic_core import core_schema

from batchfw.host import PlantSpec, Registry
from batchfw.sdk import Spec
from batchfw_builtin.commands import options

_FRACTION_OR_QUOTED = r"^(-?\d+ */ *\d+|[-+]?[\d_.]+([eE][-+]?\d+)?)$"
_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}


class _AsWritten(GenerateJsonSchema):
    """Describes what a file may hold, which is more than the types that it is read into."""

    ignored_warning_kinds = {"skipped-choice", "non-serializable-default"}

    def float_schema(self, schema: core_schema.FloatSchema) -> JsonSchemaValue:
        number = super().float_schema(schema)
        return number | {"type": ["number", "string"], "pattern": _FRACTION_OR_QUOTED}

    def generate_inner(self, schema: Any) -> JsonSchemaValue:
        described = super().generate_inner(schema)
        for ours in _BOUNDS.keys() & described.keys():  # a bound that was added after a validator
            described[_BOUNDS[ours]] = described.pop(ours)
        return described

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def plant_schema(registry: Registry) -> dict[str, Any]:
    sections = []
    for plugin in registry.working:
        if plugin.section and plugin.section.name not in PlantSpec.model_fields:
            try:
                plugin.section.spec.model_json_schema(schema_generator=_AsWritten)
                sections.append(plugin.section)
            except PydanticUserError:
                options.say(f"notice: plugin '{plugin.name}' cannot describe its section")
    specs: list[type[Spec]] = [PlantSpec, *(section.spec for section in sections)]
    references, schema = models_json_schema(
        [(spec, "validation") for spec in specs], schema_generator=_AsWritten
    )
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
