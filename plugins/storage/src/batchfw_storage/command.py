"""`batchfw tank`: one tank sized or checked, with no plant file."""

from __future__ import annotations

import json
import re
from fractions import Fraction
from typing import Any

import click

from batchfw.sdk import InputError, suggest
from batchfw_storage.calculator import Answer, size_bank, size_tank
from batchfw_storage.duty import ZERO
from batchfw_storage.parallel_units import Unit
from batchfw_storage.spec import Deviations, Disturbances

_NUMBER = re.compile(r"-?(\d{1,15}/\d{1,15}|(\d{1,15}\.?\d{0,15}|\.\d{1,15})([eE][-+]?\d)?)")
_ONE_TANK_ONLY = (
    "batch_in",
    "batch_out",
    "rate",
    "opening_stock",
    "inflow",
    "outflow",
    "volume",
    "lag",
)
_DOES_NOT_HOLD = 3


def _number(text: str) -> Fraction:
    if not _NUMBER.fullmatch(text.strip()) or re.search(r"/0+$", text.strip()):
        raise click.BadParameter(f"'{text}' is not a number such as 2.5 or 1/3")
    return Fraction(text)


def _amount(text: str) -> Fraction:
    if (number := _number(text)) < 0:
        raise click.BadParameter(f"must be at least 0, not {text}")
    return number


def _positive(text: str) -> Fraction:
    if (number := _number(text)) <= 0:
        raise click.BadParameter(f"must be above 0, not {text}")
    return number


def _deviations(text: str) -> Deviations:
    stated = {}
    for part in text.split(","):
        key, _, value = (word.strip() for word in part.partition("="))
        if key not in Deviations.model_fields:
            raise click.BadParameter(f"'{key}': {suggest(key, Deviations.model_fields)}")
        if key in stated or not value:
            raise click.BadParameter(f"give {key} once, as in {key}=0.5")
        stated[key] = float(_amount(value))
    return Deviations.model_construct(None, **stated)


def _unit(text: str) -> Unit:
    if len(parts := text.split(",")) != 3:
        raise click.BadParameter(f"'{text}' is not BATCH,TIME,CYCLE, such as 6,4,12")
    return Unit(_positive(parts[0]), _amount(parts[1]), _positive(parts[2]))


@click.command("tank", short_help="Size or check one tank, with no plant file.")
@click.option("--batch-in", type=_positive, metavar="VOLUME", help="Omit for a steady inflow.")
@click.option("--batch-out", type=_positive, metavar="VOLUME", help="Omit for a steady outflow.")
@click.option("--rate", type=_positive, metavar="RATE", help="Mean flow through the tank.")
@click.option("--fill-rate", type=_positive, metavar="RATE", help="Pump into a tank.  [instant]")
@click.option("--draw-rate", type=_positive, metavar="RATE", help="Pump out of it.  [instant]")
@click.option("--opening-stock", type=_amount, metavar="VOLUME", help="Held at the start.  [0]")
@click.option(
    "--inflow",
    type=_deviations,
    metavar="KEY=N,...",
    help="Disturbances: early and late as times, under and over as shares of a batch.",
)
@click.option("--outflow", type=_deviations, metavar="KEY=N,...", help="Likewise.")
@click.option("--volume", type=_amount, metavar="VOLUME", help="Check a tank of this volume.")
@click.option("--lag", type=_number, metavar="TIME", help="From first inflow to first outflow.")
@click.option(
    "--unit",
    "units",
    type=_unit,
    multiple=True,
    metavar="BATCH,TIME,CYCLE",
    help="A parallel unit between two continuous sections: volume, processing and cycle time.",
)
@click.option("--time-limit", type=_positive, metavar="SECONDS", help="To phase units.  [60]")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def tank_command(units: tuple[Unit, ...], as_json: bool, **given: Any) -> None:
    """Size or check one tank, or phase parallel units between two tanks.

    Use any one unit of volume and one of time. Numbers are exact, and may be fractions. A tank
    that runs dry or over gives exit status 3.

    \b
    batchfw tank --batch-in 10 --batch-out 5 --rate 1/3
    batchfw tank --batch-in 10 --batch-out 5 --rate 1/3 --volume 10 --inflow late=4
    batchfw tank --unit 6,4,12 --unit 4,3,8 --draw-rate 4 --fill-rate 4
    """
    answer = _for_units(units, given) if units else _for_one_tank(given)
    click.echo(json.dumps(answer.data, indent=1) if as_json else "\n".join(answer.lines))
    if not answer.holds:
        raise click.exceptions.Exit(_DOES_NOT_HOLD)


def _for_one_tank(given: dict[str, Any]) -> Answer:
    if not (given["batch_in"] or given["batch_out"]) or not given["rate"]:
        raise InputError(
            "give --batch-in or --batch-out, and --rate, as in "
            "`batchfw tank --batch-in 10 --batch-out 5 --rate 1/3`; or give each --unit"
        )
    for flow, batch in (("inflow", "in"), ("outflow", "out")):
        if given[flow] and not given[f"batch_{batch}"]:
            raise InputError(f"a steady {flow} has no batches to disturb; give --batch-{batch}")
    for pump in ("fill", "draw"):
        if (rate := given[f"{pump}_rate"]) and rate < given["rate"]:
            raise InputError(f"--{pump}-rate is below --rate, so the pump cannot keep up; raise it")
    stated = Disturbances(**{flow: given[flow] or Deviations() for flow in ("inflow", "outflow")})
    return size_tank(
        batches=(given["batch_in"], given["batch_out"]),
        pumps=(given["fill_rate"], given["draw_rate"]),
        rate=given["rate"],
        stock=given["opening_stock"] or ZERO,
        stated=stated,
        size=given["volume"],
        lag=given["lag"],
    )


def _for_units(units: tuple[Unit, ...], given: dict[str, Any]) -> Answer:
    if stray := [key for key in _ONE_TANK_ONLY if given[key] is not None]:
        flags = ", ".join("--" + key.replace("_", "-") for key in stray)
        raise InputError(f"with --unit, the units set the flows of both tanks; leave out {flags}")
    if not (given["draw_rate"] and given["fill_rate"]):
        raise InputError(
            "--unit needs --draw-rate, at which a unit draws from the feed tank, "
            "and --fill-rate, at which it fills the product tank"
        )
    return size_bank(
        units, given["draw_rate"], given["fill_rate"], float(given["time_limit"] or 60)
    )
