"""The checks behind `batchfw.testing.check_plugin`."""

from __future__ import annotations

import ast
import io
import sys
import textwrap
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from batchfw import BatchfwError, VerificationError, load, solve, verify
from batchfw.host import Hooks, Plugin, Problem, Registry, canonical, parse_value, reload
from batchfw.sdk import Attachment, InputError, Picture, Plant, Result


def check_plugin(name: str, plant: Plant, solvers: Sequence[str]) -> Result:
    name = canonical(name)
    if name not in plant.plugins:
        raise AssertionError(f"plugin '{name}' is not on in this plant; add it to `plugins`")
    if not solvers:
        raise ValueError("give at least one solver")
    trial = _Trial(name, plant, solvers)
    faults = _run([trial.imports, trial.section, trial.offers])
    if unsolved := _run([trial.solves]):
        faults += unsolved
    else:
        faults += _run([trial.speedups, trial.recomputes_costs, trial.checks_rules, trial.draws])
    if faults:
        raise AssertionError("\n- ".join([f"plugin '{name}' does not conform:", *faults]))
    return trial.result


def _run(checks: Iterable[Callable[[], Iterator[str]]]) -> list[str]:
    faults: list[str] = []
    for check in checks:
        try:
            faults.extend(check())
        except BatchfwError as error:
            faults.append(str(error))
    return faults


class _Trial:
    result: Result

    def __init__(self, name: str, plant: Plant, solvers: Sequence[str]) -> None:
        self._name, self._plant, self._solvers = name, plant, solvers
        self._modules = plant._hooks.plugins
        self._registry = Registry(self._modules)
        self._plugin: Plugin = self._registry.select([name])[0]
        self._hooks = Hooks({name: self._plugin.module})

    def imports(self) -> Iterator[str]:
        own = _package(self._plugin.module)
        others = {_package(p.module) for p in self._registry.working} - {own}
        for path in _sources(self._plugin.module):
            for line, module in _imports(path):
                top, *rest = module.split(".")
                private = top == "batchfw" and rest and rest[0].startswith("_")
                if (private and rest[0] != "__version__") or (top != "batchfw" and top in others):
                    yield f"{path}:{line} imports {module}; a plugin may rely only on batchfw.sdk"

    def section(self) -> Iterator[str]:
        if (section := self._plugin.section) is None:
            return
        sample = parse_value(textwrap.dedent(section.sample), "the sample of its section")
        if not isinstance(sample, dict) or section.name not in sample:
            yield f"the sample of its section must be YAML with the key '{section.name}'"
            return
        try:
            section.spec.model_validate(
                sample[section.name], context={"folder": self._plant.folder}
            )
        except ValueError as error:
            yield f"its section refuses its own sample: {error}"
        try:
            with warnings.catch_warnings(action="ignore"):  # of defaults that JSON cannot hold
                section.spec.model_json_schema()
        except (TypeError, RuntimeError) as error:
            yield f"its section has no JSON Schema, which `batchfw schema` needs: {error}"

    def offers(self) -> Iterator[str]:
        self._registry.offers("batchfw_commands")
        self._registry.offers("batchfw_examples")
        if self._plugin.fault:
            yield f"it {self._plugin.fault}"
            return
        for example in self._hooks.gather("batchfw_examples"):
            try:
                load(example.path, extra_plugins=self._modules)
            except BatchfwError as error:
                yield f"its example '{example.name}' does not load: {error}"

    def solves(self) -> Iterator[str]:
        results = [solve(self._plant, solver=solver) for solver in self._solvers]
        self.result = results[0]
        for result in results:
            if result.status != "optimal":
                why = "".join(f"; {reason}" for reason in result.explanation)
                yield f"the plant is {result.status} on {result.solver}, not optimal{why}"
            elif self.result.status == "optimal" and not _agree(self.result, result):
                yield (
                    f"{self.result.solver} gives {self.result.objective}, and {result.solver} "
                    f"{result.objective}; is state kept from one solve to the next?"
                )
        if self.result.verified:
            verify(self._plant, self._stored())

    def speedups(self) -> Iterator[str]:
        plain = solve(reload(self._plant, {"solve.without": ["all"]}), solver=self._solvers[0])
        if plain.status != "optimal" or not _agree(self.result, plain):
            yield (
                f"the optimum is {self.result.objective}, but without speed-ups the plant is "
                f"{plain.status} at {plain.objective}"
            )

    def recomputes_costs(self) -> Iterator[str]:
        """Misstate each account, and keep the rest of the result consistent with it."""
        for book, sign in (("costs", 1), ("revenues", -1)):
            for account in getattr(self.result, book):
                forged = self._stored()
                error = 1 + 0.01 * max(map(abs, (forged.costs | forged.revenues).values()))
                getattr(forged, book)[account] += error
                assert forged.objective is not None
                forged.objective += sign * error * (1 if forged.sense == "min" else -1)
                forged.status, forged.bound, forged.gap = "feasible", None, None
                if self._passes(forged):
                    yield f"a wrong '{account}' passes verification; recompute it from the plant"

    def checks_rules(self) -> Iterator[str]:
        """An answer that beats the optimum must break a rule, so a verifier must refuse it."""
        for what, subject in self._loosened():
            try:
                loose = solve(subject, solver=self._solvers[0])
            except BatchfwError:  # it was refused, or has no optimum without the rule
                continue
            if _beats(loose, self.result) and self._passes(loose):
                yield f"an answer that ignores {what} passes verification; add a check for it"
                return

    def _loosened(self) -> Iterator[tuple[str, Plant | Problem]]:
        if "search" not in self._plant.kind.features:
            own = _package(self._plugin.module)
            for name in _Loosened(self._plant, self._name, own, None).demands:
                yield f"the constraint '{name}'", _Loosened(self._plant, self._name, own, name)
        with suppress(InputError):  # the plant may mean nothing without this plugin
            yield "the plugin", reload(self._plant, {}, set(self._plant.plugins) - {self._name})

    def draws(self) -> Iterator[str]:
        for piece in self._hooks.gather("batchfw_report", result=self._stored()):
            if isinstance(piece, Picture):
                try:
                    piece.figure.savefig(io.BytesIO(), format="svg")
                except Exception as error:
                    yield f"its picture '{piece.title}' cannot be drawn: {error!r}"
            elif not isinstance(piece, Attachment) or not isinstance(piece.content, bytes):
                yield f"batchfw_report gives {piece!r:.60}, not a Picture or an Attachment of bytes"

    def _stored(self) -> Result:
        return Result.model_validate_json(self.result.to_json())

    def _passes(self, result: Result) -> bool:
        try:
            verify(self._plant, result)
        except VerificationError:
            return False
        return True


class _Loosened(Problem):
    """The model without one of the demands that a package states with `because`."""

    def __init__(self, plant: Plant, plugin: str, package: str, dropped: str | None) -> None:
        self.demands: dict[str, None] = {}
        self._plugin, self._package, self._dropped = plugin, package, dropped
        super().__init__(plant)

    def require(
        self,
        name: str,
        condition: Any,
        **options: Any,
    ) -> None:
        caller = sys._getframe(1).f_globals["__name__"].split(".")[0]
        own = caller == self._package or self._author == self._plugin
        if own and options.get("because") is not None:
            self.demands[name] = None
            if name == self._dropped:
                return
        super().require(name, condition, **options)


def _margin(result: Result) -> float:
    return (2 * result.gap_limit + 1e-6) * max(abs(result.objective or 0.0), 1.0)


def _agree(first: Result, second: Result) -> bool:
    return abs((first.objective or 0.0) - (second.objective or 0.0)) <= _margin(first)


def _beats(rival: Result, best: Result) -> bool:
    if rival.objective is None or best.objective is None or rival.sense != best.sense:
        return False
    return (best.objective - rival.objective) * (1 if best.sense == "min" else -1) > _margin(best)


def _package(plugin: object) -> str:
    name = plugin.__name__ if isinstance(plugin, ModuleType) else getattr(plugin, "__module__", "")
    return name.split(".")[0]


def _sources(plugin: object) -> list[Path]:
    """The files of the package around a plugin's module. A mere object has none of its own."""
    if not isinstance(plugin, ModuleType) or not (file := getattr(plugin, "__file__", None)):
        return []
    return sorted(Path(file).parent.rglob("*.py")) if plugin.__package__ else [Path(file)]


def _imports(path: Path) -> Iterator[tuple[int, str]]:
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from ((node.lineno, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield from ((node.lineno, f"{node.module}.{alias.name}") for alias in node.names)
