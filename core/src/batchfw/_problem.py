"""The core's implementation of `PlantProblem`, and the phases that fill it."""

from __future__ import annotations

import gc
import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar, cast

from batchfw._built_in import built_in
from batchfw._errors import blaming, suggest
from batchfw._model.choice import Choice
from batchfw._model.equipment import Connection, Equipment, Parallel
from batchfw._model.expr import Array, Expr, as_expr, elements, total
from batchfw._model.ledger import Ledger
from batchfw._model.line import LineModel
from batchfw._model.live import LivePart
from batchfw._model.minlp import Minlp
from batchfw._model.solution import Heuristic, Separator, Solution
from batchfw._plant.factor import Tuned, Value
from batchfw._plant.sizes import CostLaw, SizeRange
from batchfw._plant.structure import WHOLE_HORIZON
from batchfw._protocol import Plant
from batchfw._stash import Stash

if TYPE_CHECKING:
    import linopy

T = TypeVar("T", bound=Hashable)
_MONEY_FIRST = 1e6
"""Under another goal, the weight of the largest price beside the other tie-breaks."""
_NEVER_DETAILS = {"runs", "conservative", "conservative_setting"}
"""They are made on first use, which may be within a detail, but serve the whole model."""


class Problem(LivePart):
    """Building it runs every model hook. `PlantProblem` describes the methods."""

    def __init__(
        self,
        plant: Plant,
        *,
        conservative: bool = False,
        refinements: Sequence[object] = (),
        stop: Callable[[], bool] = lambda: False,
    ) -> None:
        super().__init__()
        self.plant, self._should_stop = plant, stop
        self.products = plant.kind.products
        self.periods = plant.structure.periods
        self.equipment: dict[str, Equipment] = {}
        self.connections: dict[str, Connection] = {}
        self.production: dict[tuple[str, str], Expr] = {}
        self.hours: dict[tuple[str, str], Expr] = {}
        self.reserved: dict[tuple[str, str], Expr] = {}
        self.ledger = Ledger(
            self.periods, plant.spec.capital_charge, lambda use: self.uses.append(use)
        )
        self.line: LineModel | None = None
        self.design_choices = {"catalogue", "in_phase", "out_of_phase", "configuration", "built"}
        self.stash = Stash()
        for refinement in refinements:
            self.stash.put(refinement)
        self.restrictions: dict[str, Callable[[Solution], object] | None] = {}
        self._starts_conservative = conservative
        self.may_be_edited = False
        self.heuristics: list[Heuristic] = []
        self.separators: list[Separator] = []
        self.unproved: list[str] = []
        """Why the model's bound may not be the plant's."""
        self._second: Expr | None = None
        self._tuned: dict[Tuned, Expr] = {}
        self._runs: dict[tuple[str, str], Expr] = {}
        self._takes_equipment = True
        self._sizes: dict[str, Expr] = {}
        # A large model is many small objects that all stay, so looking for garbage only slows it.
        collecting = gc.isenabled()
        gc.disable()
        try:
            self._run_phases()
        finally:
            if collecting:
                gc.enable()
        touched = self._assumptions.broken_by_plugins(self._uses_by)
        if broken := set(filter(plant.uses_speedup, touched)):
            plant._stepped_aside |= broken
            # Start again, as the speed-ups may have shaped the variables.
            Problem.__init__(
                self, plant, conservative=conservative, refinements=refinements, stop=stop
            )
            return
        for name in sorted(touched):
            self.withdraw_proof(f"a plugin touches what '{name}' assumes even when it is off")

    def run_hook(self, hook: str, **arguments: object) -> None:
        """Run the plugins' hook, and then the work that they deferred."""
        plant = self.plant
        plant.raise_mistakes()
        plant._hooks.call_within(hook, self.acting_as, plant=plant, problem=self, **arguments)
        self._takes_equipment = False
        while self._deferred:
            author, work = self._deferred.pop(0)
            with blaming(author, hook), self.acting_as(author):
                work()
        plant.raise_mistakes()

    def _run_phases(self) -> None:
        plant = self.plant
        with self.acting_as(plant.kind.name):
            plant.kind.add_variables(self)
        self._name_production()
        self.run_hook("batchfw_add_variables")
        with self.acting_as("held design"):
            built_in("appraisal", "held_design").hold(self)
        with self.acting_as(plant.kind.name):
            plant.kind.add_constraints(self)
        self.run_hook("batchfw_add_constraints")
        self.ledger._closed = True
        if self.ledger._goal and (terms := self.money.terms):
            self._second = self.money * (_MONEY_FIRST / max(map(abs, terms.values())))
            self.prefer(self._second)
        if plant.spec.capital_charge == 0 and (terms := self.ledger.investment.terms):
            # Nothing else holds a price that is "at least" its cost law down to that law.
            self.prefer(self.ledger.investment * (100 / max(map(abs, terms.values()))))
        self._fit_periods()
        self.run_hook("batchfw_limit_totals")
        self._sealed = True

    def _name_production(self) -> None:
        """Let `model.variables["production"]` serve where it is a constant or a sum, too."""
        if "production" not in self.variable_blocks:
            for (product, period), made in self.production.items():
                index = {"product": product, "period": period}
                with self.at(**index):
                    named = self.continuous("production", *self.bounds(made), **index)
                    self.require("production_is", named == made)

    def _time_used(self) -> dict[str, Expr]:
        used: dict[str, list[Expr]] = {}
        for (_, period), hours in (*self.hours.items(), *self.reserved.items()):
            used.setdefault(period, []).append(hours)
        return {period: total(parts) for period, parts in used.items()}

    def _fit_periods(self) -> None:
        used = self._time_used()
        for p in self.periods:
            if p.name in used:
                which = "the horizon" if p.name == WHOLE_HORIZON else f"period {p.name}"
                because = f"{which} is {p.hours:,.6g} {self.plant.units.time}"
                with self.at(period=p.name):
                    self.require("time_fits", used[p.name] <= p.hours, because=because)

    @property
    def maximises(self) -> bool:
        return not self.ledger._goal and (
            self.plant.structure.planned or bool(self.ledger.revenues)
        )

    @property
    def net_cost(self) -> Expr:
        """What is minimised."""
        return self.ledger._goal[1] if self.ledger._goal else self.money

    @property
    def money(self) -> Expr:
        return total(self.ledger.costs.values()) - total(self.ledger.revenues.values())

    @cached_property
    def translation(self) -> Any:
        """The finished model."""
        with built_in("model", "translation").strict_semantics():
            self._live().finish(self.net_cost, self.maximises)
        return self._live()

    @property
    def model(self) -> linopy.Model:
        self.may_be_edited |= self._sealed
        return cast("linopy.Model", (self.translation if self._sealed else self._live()).model)

    def array(
        self, exprs: str | Expr | Mapping[Any, Expr], /, *dims: str
    ) -> linopy.LinearExpression:
        self.may_be_edited |= self._sealed
        if isinstance(exprs, str):
            exprs, dims = self._offered(exprs)
        array = built_in("model", "arrays").gather(exprs, dims)
        translation = self.translation if self._sealed else self._live()
        return cast("linopy.LinearExpression", translation.expression(array))

    def _offered(self, name: str) -> tuple[Mapping[Any, Expr], tuple[str, ...]]:
        by_period, by_item = ("production", "hours"), ("installed", "copies", "capital", "size")
        if name in by_period:
            return getattr(self, name), ("product", "period")
        if name not in by_item:
            raise KeyError(f"no array is called '{name}': {suggest(name, by_period + by_item)}")
        if name != "size":
            return {n: getattr(item, name) for n, item in self.equipment.items()}, ("equipment",)
        for item in self.equipment.values():
            if item.name not in self._sizes:
                self._sizes[item.name] = item.size_to_the(1, exact=True)
        return self._sizes, ("equipment",)

    def mark_as_design(self, name: str) -> None:
        self.design_choices.add(name)

    def _members_of(self, names: set[str]) -> list[int]:
        blocks = self.variable_blocks.items()
        return [v for name, block in blocks if name in names for v in block.members.values()]

    def minlp(self) -> Minlp:
        """The model as it stands, with any edits that a user made to it."""
        translation = self.translation
        for reason in self._assumptions.step_aside_for_edits(translation, self.net_cost):
            self.withdraw_proof(reason)
        return Minlp(
            translation.model,
            translation.labels,
            translation.one,
            self.curves,
            self.bilinears,
            self.definitions,
            total(self.preference),
            self.suggestions,
            self.heuristics,
            self.separators,
            self._members_of(self.design_choices),
            {label: row.because for label, row in translation.rows.items() if row.because},
            set(self.row_blocks),
            self.plant.uses_speedup,
            self.coordinates,
            sorted({*self.details} - {*self._members_of(_NEVER_DETAILS)}),
            self._second,
        )

    def add_heuristic(self, search: Heuristic) -> None:
        self.heuristics.append(search)

    def add_cuts(self, separator: Separator) -> None:
        self.separators.append(separator)

    def conservative(self, reason: str, refine: Callable[[Solution], object] | None = None) -> Expr:
        if not self.restrictions:
            # The switch itself has the bounds 0 and 1, so that big-M rows hold for both settings.
            setting = float(self._starts_conservative)
            self._conservative = self.continuous("conservative", 0, 1, scope="plant")
            fixed = self.continuous("conservative_setting", setting, setting, scope="plant")
            self.require("conservative_is_set", self._conservative == fixed)
        self.restrictions[reason] = refine
        return self._conservative

    def set_conservative(self, on: bool) -> None:
        if self.restrictions:
            setting = self.translation.model.variables["conservative_setting"]
            setting.update(lower=float(on), upper=float(on))

    def withdraw_proof(self, reason: str) -> None:
        if reason not in self.unproved:
            self.unproved.append(reason)

    def choose(
        self,
        name: str,
        options: Sequence[T],
        /,
        *,
        when: Expr | None = None,
        design: bool = False,
        **index: Hashable,
    ) -> Choice[T]:
        if design:
            self.mark_as_design(name)
        return Choice(self, name, options, Expr(1) if when is None else when, **index)

    def log_of(self, value: Value) -> Expr:
        if not isinstance(value, Tuned):
            return Expr(math.log(value))
        if value not in self._tuned:
            ends = math.log(value.low), math.log(value.high)
            self._tuned[value] = self.continuous("log_factor", *ends, factor=value.name)
        return self._tuned[value]

    def _check_new(self, name: str, taken: bool) -> None:
        if not self._takes_equipment:
            raise ValueError(f"add {name} in batchfw_add_variables, so that all plugins see it")
        if taken:
            self.plant.complain((), f"two items of the plant are called '{name}'; rename one")
            self.plant.raise_mistakes()

    def add_equipment(
        self,
        name: str,
        size: SizeRange,
        cost: CostLaw,
        *,
        installed: Expr | None = None,
        parallel: Parallel | None = None,
        count: int = 1,
        role: str = "unit",
        unit: str = "",
        aliases: Sequence[str] = (),
        alternative: tuple[str, str] | None = None,
        logarithmic: bool = True,
        account: str = "equipment",
    ) -> Equipment:
        self._check_new(name, name in self.equipment)
        with self.at(equipment=name):
            item = self.equipment[name] = Equipment(
                self,
                name,
                size,
                cost,
                installed=Expr(1) if installed is None else installed,
                parallel=parallel,
                count=count,
                role=role,
                unit=unit,
                aliases=aliases,
                alternative=alternative,
                logarithmic=logarithmic,
            )
        self.ledger.add_capital(account, item.capital)
        return item

    def add_connection(self, name: str, source: str, target: str, used: Expr) -> Connection:
        self._check_new(name, name in self.connections)
        self.connections[name] = Connection(name, source, target, used)
        return self.connections[name]

    def runs(self, product: str, period: str) -> Expr:
        made = self.production[product, period]
        if made.is_constant:
            return Expr(made.constant > 0)
        if (product, period) not in self._runs:
            on = self._runs[product, period] = self.binary("runs", product=product, period=period)
            with self.at(product=product, period=period):
                self.require("made_only_if_run", made <= 0, when=[1 - on])
        return self._runs[product, period]

    def reserve_time(self, use: str, period: str | None, hours: Expr | float | Array) -> None:
        if self.ledger._closed:
            raise ValueError("reserve time in batchfw_add_constraints")
        names = [p.name for p in self.periods]
        for index, (part,) in elements(hours):
            if (name := period or str(index.get("period"))) not in names:
                raise KeyError(f"there is no period '{name}': {suggest(name, names)}")
            self.reserved[use, name] = self.reserved.get((use, name), Expr()) + part
            self.uses.append(as_expr(part) <= 0)
