"""A number with its unit, such as `6.3 m3`, `€85k` or `1 h 45 min`, in the units of the file."""

from __future__ import annotations

import re
import reprlib
from typing import NamedTuple

from batchfw.host import enclosing, notify
from batchfw.sdk import Measure
from batchfw_builtin.units.conversion import SEVERAL_SIZES, is_currency, is_known, ratio
from batchfw_builtin.units.labels import Wanted, label_of, wanted_unit
from batchfw_builtin.units.numerals import readings
from batchfw_builtin.units.spelling import CURRENCIES, Unit, parse_unit, plain

_LONGEST = 100
_DIGITS = 14
"""Rounding to these makes 6.3 m3 exactly 6300 L, so that it matches a size written that way."""
_QUANTITY = re.compile(
    r"(?P<sign>[-+]?) ?(?P<money>[A-Z]{0,2}[$€£¥₹₩]|[A-Z]{3})? ?"
    r"(?P<digits>-?[.,]?[0-9](?:[0-9.,'_]| (?=[0-9]{3}))*(?:[eE][-+]?[0-9]{1,3})?)"
    r"(?: ?/ ?(?P<divisor>[0-9]{1,15})(?![0-9]))? ?(?P<unit>[^0-9].*)?"
)
_SPAN = r"([0-9]+(?:\.[0-9]+)?) ?(weeks?|days?|d|hours?|hrs?|h|minutes?|mins?|seconds?|secs?|s)"


class Typed(NamedTuple):
    """`numbers` has the value under each decimal mark that the digits allow."""

    numbers: dict[str, float]
    unit: str


def split(text: str) -> Typed | None:
    match = _QUANTITY.fullmatch(plain(text)) if len(text) <= _LONGEST else None
    if not match or (match["money"] and match["money"] not in CURRENCIES):
        return None
    if (divisor := int(match["divisor"] or 1)) == 0:
        return None
    numbers = {mark: n / divisor for mark, n in readings(match["sign"] + match["digits"]).items()}
    unit = match["unit"] or ""
    if match["money"]:  # `$1.2m` and `$5/kg` become `M $` and `$/kg`
        scale, slash, rest = re.sub(r"\bper\b", "/", unit).partition("/")
        unit = f"{'M' if scale.strip() == 'm' else scale} {match['money']}{slash}{rest}"
    return Typed(numbers, unit.strip()) if numbers else None


def read_quantity(text: str) -> float:
    """In the unit of the key that is being read, or a ValueError with the right spelling."""
    if len(text) <= _LONGEST and re.fullmatch(rf"(?:{_SPAN},? ?){{2,}}", plain(text)):
        spans = re.findall(_SPAN, plain(text))
        return rounded(sum(float(n) * factor_of(unit, text) for n, unit in spans))
    if clock := re.fullmatch(r"([0-9]{1,6}):([0-5][0-9]):([0-5][0-9])", text):
        hours, minutes, seconds = map(int, clock.groups())
        return rounded((hours + minutes / 60 + seconds / 3600) * factor_of("h", text))
    typed = split(text)
    if typed is None or not (typed.unit or re.fullmatch("-?[0-9]+ */ *[0-9]+", text.strip())):
        raise ValueError(_respelt(text, typed))
    number = typed.numbers.get(".", typed.numbers.get(",", 0.0))
    if len(set(typed.numbers.values())) > 1 and re.search(",(?!000)", text):
        notify(
            f"'{text}' is read as {number:.15g} {typed.unit}; "
            "if its comma is a decimal mark, write a point"
        )
    return rounded(number * factor_of(typed.unit, text)) if typed.unit else number


def factor_of(unit: str, text: str) -> float:
    """What one `unit` is in the unit of the key that is being read. `text` is what was typed."""
    measure = next(iter(enclosing(Measure)), None)
    wanted, typed = wanted_unit(measure.dimension if measure else ""), parse_unit(unit)
    if typed is None:
        raise ValueError(_respelt(text, None))
    if (factor := _factor(typed, unit, wanted)) is None:
        raise ValueError(_mismatch(reprlib.repr(text), typed, wanted))
    return factor


def rounded(number: float) -> float:
    return float(f"{number:.{_DIGITS}g}")


def _factor(typed: Unit, spelt: str, wanted: Wanted) -> float | None:
    if spelt == "m" and re.match("currency($|/size)", wanted.dimension):
        typed = Unit(scale=1e6)
    if not typed.powers and typed.scale != 1 and "/" not in spelt:  # a multiplier alone
        if wanted.unit.scale != 1:
            raise ValueError(
                f"'{spelt}' could multiply {wanted.label} or be a part of it; "
                f"write the number in {wanted.label}, or add its whole unit"
            )
        return None if spelt == "M" and wanted.dimension in ("length", "time") else typed.scale
    if wanted.dimension.startswith("currency/"):  # money alone is for each of the file's units
        money = wanted_unit("currency").unit
        if len(typed.powers) == 1 and (factor := ratio(typed, money)) is not None:
            return factor
    return ratio(typed, wanted.unit)


def _mismatch(shown: str, typed: Unit, wanted: Wanted) -> str:
    foreign = [word for word in typed.powers if word not in wanted.unit.powers]
    if not wanted.dimension:
        return f"must be a plain number or a percentage, with no unit, not {shown}"
    if "unit" in wanted.dimension and label_of("unit") == "1":
        return f"has nothing to convert {shown} to; give what it measures a `unit`, such as kW"
    if "currency" in wanted.dimension and any(map(is_currency, foreign)):
        own = label_of("currency")
        if (
            ratio(
                Unit(dict.fromkeys(filter(is_currency, foreign), 1)), wanted_unit("currency").unit
            )
            is None
        ):
            remedy = "no exchange rate is applied, so convert it, or set `units: {currency: ...}`"
            return f"{shown} is not in the file's currency, {own}; {remedy}"
    for word in (*foreign, *wanted.unit.powers.keys() - typed.powers.keys()):
        if word in SEVERAL_SIZES:
            return f"a '{word}' comes in several sizes; write {SEVERAL_SIZES[word]}"
    if unknown := [word for word in foreign if not is_known(word)]:
        return f"'{unknown[0]}' in {shown} is not a known unit; write it in {wanted.label}"
    kind = wanted.dimension.replace("/", " per ")
    if re.search("size|unit", kind):
        remedy = "; to size it in something else, give it a `unit`" if "size" in kind else ""
        return f"must be in {wanted.label} or a unit that converts to it, not {shown}{remedy}"
    kind = {"s": "time"}.get(kind, kind)
    return f"must be a {kind}, in {wanted.label} or a unit that converts to it, not {shown}"


def _respelt(text: str, typed: Typed | None) -> str:
    remedy = "write one number, with any unit after it, as in 6.3 m3 or 1 h 45 min"
    if re.search("/ *0+$", text):
        return f"{text} divides by zero"
    if clock := re.fullmatch(r"([0-9]{1,6})[:h]([0-5][0-9])(?: ?h)?", text):
        remedy = f"for hours and minutes write {int(clock[1])} h {int(clock[2])} min"
    elif re.fullmatch(r"[-+]?[0-9.,'\s]+", text):
        remedy = "use a decimal point, and no thousands separators"
        if typed:
            options = sorted(set(typed.numbers.values()), reverse=True)
            remedy += ": write " + " or ".join(f"{number:.15g}" for number in options)
    return f"must be a plain number, such as 1200.5 or 1e5, not {reprlib.repr(text)}; {remedy}"
