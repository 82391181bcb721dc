"""A unit as it is typed, taken apart into words and their powers."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache

SCALES = {
    **dict.fromkeys(("k", "K", "thousand", "thousands", "'000", "000", "000s", "'000s"), 1e3),
    **dict.fromkeys(("M", "mn", "mio", "Mio", "million", "millions"), 1e6),
    **dict.fromkeys(("bn", "billion", "billions"), 1e9),
}
_CODES = (
    "USD EUR GBP JPY CNY INR CHF CAD AUD NZD SGD HKD SEK NOK DKK PLN CZK HUF RON TRY BRL MXN ARS "
    "CLP COP ZAR KRW TWD THB MYR IDR RUB ILS AED SAR"
)
CURRENCIES = {
    **{spelt: code for code in _CODES.split() for spelt in (code, code.lower())},
    **{"€": "EUR", "£": "GBP", "₹": "INR", "₩": "KRW", "US$": "USD", "R$": "BRL", "RMB": "CNY"},
    **{"euro": "EUR", "euros": "EUR", "Euro": "EUR", "yen": "JPY", "yuan": "CNY"},
    **{"$": "$", "dollar": "$", "dollars": "$", "¥": "¥"},
}
SHARED_SIGNS = {
    "$": ("USD", "CAD", "AUD", "NZD", "SGD", "HKD", "TWD", "MXN", "ARS", "CLP", "COP"),
    "¥": ("JPY", "CNY"),
}
"""Each stands for the file's currency if that is listed, and otherwise for the first."""
_ALIASES = {
    **dict.fromkeys(("t", "te", "mt", "tonne", "tonnes"), "t"),
    **dict.fromkeys(("kg", "kgs", "kilo", "kilos"), "kg"),
    **dict.fromkeys(("l", "ltr", "litre", "litres", "liter", "liters"), "L"),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), "h"),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), "min"),
    **dict.fromkeys(("d", "day", "days"), "d"),
    **dict.fromkeys(("wk", "wks", "week", "weeks"), "week"),
    **dict.fromkeys(("y", "yr", "yrs", "year", "years"), "year"),
    **dict.fromkeys(("%", "percent", "pct"), "%"),
    **{"hl": "hL", "kw": "kW", "hp": "hp", "lbs": "lb", "kt": "kilotonne", "tons": "ton"},
}
"""In any case. pint would take `T` for a tesla, `kt` for a knot and `mt` for a millitonne."""
_CASED = {"Mt": "megatonne"}
_SHORT = {"M2": "m2", "M3": "m3", "cbm": "m3", "sqm": "m2", "gpm": "gal/min", "tph": "t/h"}
_FACTOR = re.compile(
    r"(?P<word>'?000s?|1(?:,?000)+|10{1,2}|(?:[^\W\d]|[$€£¥₹₩%°])+\.?)"
    r"(?:(?: ?(?:\^|\*\*) ?)(?P<power>-?[0-9]{1,2}(?:\.[0-9]{1,16})?)|(?P<digit>-?[1-4])(?![0-9]))?"
    r"[ *·⋅×-]*"
)
_LONGEST = 80


@dataclass(frozen=True)
class Unit:
    """`scale` holds multipliers such as the `k` of `k$`."""

    powers: dict[str, float] = field(default_factory=dict)
    scale: float = 1.0

    def times(self, other: Unit, power: float = 1.0) -> Unit:
        powers = dict(self.powers)
        for word, own in other.powers.items():
            powers[word] = round(powers.get(word, 0.0) + own * power, 9)
        kept = {word: own for word, own in powers.items() if own}
        return Unit(kept, self.scale * other.scale**power)


def is_common_unit(word: str) -> bool:
    """Known without asking pint."""
    return word.lower() in _ALIASES


def plain(text: str) -> str:
    """With `m³` as `m3`, and one kind of space and minus. `10³` does not become 103."""
    text = re.sub("(?<=[0-9])(?=[⁰¹²³⁴⁵⁶⁷⁸⁹⁻])", "^", text)
    return " ".join(unicodedata.normalize("NFKC", text).replace("−", "-").split())


@lru_cache(maxsize=1000)
def parse_unit(text: str) -> Unit | None:
    """All that follows the first `/` divides, so `$/kg h`, `$/kg/h` and `$/(kg h)` are the same."""
    if len(text) > _LONGEST:
        return None
    text = re.sub(r"\w+", lambda word: _SHORT.get(word[0], word[0]), plain(text))
    unit = Unit()
    for position, part in enumerate(re.split(r"/|\bper\b", re.sub("[()]", " ", text))):
        if position == 0 and part.strip() in ("", "1"):
            continue
        if (read := _product(part.strip())) is None:
            return None
        unit = unit.times(read, -1 if position else 1)
    return unit


def _product(text: str) -> Unit | None:
    unit, at = Unit(), 0
    while match := _FACTOR.match(text, at):
        word, power = match["word"].rstrip("."), float(match["power"] or match["digit"] or 1)
        factor = _word(word)
        if not factor.powers and (at or power != 1):  # a multiplier leads: `2 h 100` is no unit
            return None
        unit, at = unit.times(factor, power), match.end()
    return unit if text and at == len(text) else None


def _word(word: str) -> Unit:
    if word in SCALES or word[0] == "1":
        return Unit(scale=SCALES.get(word) or float(word.replace(",", "")))
    if word in CURRENCIES:
        return Unit({CURRENCIES[word]: 1})
    for scale, currency in ((word[0], word[1:]), (word[-1], word[:-1])):
        if scale in "kKmM" and currency in CURRENCIES:
            return Unit({CURRENCIES[currency]: 1}, 1e3 if scale in "kK" else 1e6)
    return Unit({_CASED.get(word) or _ALIASES.get(word.lower(), word): 1})
