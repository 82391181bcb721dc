"""`batchfw run`."""

from __future__ import annotations

import sys
from pathlib import Path

import click

from batchfw import solve
from batchfw.sdk import Result
from batchfw_builtin.commands import options
from batchfw_builtin.commands.watching import answering_ctrl_c, live_progress


@click.command()
@options.plant_options
@options.design_option
@options.solve_options
@click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON object.")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Write result.json, report.html and result.xlsx here.",
)
def run(
    file: Path | None,
    example: str | None,
    plugins: str | None,
    assignments: tuple[str, ...],
    design: Path | None,
    solver: str,
    gap: float | None,
    time_limit: float | None,
    as_json: bool,
    out: Path | None,
) -> None:
    """Find the best plant.

    With no FILE, takes plant.yaml in this folder, or else the built-in demo.
    """
    with options.stdout_to_stderr():
        plant = options.open_plant(file, example, plugins, assignments, design)
        if out:
            from batchfw_builtin.report.files import check_folder

            check_folder(out)
        options.say_notices(plant)
        said = len(plant.notices)
        options.import_solver(plant, solver)
        with live_progress() as listener, answering_ctrl_c():
            result = solve(
                plant, solver=solver, gap=gap, time_limit=time_limit, on_progress=listener
            )
        options.say_notices(plant, said)
    try:
        _show(result, as_json)
    finally:  # a reader that closes the pipe early, such as `head`, must not cost the files
        if out:
            _write(result, out)
    if result.interrupted and result.objective is not None:
        options.say("Interrupted: this is the best that was found so far.")
    sys.exit(exit_status(result))


def _show(result: Result, as_json: bool) -> None:
    if as_json:
        click.echo(result.to_json())
        return
    from batchfw_builtin.report.terminal import new_console, print_summary

    print_summary(result, new_console())


def _write(result: Result, folder: Path) -> None:
    from batchfw_builtin.report.files import holds_an_answer, write_files

    if result.status == "no_solution" and holds_an_answer(folder):
        options.say(f"This run found no design, so the earlier report in {folder} is kept.")
        return
    with options.stdout_to_stderr():
        options.say("Wrote " + ", ".join(map(str, write_files(result, folder, just_solved=True))))


def exit_status(result: Result) -> int:
    if result.interrupted:
        return 130
    return {"infeasible": 3, "no_solution": 4}.get(result.status, 0)
