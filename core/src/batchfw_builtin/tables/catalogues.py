"""A `size` and a `cost` that are a vendor's list: a price and a model name for each size."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import Any, get_args

from pydantic import ValidationError

from batchfw.host import Finding, findings, notify, within
from batchfw.sdk import (
    CostLaw,
    InputError,
    Measure,
    SizeRange,
    Spec,
    TableFile,
)
from batchfw_builtin.tables.names import owner_names
from batchfw_builtin.tables.quotes import (
    Mistaken,
    Quote,
    cells_of_sizes,
    checked_quotes,
    quotes_in_table,
)
from batchfw_builtin.units.labels import label_for
from batchfw_builtin.units.quantities import split


class Catalogue(SizeRange):
    models: dict[float, str] = {}

    def model_of(self, size: float) -> str | None:
        return self.models.get(size)


class PriceList(CostLaw):
    """The law holds for any size that has no quote."""

    quotes: dict[float, float] = {}

    def price(self, size: float) -> float:
        return self.quotes[size] if size in self.quotes else super().price(size)


def read_catalogue(spec: type[Spec], data: dict[str, Any]) -> list[Finding]:
    """Turn any price list in a group's `size` and `cost` into a `Catalogue` and a `PriceList`."""
    if (measure := _measure_of_size(spec)) is None:
        return []
    try:
        if (
            "unit" in spec.model_fields
            and "duty" in data
            and not data.keys() & {"unit", "size_factor"}
        ):
            _adopt_unit(data)
        with within(measure):
            quotes = _quotes(data.get("size"), data.get("cost"))
            if quotes:
                data |= _size_and_cost(quotes, data)
    except Mistaken as mistaken:
        # Stand-ins that pass every other check, so that this mistake comes alone.
        data |= {"size": SizeRange(catalogue=(1e15,)), "cost": CostLaw()}
        return mistaken.found
    return []


@cache
def _measure_of_size(spec: type[Spec]) -> Measure | None:
    """None unless the two keys are a `Size` and a `Cost`."""

    def parts(annotation: Any) -> Iterator[Any]:
        yield annotation
        for inner in get_args(annotation):
            yield from parts(inner)

    size, cost = spec.model_fields.get("size"), spec.model_fields.get("cost")
    if not (
        size and cost and SizeRange in parts(size.annotation) and CostLaw in parts(cost.annotation)
    ):
        return None
    declared = (*size.metadata, *parts(size.annotation))
    return next((part for part in declared if isinstance(part, Measure)), Measure(""))


def _adopt_unit(data: dict[str, Any]) -> None:
    """A rate item that has no `unit` takes it from its sizes."""

    def units(value: Any) -> Iterator[str]:
        if isinstance(value, str) and (typed := split(value)):
            yield typed.unit
        elif isinstance(value, dict):
            yield from units([value.get(key) for key in ("size", "catalogue", "min", "max")])
        for item in value if isinstance(value, list) else ():
            yield from units(item)

    try:
        if table := TableFile.named_by(data.get("size")):
            cells = (row["size"] for _, row in cells_of_sizes(table, "size"))
            found = (unit for cell in cells for unit in (*units(cell.text), *cell.stated_units()))
        else:
            found = (unit for unit in units(data.get("size")))
        if label := next(filter(None, map(label_for, found)), None):
            data["unit"] = label
    except (ValueError, LookupError, InputError):
        pass  # reading the sizes will report it


def _quotes(size: Any, cost: Any) -> list[Quote]:
    """Empty if these are plain sizes and a cost law."""
    listed = _listed(size)
    if isinstance(cost, list):
        if listed is None or len(listed) != len(cost) or not cost:
            count = "no list of sizes" if listed is None else f"{len(listed)} sizes"
            remedy = "give one price for each size of a catalogue, or a cost law"
            raise Mistaken((("cost",), f"lists {len(cost)} prices for {count}; {remedy}"))
        prices = checked_quotes("cost", [(n, {"size": 1, "price": p}) for n, p in enumerate(cost)])
        return _priced(_sizes(size), [quote.price for quote in prices])
    by_size = quotes_in_table("cost", cost)
    if isinstance(cost, dict) and cost and all(map(_is_a_size, cost)):
        by_size = checked_quotes("cost", [(s, {"size": s, "price": p}) for s, p in cost.items()])
    if by_size and size is None:
        return by_size
    if by_size:
        known, sizes = {quote.size: quote for quote in _cheapest(by_size)}, _sizes(size)
        if lacking := [quote.size for quote in sizes if quote.size not in known]:
            raise Mistaken((("cost",), f"has no price for size {lacking[0]:g}; add one"))
        named = [q.model_copy(update={"model": q.model or known[q.size].model}) for q in sizes]
        return _priced(named, [known[quote.size].price for quote in sizes])
    if any(isinstance(item, dict) for item in listed or ()):
        return _sizes(size)
    return quotes_in_table("size", size)


def _listed(size: Any) -> list[Any] | None:
    if isinstance(size, dict) and size.keys() == {"catalogue"}:
        size = size["catalogue"]
    if isinstance(size, dict) and "size" in size:
        return [size]
    if isinstance(size, dict | SizeRange | None) or (
        isinstance(size, str) and not _is_a_size(size)
    ):
        return None
    return list(size) if isinstance(size, list | tuple) else [size]


def _is_a_size(text: Any) -> bool:
    return str(text).lstrip(".")[:1].isdigit() and TableFile.named_by(text) is None


def _sizes(size: Any) -> list[Quote]:
    if (listed := _listed(size)) is not None:
        rows = [item if isinstance(item, dict) else {"size": item} for item in listed]
        return checked_quotes("size", list(enumerate(rows)))
    if quotes := quotes_in_table("size", size):
        return quotes
    raise Mistaken((("cost",), "is a price list, so `size` must list the sizes, with no range"))


def _priced(quotes: list[Quote], prices: list[float | None]) -> list[Quote]:
    if any(quote.price is not None for quote in quotes):
        raise Mistaken((("cost",), "gives prices that `size` gives too; keep one of them"))
    if None in prices:
        raise Mistaken((("cost",), "has a size with no price; add it"))
    return [q.model_copy(update={"price": p}) for q, p in zip(quotes, prices, strict=True)]


def _cheapest(quotes: list[Quote]) -> list[Quote]:
    """Two models of one size differ only in price, as far as the design can tell."""
    best: dict[float, Quote] = {}
    for quote in quotes:
        rival = best.setdefault(quote.size, quote)
        if rival != quote:
            if quote.price is None or rival.price is None:
                raise Mistaken((("size",), f"lists {quote.size:g} twice; keep one, or price both"))
            best[quote.size] = min(rival, quote, key=lambda q: q.price or 0.0)
            owner = "".join(owner_names()[:1])
            notify(f"{owner} has several quotes for size {quote.size:g}; the cheapest is used")
    return list(best.values())


def _size_and_cost(quotes: list[Quote], data: dict[str, Any]) -> dict[str, Any]:
    quotes, cost = _cheapest(quotes), data.get("cost")
    models = {quote.size: quote.model for quote in quotes if quote.model}
    size = Catalogue(catalogue=tuple(quote.size for quote in quotes), models=models)
    prices = {quote.size: quote.price for quote in quotes if quote.price is not None}
    is_list = (
        isinstance(cost, list)
        or TableFile.named_by(cost)
        or (isinstance(cost, dict) and any(map(_is_a_size, cost)))
    )
    law = None if is_list else cost
    if not prices and not is_list:
        return {"size": size}
    if len(prices) == len(quotes):
        if law is not None:
            raise Mistaken((("cost",), "has no effect, as every size has its `price`; remove it"))
        return {"size": size, "cost": PriceList(quotes=prices)}
    if law is None:
        lacking = next(quote.size for quote in quotes if quote.price is None)
        remedy = "give it one, or add a `cost` law for the sizes that have none"
        raise Mistaken((("size",), f"has no price for size {lacking:g}; {remedy}"))
    try:
        read = CostLaw.model_validate(law if isinstance(law, dict | CostLaw) else {"fixed": law})
    except ValidationError as error:
        raise Mistaken(*((("cost", *place), text) for place, text in findings(error))) from None
    return {"size": size, "cost": PriceList(**dict(read), quotes=prices)}
