"""The superstructure: every alternative on offer, as plain data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from batchfw._errors import InputError
from batchfw._plant.factor import IN_SCENARIO, Factor
from batchfw._plant.sizes import CostLaw, SizeRange
from batchfw._plant.stage import Stage

WHOLE_HORIZON = "all"


@dataclass(frozen=True)
class Period:
    """`weight` discounts its costs and revenues. A cyclic schedule runs `repeats` times in it.

    `hours` include the `overtime` that may be bought, and `weight` its scenario's `probability`.
    """

    name: str
    hours: float
    weight: float = 1.0
    repeats: int | None = None
    overtime: float = 0.0
    scenario: str = ""
    probability: float = 1.0

    def in_scenario(self, scenario: str, probability: float) -> Period:
        """The same period in one of several futures, under a name of its own."""
        name, weight = scenario + IN_SCENARIO + self.name, probability * self.weight
        return replace(self, name=name, weight=weight, scenario=scenario, probability=probability)

    @property
    def plain_name(self) -> str:
        """As the file has it, without the scenario."""
        return self.name.removeprefix(self.scenario + IN_SCENARIO)


@dataclass(frozen=True)
class Configuration:
    """One way to do an operation. Stage names must be unique across the whole line.

    With `identical`, all its stages get the same sizes and copies.
    """

    name: str
    stages: tuple[Stage, ...]
    identical: bool = False


@dataclass(frozen=True)
class BufferSite:
    """A place on a line, right after a stage, where a tank may let batch sizes differ.

    The plugin that offers it adds equipment of the same `name`. Pump rates are in tank volume per
    unit time (None: instant), and `opening_stock` in tank volume; timetables read them.
    """

    name: str
    after: str
    size_factor: Factor
    max_batch_ratio: float | None = None
    required: bool = False
    fill_rate: float | None = None
    draw_rate: float | None = None
    opening_stock: float = 0.0
    caps_each_batch: bool = False
    """Whether the tank's rule only puts an upper limit on each of its batches separately."""
    least_volume: Literal["twice", "sum"] | None = None
    """What the rule makes it hold at least: twice each batch, or both batches."""
    largest_size: float | None = None
    """Of the tanks on offer. A batch that no vessel limits may be this large."""


@dataclass(frozen=True)
class Store:
    """A candidate vessel for one material, on a kind of plant that tracks materials."""

    name: str
    material: str
    size: SizeRange
    cost: CostLaw
    initial: float = 0.0
    required: bool = False


@dataclass
class Superstructure:
    """Plugins add to it in `batchfw_widen`, and may read it from the next phase on."""

    periods: list[Period]
    operations: dict[str, list[Configuration]] = field(default_factory=dict)
    buffers: list[BufferSite] = field(default_factory=list)
    stores: list[Store] = field(default_factory=list)
    planned: bool = False
    """Production is a decision, and the objective is profit."""
    most_sold: dict[str, float] = field(default_factory=dict)
    """What a plan can sell of each product in all. It limits nothing, and only gives a scale."""
    vessel_margin: float = 0.0
    """Vessels on a line are at least this much larger than their batch."""
    batches_by_period: bool = False
    """Each period has its own batch sizes on a line, even where its factors are the same."""
    campaigns_overlap: bool = False
    """The hours of a period's campaigns on a line may add up to more than its own."""
    scenario_keys: list[str] = field(default_factory=list)
    """The dotted path of the scenarios in the file, then those of any floors on their profits."""
    _offered: set[str] = field(default_factory=set, repr=False)

    @property
    def scenarios(self) -> dict[str, list[Period]]:
        """The periods that follow one another. Without scenarios, all of them, under ""."""
        found: dict[str, list[Period]] = {}
        for period in self.periods:
            found.setdefault(period.scenario, []).append(period)
        return found

    @property
    def horizon(self) -> float:
        """The time of all periods without overtime; with scenarios, its expected value."""
        time = sum((p.hours - p.overtime) * p.probability for p in self.periods)
        return float(f"{time:.14g}")

    def plan_over(self, periods: Sequence[Period]) -> None:
        """Split the horizon, and free production from the file's fixed demand."""
        if self.planned:
            raise InputError("two plugins each set the periods; turn one of them off")
        self.periods, self.planned = list(periods), True

    def offer_configurations(self, stage: str, configurations: Sequence[Configuration]) -> None:
        """Replace a stage of the file with alternatives, of which the model picks one."""
        if stage in self._offered:
            raise InputError(f"two plugins each reconfigure stage '{stage}'; turn one of them off")
        self._offered.add(stage)
        self.operations[stage] = list(configurations)

    def offer_buffer(self, site: BufferSite) -> None:
        self.buffers.append(site)

    def offer_store(self, store: Store) -> None:
        self.stores.append(store)

    def require_vessel_margin(self, margin: float) -> None:
        self.vessel_margin = max(self.vessel_margin, margin)
