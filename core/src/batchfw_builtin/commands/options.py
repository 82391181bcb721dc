"""Options and steps that several commands share."""

from __future__ import annotations

import gc
import os
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

import click

import batchfw
from batchfw.host import DEFAULT_GAP, DEFAULT_TIME_LIMIT, SOLVERS, Registry, parse_assignments
from batchfw.sdk import InputError, Plant
from batchfw_builtin.appraisal.held_design import with_design
from batchfw_builtin.commands.plausibility import warn_if_implausible

F = TypeVar("F", bound=Callable[..., Any])
DEFAULT_FILE = Path("plant.yaml")
DEMO = Path(batchfw.__file__).parent / "examples" / "demo.yaml"


def _together(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(command: F) -> F:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def plant_options(command: F) -> F:
    """Adds `file`, `example`, `plugins` and `assignments`."""
    return _together(
        click.argument("file", required=False, type=click.Path(path_type=Path)),
        click.option("--example", metavar="NAME", help="Use a built-in example instead of FILE."),
        click.option("--plugins", metavar="A,B|none", help="Replace the file's list of plugins."),
        click.option(
            "--set",
            "assignments",
            multiple=True,
            metavar="PATH=VALUE",
            help="Change one value, such as stages.reactor.out_of_phase=2.",
        ),
    )(command)


def design_option(command: F) -> F:
    """Adds `design`."""
    return click.option(
        "--design",
        type=click.Path(path_type=Path),
        metavar="RESULT.json",
        help="Hold the equipment of an earlier result, and decide the rest again.",
    )(command)


def solve_options(command: F) -> F:
    """Adds `solver`, `gap` and `time_limit`."""
    return _together(
        click.option(
            "--solver",
            type=str.lower,
            metavar="NAME",
            help="highs, scip, or any other that a plugin offers or linopy finds.",
            default=SOLVERS[0],
            show_default=True,
        ),
        click.option(
            "--gap", type=float, help=f"Relative gap that counts as optimal.  [{DEFAULT_GAP:g}]"
        ),
        click.option(
            "--time-limit",
            type=float,
            metavar="SECONDS",
            help=f"For the whole solve.  [{DEFAULT_TIME_LIMIT:g}]",
        ),
    )(command)


def say(message: str) -> None:
    """Standard output is kept for the answer."""
    click.echo(message, err=True)


def plugin_names(option: str | None) -> list[str] | None:
    if option is None:
        return None
    names = [name.strip() for name in option.split(",") if name.strip()]
    return [] if [name.lower() for name in names] == ["none"] else names


def locate(file: Path | None, example: str | None) -> Path:
    if file and example:
        raise InputError("give a FILE or --example, but not both")
    if example is not None:
        return Registry().example(example).path
    if file is None and DEFAULT_FILE.exists():
        say(f"Using {DEFAULT_FILE} in this folder.")
        return DEFAULT_FILE
    if file is None:
        say(f"No {DEFAULT_FILE} in this folder: using the built-in example 'demo'.")
    return file or DEMO


def open_plant(
    file: Path | None,
    example: str | None,
    plugins: str | None,
    assignments: Sequence[str],
    design: Path | None = None,
) -> Plant:
    overrides = with_design(parse_assignments(assignments), design)
    return load_plant(locate(file, example), plugin_names(plugins), overrides)


def load_plant(path: Path, plugins: Sequence[str] | None, overrides: Mapping[str, Any]) -> Plant:
    plant = batchfw.load(path, plugins=plugins, overrides=overrides)
    if path == DEMO:  # it has a section for every plugin, to be turned on in any combination
        plant.notices[:] = [n for n in plant.notices if not n.endswith("its plugin is off")]
    return plant


def say_notices(plant: Plant, start: int = 0) -> None:
    for notice in plant.notices[start:]:
        say(f"notice: {notice}")
    warn_if_implausible(plant)
    for warning in plant.warnings:
        say(f"warning: {warning}")


def import_solver(plant: Plant, solver: str) -> None:
    """Before the clock starts: on a busy machine, imports can take longer than the time limit."""
    libraries = ["linopy", "scipy.sparse", "highspy", *["pyscipopt"] * (solver == "scip")]
    if "search" in plant.kind.features or all(name in sys.modules for name in libraries):
        return
    # What they define lasts to the end, so searching it for garbage again and again is wasted.
    was_on = gc.isenabled()
    gc.disable()
    try:
        for library in libraries:
            import_module(library)
        gc.freeze()
    finally:
        if was_on:
            gc.enable()


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Solvers print from C, and plugins may print: neither may spoil `--json`."""
    stream, sys.stdout = sys.stdout, sys.stderr
    with suppress(BrokenPipeError):
        stream.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        if sys.platform != "win32":
            import ctypes

            ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)
        sys.stdout = stream
