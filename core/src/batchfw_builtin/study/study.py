"""A study's scenarios, and what is known of each so far."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from batchfw import BatchfwError, PluginError, read_result, verify
from batchfw.host import check_settings
from batchfw.sdk import InputError, Plant, Result
from batchfw_builtin.commands.options import load_plant
from batchfw_builtin.report.folder import replace_files
from batchfw_builtin.study.job import Job, Packer, shareable
from batchfw_builtin.study.pool import Reply
from batchfw_builtin.study.scenarios import Values

STORE = "scenarios"


def is_finished(result: Result) -> bool:
    """Anything else is solved again when the study is resumed."""
    return result.status != "no_solution" and not result.interrupted


@dataclass
class Scenario:
    number: int
    values: Values
    key: str = ""
    result: Result | None = None
    error: str = ""

    @property
    def status(self) -> str:
        if self.result is None:
            return "failed" if self.error else "not_solved"
        return self.result.status

    @property
    def solution(self) -> Result | None:
        return self.result if self.result and self.result.objective is not None else None

    def as_json(self) -> dict[str, Any]:
        """Always in the shape of a result, so that a script can treat every row alike."""
        reason = self.error or "the study stopped before this scenario was solved"
        result = self.result or Result(explanation=[reason], interrupted=not self.error)
        own = {"scenario": self.values, "error": self.error or None}
        return result.model_copy(update=own).model_dump(mode="json")


class Study:
    """With a `folder`, each answer is stored as it comes, and stored answers are used again."""

    def __init__(
        self,
        plant_file: Path,
        paths: list[str],
        *,
        plugins: Sequence[str] | None,
        fixed: Mapping[str, Any],
        solver: str,
        gap: float | None,
        time_limit: float | None,
        folder: Path | None,
    ) -> None:
        self.plant_file, self.paths, self.fixed, self.folder = plant_file, paths, fixed, folder
        self.scenarios: list[Scenario] = []
        self.jobs: dict[str, Job] = {}
        """What is left to solve, by key. Equal scenarios share a job."""
        self.notices: dict[str, None] = {}
        self.withheld: list[str] = []
        """Mistakes that may quote a table from outside the plant's folder: not for any file."""
        self._by_key: dict[str, list[Scenario]] = {}
        self._plugins, self._solver, self._limits = plugins, solver, (gap, time_limit)
        self._packer = Packer(plant_file)
        self._refusals: list[BatchfwError] = []
        check_settings(solver, 0 if gap is None else gap, 1 if time_limit is None else time_limit)
        settled = dict.fromkeys(fixed, "--set")
        options = {"plugins": plugins, "solve.gap": gap, "solve.time_limit": time_limit}
        for path, value in options.items():
            if value is not None:
                settled[path] = "--" + path.removeprefix("solve.").replace("_", "-")
        for path in paths:
            if path in settled:
                raise InputError(f"{path} is varied, but {settled[path]} fixes it; drop one")

    def add(self, values: Values) -> None:
        scenario = Scenario(len(self.scenarios) + 1, values)
        self.scenarios.append(scenario)
        try:
            plant = load_plant(self.plant_file, self._plugins, {**self.fixed, **values})
            gap, time_limit = self._limits
            scenario.key, job = self._packer.pack(
                plant,
                self._solver,
                plant.spec.solve.gap if gap is None else gap,
                plant.spec.solve.time_limit if time_limit is None else time_limit,
            )
        except (InputError, PluginError) as error:
            self._refusals.append(error)
            if (message := shareable(error)) != str(error):
                self.withheld.append(f"scenario {scenario.number}: {error}")
            scenario.error = message.replace(f"{self.plant_file} (--set): ", "")
            return
        self._by_key.setdefault(scenario.key, []).append(scenario)
        self.notices |= dict.fromkeys(plant.notices)
        scenario.result = self._stored(scenario.key, plant)
        if scenario.result is None:
            self.jobs[scenario.key] = job

    def refuse_if_all_wrong(self) -> None:
        """Then the mistake is in the file or in a path, not in one scenario's value."""
        if len(self._refusals) == len(self.scenarios):
            raise self._refusals[0]

    def record(self, key: str, reply: Reply) -> list[Scenario]:
        result, error = None, reply.get("error", "")
        if "result" in reply:
            try:
                result = self._checked(self.jobs[key], Result.model_validate_json(reply["result"]))
            except (BatchfwError, ValidationError) as refusal:
                error = f"the worker's answer is not one of this plant: {shareable(refusal)}"
        for scenario in self._by_key[key]:
            scenario.result, scenario.error = result, error
        if self.folder and result and is_finished(result):
            replace_files(self.folder / STORE, {f"{key}.json": reply["result"].encode()})
        return self._by_key[key]

    def _checked(self, job: Job, result: Result) -> Result:
        """The worker had only copies, so its answer is verified against the plant's own files.

        If those have been edited or moved since the study began, the copies are the plant.
        """
        with ExitStack() as stack:
            path = self.plant_file
            if not job.matches(path):
                try:
                    path = job.unpack(Path(stack.enter_context(tempfile.TemporaryDirectory())))
                except OSError as error:
                    raise InputError(str(error)) from None
            _verify(load_plant(path, job.settings.plugins, job.settings.overrides), result)
        return result

    def _stored(self, key: str, plant: Plant) -> Result | None:
        if self.folder is None:
            return None
        try:
            result = read_result(self.folder / STORE / f"{key}.json")
            _verify(plant, result)
        except BatchfwError:
            return None
        return result if is_finished(result) else None


def _verify(plant: Plant, result: Result) -> None:
    if result.objective is not None or result.status in ("optimal", "feasible"):
        verify(plant, result)
