"""`batchfw init`."""

from __future__ import annotations

import io
import json
from pathlib import Path

import click

from batchfw.host import Registry
from batchfw.sdk import InputError, Mistake
from batchfw_builtin.commands import options

_PLANT = """\
format: 1
name: Resin plant
plugins: []                  # try: batchfw run --plugins scheduling,multiperiod
horizon: 250 d
capital_charge: 25%

products:
  alkyd: {demand: 700 t}
  acrylic: {demand: 500 t}
  epoxy: {demand: 300 t}

# Each stage finds its own rows and columns in the workbook, by its name.
x-from-workbook: &from-workbook
  size: {file: WORKBOOK, sheet: Catalogue}
  size_factor: {file: WORKBOOK, sheet: Size factors}
  time: {file: WORKBOOK, sheet: Times}

stages:
  - {<<: *from-workbook, name: premixer}
  - {<<: *from-workbook, name: reactor, out_of_phase: 2, max_fill: 80%}
  - {<<: *from-workbook, name: thinner}

# These sections are ignored while their plugins are off.
scheduling:
  campaigns:
    changeover_time: {file: WORKBOOK, sheet: Change-overs}

multiperiod:
  periods: {file: WORKBOOK, sheet: Forecast}
  max_demand: {file: WORKBOOK, sheet: Forecast}
  min_demand: 50%
  price: {alkyd: 2.4, acrylic: 2.9, epoxy: 3.6}
  holding_cost: 0.02 $/(kg month)
  raw_materials:
    monomers: {use: 1, price: 2.1}
"""
_SHEETS: dict[str, list[list[str | float]]] = {
    "Catalogue": [
        ["Stage", "Model", "Size (m3)", "Price ($)"],
        ["premixer", "P-25", 2.5, 86_000],
        ["premixer", "P-40", 4, 107_000],
        ["reactor", "R-40", 4, 380_000],
        ["reactor", "R-63", 6.3, 478_000],
        ["reactor", "R-100", 10, 612_000],
        ["thinner", "T-25", 2.5, 113_000],
        ["thinner", "T-63", 6.3, 186_000],
        ["thinner", "T-100", 10, 241_000],
    ],
    "Size factors": [
        ["Product", "premixer (L/kg)", "reactor (L/kg)", "thinner (L/kg)"],
        ["alkyd", 1.1, 1.4, 2.4],
        ["acrylic", 1.3, 1.6, 2.2],
        ["epoxy", 1.0, 1.5, 2.0],
    ],
    "Times": [
        ["Product", "premixer (h)", "reactor (h)", "thinner (min)"],
        ["alkyd", 3, 16, 120],
        ["acrylic", 4, 12, 150],
        ["epoxy", 3, 20, 120],
    ],
    "Change-overs": [
        ["From", "alkyd (h)", "acrylic (h)", "epoxy (h)"],
        ["alkyd", "-", 8, 12],
        ["acrylic", 8, "-", 12],
        ["epoxy", 24, 24, "-"],
    ],
    "Forecast": [
        ["Period", "Hours", "alkyd (t)", "acrylic (t)", "epoxy (t)"],
        ["winter", 3000, 260, 190, 160],
        ["summer", 3000, 480, 340, 160],
    ],
}
_COLUMN_WIDTH = 18


@click.command()
@click.argument("file", default=options.DEFAULT_FILE, type=click.Path(path_type=Path))
@click.option("--example", metavar="NAME", help="[default: demo]")
@click.option("--excel", is_flag=True, help="Write a plant whose tables are in a workbook.")
def init(file: Path, example: str | None, excel: bool) -> None:
    """Write an example to plant.yaml, to start from."""
    if not excel:
        contents = {file: Registry().example(example or "demo").path.read_bytes()}
    elif example is not None:
        raise InputError("--excel has an example of its own; leave out --example")
    elif file.suffix.lower() == ".xlsx" or not file.name:
        raise InputError("name the plant file, such as plant.yaml; its workbook goes beside it")
    else:
        workbook = file.with_suffix(".xlsx")
        text = _PLANT.replace("WORKBOOK", json.dumps(workbook.name, ensure_ascii=False))
        contents = {file: text.encode(), workbook: _workbook()}
    _write_all_or_none(contents)
    written, them = " and ".join(map(str, contents)), "them" if excel else "it"
    click.echo(f"Wrote {written}. Edit {them}, then: batchfw run {file}")


def _workbook() -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.active)
    for title, rows in _SHEETS.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for heading in sheet[1]:
            heading.font = Font(bold=True)
            sheet.column_dimensions[heading.column_letter].width = _COLUMN_WIDTH
        sheet.freeze_panes = "B2"
    book.save(content := io.BytesIO())
    return content.getvalue()


def _write_all_or_none(contents: dict[Path, bytes]) -> None:
    made = []
    for path, content in contents.items():
        try:
            with path.open("xb") as target:
                made.append(path)
                target.write(content)
        except OSError as error:
            for own in made:
                own.unlink()
            remedy = f"cannot be written ({error.strerror})"
            if isinstance(error, FileExistsError):
                remedy = "exists already; move it, or name another file: batchfw init other.yaml"
            raise InputError(Mistake(remedy, str(path))) from None
