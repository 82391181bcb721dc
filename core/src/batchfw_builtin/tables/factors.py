"""Numbers that may differ by product and by period, however the file writes them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any, TypeVar

from pydantic import ValidationError

from batchfw.host import DEFAULT, MOST_SUGGESTIONS, Finding, as_number, findings, within
from batchfw.sdk import FactorReader, InputError, Measure, TableFile, suggest
from batchfw_builtin.tables.names import Names, is_total, owner_names

if TYPE_CHECKING:
    from batchfw_builtin.tables.cells import Cell, Factors

UNLIMITED = "unlimited"
T = TypeVar("T")
Place = tuple[str | int, ...]
ByPeriod = dict[str, float]


class _Share(float):
    """Of the factor `share_of`."""


def read_factor(
    rule: FactorReader, raw: Any, key: str, skipped: Sequence[str]
) -> tuple[dict[str, ByPeriod], list[Finding]]:
    """Behind `FactorReader.read`."""
    reader = _Reader(rule, key, skipped)
    with nullcontext() if rule.dimension is None else within(Measure(rule.dimension)):
        values = reader.by_product(raw)
    if rule.share_of is not None and not reader.found:
        values = reader.with_shares_taken(values)
    return values, list(dict.fromkeys(reader.found))


class _Reader:
    """Reads the value of one key, and gathers every mistake in `found`."""

    def __init__(self, rule: FactorReader, key: str, skipped: Sequence[str]) -> None:
        self.rule, self.key = rule, key
        self.periods = rule.periods or ()
        self.needed = [name for name in rule.products or () if name not in skipped]
        self.found: list[Finding] = []
        self.factors: Factors = {}

    def complain(self, place: Place, message: str) -> None:
        self.found.append((place, message))

    def by_product(self, raw: Any) -> dict[str, ByPeriod]:
        """With no `products` to go by, only what the file mentions is checked."""
        table = self.table_in(raw, ())
        if table and not self.periods:
            return self.guarded(table, (), lambda: self.table_of_products(table))
        by_name = isinstance(raw, dict) and not table and not self.found
        given: dict[str, Any] = raw if by_name else {} if self.found else {DEFAULT: raw}
        if by_name:
            self.check_products(given, "has no value for product")
        values = {DEFAULT: {DEFAULT: self.rule.absent}} if self.rule.absent is not None else {}
        for name, written in given.items():
            place = (name,) if by_name else ()
            if name == DEFAULT and self.table_in(written, place):
                for product in (product for product in self.needed if product not in given):
                    values[product] = self.by_period(written, product, place)
            else:
                values[name] = self.by_period(written, name, place)
        return values

    def check_products(self, given: dict[str, Any], lacks: str) -> None:
        if (products := self.rule.products) is None:
            return
        known = {*products, DEFAULT}
        for name in [name for name in given if name not in known][:MOST_SUGGESTIONS]:
            remedy = suggest(name, products)
            if name in self.periods:
                remedy = f"for all products by period, write {{default: {{{name}: ...}}}}"
            self.complain((name,), f"there is no product '{name}': {remedy}")
        missing = [name for name in self.needed if name not in given]
        if missing and DEFAULT not in given and self.rule.absent is None:
            remedy = "give a value (0 if it does not apply), or a `default`"
            self.complain((), f"{lacks} {_some(missing)}; {remedy}")

    def by_period(self, raw: Any, name: str, place: Place) -> ByPeriod:
        if self.rule.periods == ():
            return {DEFAULT: self.number(raw, place)}
        before = len(self.found)
        if table := self.table_in(raw, place):
            return self.guarded(table, place, lambda: self.table_of_periods(table, name, place))
        if len(self.found) > before:
            return {}
        if isinstance(raw, dict) and raw:
            known = {DEFAULT, *(self.periods or raw)}
            for period in [period for period in raw if period not in known][:MOST_SUGGESTIONS]:
                remedy = suggest(period, self.periods)
                self.complain((*place, period), f"there is no period '{period}': {remedy}")
            values = {period: self.number(v, (*place, period)) for period, v in raw.items()}
            return self.complete(values, place, "has no value for period", ", or a `default`")
        if isinstance(raw, list):
            if not self.periods:
                self.complain(place, "must be one number, or go by name, such as {A: 2, B: 4}")
            elif len(raw) != len(self.periods):
                count = f"lists {len(raw)} values for {len(self.periods)} periods"
                self.complain(place, f"{count}; give one for each, or one number for all")
            numbers = [self.number(v, (*place, n)) for n, v in enumerate(raw)]
            return dict(zip(self.periods, numbers, strict=False))
        return {DEFAULT: self.number(raw, place)}

    def complete(self, values: ByPeriod, place: Place, lacks: str, other: str = "") -> ByPeriod:
        if DEFAULT not in values and (missing := [p for p in self.periods if p not in values]):
            self.complain(place, f"{lacks} {_some(missing)}; add it{other}")
        return values

    def table_in(self, raw: Any, place: Place) -> TableFile | None:
        try:
            return TableFile.named_by(raw)
        except ValidationError as error:
            self.found += [((*place, *inner), message) for inner, message in findings(error)]
            return None

    def guarded(
        self, table: TableFile, place: Place, read: Callable[[], dict[str, T]]
    ) -> dict[str, T]:
        self.factors = {}
        try:
            return read()
        except InputError as error:
            self.found += [(place, str(mistake)) for mistake in error.mistakes]
        except LookupError as error:
            self.complain(place, f"{table.file} {error}")
        return {}

    def table_of_periods(self, table: TableFile, name: str, place: Place) -> ByPeriod:
        from batchfw_builtin.tables import lookup

        sheet = table.read([table.column or name, *self.periods])
        periods, values = Names([*self.periods, DEFAULT]), ByPeriod()
        for label, cell in lookup.by_period(sheet, name, self.key, table.column, self.periods):
            where = f"{table.file}:{cell.line}: "
            counts = cell.holds_a_number and not is_total(label)  # nor units or notes
            period = periods.meant_by(label) or (label if counts and not self.periods else None)
            if period in values:
                self.complain(place, f"{where}period '{period}' appears twice; remove one")
            elif period is not None:
                cell = cell._replace(label=f"{cell.label} {label}", names=[*cell.names, period])
                values[period] = self.cell(cell, place, f"{where}{name} in {period} ")
            elif counts:
                remedy = suggest(label, self.periods)
                self.complain(place, f"{where}there is no period '{label}': {remedy}")
        if not values and not self.periods:
            raise LookupError(f"has no number for {name}; add one for each period")
        return self.complete(values, place, f"{table.file} has no value for period")

    def table_of_products(self, table: TableFile) -> dict[str, ByPeriod]:
        from batchfw_builtin.tables import lookup

        if (products := self.rule.products) is None:
            return {}
        sheet = table.read([*products, *owner_names(), table.column or ""])
        names, values = Names([*products, DEFAULT]), dict[str, ByPeriod]()
        strangers, needed = [], {*self.needed, DEFAULT}
        for label, second, cell in lookup.by_product(sheet, self.key, table.column, products):
            where, product = f"{table.file}:{cell.line}: ", names.meant_by(label)
            follower = names.meant_by(second)
            second = follower or second
            if product is None:
                if cell.holds_a_number and not is_total(label):
                    strangers.append(
                        f"{where}there is no product '{label}': {suggest(label, products)}"
                    )
            elif second in values.get(product, ()):
                self.complain((), f"{where}'{product}' appears twice; remove one")
            elif cell.is_blank and (product not in needed or follower not in (None, DEFAULT)):
                values.setdefault(product, {})  # skipped, or a change-over that never happens
            else:
                what = product if second == DEFAULT else f"{product}, {second}"
                values.setdefault(product, {})[second] = self.cell(cell, (), f"{where}{what} ")
        # A table may serve other products too, unless a `default` would hide a misspelt one.
        if DEFAULT in values or self.rule.absent is not None or not needed - {DEFAULT} <= {*values}:
            self.found += [((), message) for message in strangers[:MOST_SUGGESTIONS]]
        self.check_products(values, f"{table.file} has no value for product")
        if self.rule.periods == () and any(set(own) - {DEFAULT} for own in values.values()):
            raise LookupError("must give one number for each product")
        return values

    def cell(self, cell: Cell, place: Place, where: str) -> float:
        if cell.is_blank:
            other = f", or `{UNLIMITED}` for no limit" if self.rule.unlimited else ""
            self.complain(place, f"{where}must be a plain number; write 0 for none{other}")
            return 0.0
        try:
            written = cell.written(self.factors)
        except ValueError as error:
            self.complain(place, f"{where}{error}")
            return 0.0
        return self.number(written, place, where)

    def number(self, raw: Any, place: Place, where: str = "") -> float:
        rule, text = self.rule, raw.strip().lower() if isinstance(raw, str) else ""
        if rule.unlimited and text == UNLIMITED:
            return math.inf
        is_share = rule.share_of is not None and text.endswith("%")
        try:
            with within(Measure("")) if is_share else nullcontext():
                number = as_number(raw)
        except ValueError as error:
            offer = rule.unlimited and not any(map(str.isdigit, text))
            hint = f"; write 0 for none, or `{UNLIMITED}` for no limit" if offer else ""
            self.complain(place, f"{where}{error}{hint}")
            return 0.0
        if number < 0:
            self.complain(place, f"{where}must be at least 0, not {number:g}")
        elif is_share and number > 1:
            self.complain(place, f"{where}must be at most 100%, not {raw}")
        elif number > rule.most:
            self.complain(place, f"{where}must be at most {rule.most:g}, not {number:g}")
        return _Share(number) if is_share else number

    def with_shares_taken(self, values: dict[str, ByPeriod]) -> dict[str, ByPeriod]:
        assert self.rule.share_of is not None
        taken = dict(values)
        for product in self.needed:
            own = values.get(product) or values[DEFAULT]
            taken[product] = dict(own)
            for period in self.periods:
                if isinstance(share := own.get(period, own.get(DEFAULT)), _Share):
                    whole = self.rule.share_of.number(product, period) if share else 0.0
                    taken[product][period] = share * whole
                    if math.isinf(whole):
                        message = f"is a share of what is `{UNLIMITED}` for {product}"
                        self.complain((), f"{message}; give an amount instead")
        return taken


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
