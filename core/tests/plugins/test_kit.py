"""`batchfw.testing` passes a sound plugin, and finds each kind of fault."""

import pytest

import batchfw
from batchfw.sdk import Count, Example, Section, Spec, hookimpl
from batchfw.testing import check_plugin
from core.tests.plugins.plants import line


class Limit(Spec):
    reactors: Count


class Sound:
    sample = "limit: {reactors: 2}"

    @hookimpl
    def batchfw_section(self):
        return Section("limit", Limit, "Few reactors, and a fee", self.sample)

    def most(self, plant):
        return plant.section(Limit).reactors

    @hookimpl
    def batchfw_add_constraints(self, plant, problem):
        copies = problem.equipment["reactor"].copies
        problem.require("few_reactors", copies <= self.most(plant), because="there is little room")
        problem.ledger.add_cost("fees", 100 * copies)

    @hookimpl
    def batchfw_verify(self, plant, result, audit):
        audit.at_most(result.item("reactor").copies, plant.section(Limit).reactors, "reactors")
        audit.cost("fees", 100 * result.item("reactor").copies)


class ForgetsItsRule(Sound):
    @hookimpl
    def batchfw_verify(self, result, audit):
        audit.cost("fees", 100 * result.item("reactor").copies)


class VerifiesNothing:
    @hookimpl
    def batchfw_add_constraints(self, problem):
        problem.require("few_reactors", problem.equipment["reactor"].copies <= 2)


class CopiesItsCost(Sound):
    @hookimpl
    def batchfw_verify(self, result, audit):
        audit.at_most(result.item("reactor").copies, 2, "reactors")
        audit.cost("fees", result.costs["fees"])


class ForgetsItsCost(Sound):
    @hookimpl
    def batchfw_verify(self):
        pass


class KeepsState(Sound):
    solves = 0

    def most(self, plant):
        self.solves += 1
        return 2 if self.solves == 1 else 1


class CutsCorners(Sound):
    def most(self, plant):
        return 1 if plant.uses_speedup("one reactor") else 2


class BadSample(Sound):
    sample = "limit: {reactor: 2}"


class BadExample(Sound):
    @hookimpl
    def batchfw_examples(self):
        return [Example("lost", "no such file.yaml", "")]


class BadReport(Sound):
    @hookimpl
    def batchfw_report(self, result):
        yield "a picture"


def check(plugin):
    data = line(plugins=["limit"], limit={"reactors": 2})
    return check_plugin("limit", batchfw.load(data, extra_plugins={"limit": plugin}))


def test_a_sound_plugin_passes():
    assert check(Sound()).item("reactor").copies == 2


@pytest.mark.parametrize(
    ("plugin", "words"),
    [
        (ForgetsItsRule, "ignores the constraint 'few_reactors' passes verification"),
        (VerifiesNothing, "ignores the plugin passes verification"),
        (CopiesItsCost, "a wrong 'fees' passes verification"),
        (ForgetsItsCost, "which no verifier recomputes"),
        (KeepsState, "is state kept"),
        (CutsCorners, "without speed-ups"),
        (BadSample, "refuses its own sample"),
        (BadExample, "example 'lost' does not load"),
        (BadReport, "not a Picture or an Attachment"),
    ],
)
def test_a_fault_is_found(plugin, words):
    with pytest.raises(AssertionError, match=words):
        check(plugin())


def test_imports_of_private_modules_and_other_plugins_are_found(install):
    source = """
        import batchfw_storage.plugin
        from batchfw import __version__, _errors
        from batchfw.sdk import hookimpl

        @hookimpl
        def batchfw_check(plant): pass
    """
    install("nosy", source)
    with pytest.raises(AssertionError) as caught:
        check_plugin("nosy", batchfw.load(line(), plugins=["nosy"]), solvers=["highs"])
    _, first, second = str(caught.value).splitlines()
    assert "imports batchfw_storage.plugin" in first and "imports batchfw._errors" in second


def test_a_plugin_that_is_off_is_not_passed():
    with pytest.raises(AssertionError, match="not on in this plant"):
        check_plugin("storage", batchfw.load(line()))
