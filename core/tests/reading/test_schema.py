import json

import pytest
import yaml
from click.testing import CliRunner
from jsonschema import Draft202012Validator
from pydantic import ConfigDict

from batchfw._cli import main
from batchfw._plugins.registry import Registry
from batchfw._reading.document import read_document
from batchfw.sdk import Positive, Section, Spec, hookimpl
from batchfw_builtin.commands.schema import plant_schema
from core.tests.reading.samples import PLANT


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(CliRunner().invoke(main, ["schema"]).stdout)
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema)


@pytest.mark.parametrize("example", Registry().examples().values(), ids=lambda e: e.name)
def test_every_example_validates(validator, example):
    validator.validate(read_document(example.path).data)


@pytest.mark.parametrize("plugin", Registry().working, ids=lambda plugin: plugin.name)
def test_every_plugin_s_sample_validates(validator, plugin):
    if plugin.section:
        validator.validate(yaml.safe_load(plugin.section.sample))
        assert not validator.is_valid({plugin.section.name: {"no such key": 1}})


@pytest.mark.parametrize(
    ("clean", "typed", "valid"),
    [
        ("0.6", "3/5", True),
        ("name: Works", "x-notes: [1]", True),
        ("horizon", "horizn", False),
        ("6000", "-1", False),
        ("6000", "plenty", False),
        ("0.6", "6", False),
        ("time: 2", "tiem: 2", False),
    ],
)
def test_it_agrees_with_the_reader(validator, clean, typed, valid):
    assert validator.is_valid(yaml.safe_load(PLANT.replace(clean, typed))) == valid


def test_a_third_party_s_section_is_described_if_it_can_be():
    class Budget(Spec):
        limit: Positive

    class Opaque(Spec):
        model_config = ConfigDict(arbitrary_types_allowed=True)
        value: CliRunner

    def plugin(name, spec):
        class Plugin:
            @hookimpl
            def batchfw_section(self):
                return Section(name, spec, "A summary", "")

        return Plugin()

    extra = {"purse": plugin("purse", Budget), "opaque": plugin("opaque", Opaque)}
    validator = Draft202012Validator(plant_schema(Registry(extra)))
    assert validator.is_valid({"purse": {"limit": 5}, "opaque": {"value": 1}})
    assert not validator.is_valid({"purse": {"limit": 0}})
