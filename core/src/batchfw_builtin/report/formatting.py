"""Numbers and headings as people read them."""

from __future__ import annotations

import re
import textwrap
import unicodedata

from batchfw.sdk import InstalledItem, Result

VERBATIM = "\0"
"""Starts a column name that is its own heading, such as a dotted path."""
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
    return f"{amount:z,.4f}" if 1e-7 <= max(abs(amount), largest) < 100 else f"{amount:z,.2f}"


def cell(value: object, unit: str = "") -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float) and unit == "share":
        return f"{value:.0%}"
    if isinstance(value, float):
        if abs(value) < 1e-7:
            return "0"
        return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:,.5g}"
    return f"{value:,}" if isinstance(value, int) else str(value)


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


def size_of(item: InstalledItem) -> str:
    return f"{cell(item.size)} {item.unit}".strip() if item.size else ""


def goal(result: Result) -> str:
    return "profit" if result.sense == "max" else "cost"


def verdict(result: Result) -> str:
    """The status in one sentence."""
    if result.objective is None:
        return "Infeasible" if result.status == "infeasible" else "No solution"
    answer = f"{goal(result)} {money(result.objective)} {result.units.get('currency', '')}".strip()
    status = "Optimal" if result.status == "optimal" else "Feasible, not proved optimal"
    if result.bound is None or result.gap is None:
        return f"{status}: {answer} (no bound)"
    return f"{status}: {answer} (bound {money(result.bound)}, gap {result.gap:.4%})"
