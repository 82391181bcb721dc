"""How many of one unit make another. pint knows the single words."""

from __future__ import annotations

from functools import cache
from typing import Any

from batchfw_builtin.units.spelling import CURRENCIES, SHARED_SIGNS, Unit, parse_unit

SEVERAL_SIZES = {
    "ton": "t, short_ton or long_ton",
    **dict.fromkeys(("bbl", "barrel", "barrels"), "oil_bbl or beer_bbl"),
}
"""Words that convert to nothing, and what to write instead."""
_SHARES = {"%": 1e-2, "ppm": 1e-6}


def is_currency(word: str) -> bool:
    return word in CURRENCIES.values()


def is_known(word: str) -> bool:
    return is_currency(word) or word in SEVERAL_SIZES or word not in _in_base_units(word).powers


def is_unit(text: str) -> bool:
    """For text that may be anything else, where a lone capital is more likely a grade."""
    unit = parse_unit(text)
    return unit is not None and text not in ("K", "M") and all(map(is_known, unit.powers))


def ratio(typed: Unit, wanted: Unit) -> float | None:
    """None if their dimensions differ. Words that both have cancel, so pint need not know them."""
    left = typed.times(wanted, -1)
    for sign, codes in SHARED_SIGNS.items():
        if power := left.powers.get(sign):
            code = next((code for code in codes if code in wanted.powers), codes[0])
            left = left.times(Unit({sign: -1, code: 1}), power)
    base = Unit(scale=left.scale)
    for word, power in left.powers.items():
        base = base.times(_in_base_units(word), power)
    return None if base.powers else base.scale


@cache
def _in_base_units(word: str) -> Unit:
    """A word that does not convert by a factor is a dimension of its own."""
    if word in _SHARES:
        return Unit(scale=_SHARES[word])
    if not is_currency(word) and word not in SEVERAL_SIZES:
        registry = _registry()
        for prefix, name, _ in registry.parse_unit_name(word)[:1]:
            one, zero = (registry.Quantity(n, prefix + name).to_base_units() for n in (1.0, 0.0))
            if one.dimensionality and zero.magnitude == 0:  # not an angle, nor degrees Celsius
                return Unit(dict(one.dimensionality), one.magnitude)
    return Unit({word: 1})


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
