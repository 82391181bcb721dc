"""Numbers and headings as people read them."""

from __future__ import annotations

import math
import re
import textwrap
import unicodedata
from collections.abc import Sequence

from batchfw.sdk import InstalledItem, Result

VERBATIM = "\0"
"""Starts a column name that is its own heading, such as a dotted path."""
NOISE = 1e-7
"""A smaller number is the rounding of a solver, and shows as 0."""
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Spell out the characters that XML forbids or that a terminal would obey."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def label(text: str, width: int, lines: int = 2) -> str:
    """A name cut to fit a picture. `width` counts Latin letters."""
    text = " ".join(printable(text).split())
    if any(unicodedata.east_asian_width(letter) in "WF" for letter in text):
        width = width * 5 // 9
    wrapped = textwrap.wrap(text, width)
    if len(wrapped) > lines:
        wrapped[lines - 1 :] = [" ".join(wrapped[lines - 1 :])[: width - 1] + "…"]
    return "\n".join(wrapped)


def money(amount: float, largest: float = 0.0) -> str:
    """Amounts in a column take their decimals from the `largest` of them."""
    return f"{amount:z,.{money_decimals(max(abs(amount), largest))}f}"


def money_decimals(largest: float) -> int:
    return 0 if largest >= 1000 or largest < NOISE else 2 if largest >= 1 else 4


def decimals(value: float, on_a_clock: bool = False) -> int:
    """For three digits below 10 and four above. Times need more, to tell events apart."""
    if abs(value) < NOISE:
        return 0
    digits = 5 if on_a_clock and abs(value) >= 100 else 4 if abs(value) >= 10 else 3
    places = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    return len(f"{value:.{places}f}".partition(".")[2].rstrip("0"))


def percent(share: float) -> str:
    """Whole percents, unless that would show a little as none, or nearly all as all."""
    if NOISE < abs(share) < 0.095:
        return f"{share:.{min(decimals(float(f'{100 * share:.2g}')), 4)}%}"
    return f"{share:.1%}" if 0.995 <= share < 0.9995 else f"{share:z.0%}"


def cell(value: object, unit: str = "", on_a_clock: bool = False) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, int | float) or not math.isfinite(value):
        return str(value)
    return percent(value) if unit == "share" else f"{value:z,.{decimals(value, on_a_clock)}f}"


def heading(column: str, unit: str = "") -> str:
    if column.startswith(VERBATIM):
        return column.removeprefix(VERBATIM)
    words = column.replace("_", " ")
    words = words[:1].upper() + words[1:]
    return f"{words} ({unit})" if unit and unit != "share" else words


def in_series(item: InstalledItem) -> int:
    return max(1, item.copies // max(1, item.in_phase * item.out_of_phase))


def arrangement(item: InstalledItem) -> list[str]:
    ways = {
        "in phase": item.in_phase,
        "out of phase": item.out_of_phase,
        "in series": in_series(item),
    }
    return [f"{count} {way}" for way, count in ways.items() if count > 1]


def old_or_new(item: InstalledItem) -> str:
    if 0 < item.existing < item.copies:
        return f"{item.existing} old, {item.copies - item.existing} new"
    return "exists already" if item.existing else "new"


def size_of(item: InstalledItem) -> str:
    return f"{cell(item.size)} {item.unit}".strip() if item.size else ""


def describe(item: InstalledItem) -> str:
    """Such as "2 × 6,300 L (AE 6300)"."""
    copies = f"{item.copies} × " if item.copies > 1 else ""
    words = copies + size_of(item) if item.size else f"{item.copies}"
    return f"{words} ({item.model})" if item.model else words


def listed(names: Sequence[str], most: int = 3) -> str:
    *first, last = [*names[:most], f"{len(names) - most} more"] if len(names) > most + 1 else names
    return f"{', '.join(first)} and {last}" if first else last


def goal(result: Result) -> str:
    return result.goal or ("profit" if result.sense == "max" else "cost")


def goal_unit(result: Result) -> str:
    return result.goal_unit if result.goal else result.units.get("currency", "")


def on_goal(result: Result, value: float) -> str:
    """A value of the objective, with the digits of the objective itself."""
    shown = cell(value, "", True) if result.goal else money(value, abs(result.objective or 0))
    return f"{shown} {goal_unit(result)}".strip()


def verdict(result: Result) -> str:
    """The status in one sentence."""
    if result.objective is None:
        return "Infeasible" if result.status == "infeasible" else "No solution"
    answer = f"{goal(result)} {on_goal(result, result.objective)}"
    status = "Optimal" if result.status == "optimal" else "Feasible, not proved optimal"
    if result.bound is None or result.gap is None:
        return f"{status}: {answer} (no bound)"
    return f"{status}: {answer} (bound {on_goal(result, result.bound)}, gap {percent(result.gap)})"
