"""Which units of a stage take each batch, as the line's part of a result states it."""

from __future__ import annotations

from dataclasses import dataclass

from batchfw.sdk import InstalledItem, Result


@dataclass(frozen=True)
class Member:
    """A copy of a stage, or one of its unequal units. `items` follows the stage's `parts`."""

    copy: int
    share: float
    items: list[InstalledItem]


class Turns:
    def __init__(self, result: Result) -> None:
        self._stages, self._uses = result.keyed("stages"), result.keyed("unit_use")
        self._items: dict[str | None, list[InstalledItem]] = {}
        for item in result.equipment:
            self._items.setdefault(item.stage, []).append(item)

    def of(self, stage: str, product: str, period: str) -> list[list[Member]]:
        """For each turn, the members that share its batches."""
        row, items = self._stages[stage,], self._items[stage]
        if sharing := row["in_phase"]:
            return [
                [Member(turn * sharing + n, 1 / sharing, items) for n in range(1, sharing + 1)]
                for turn in range(row["out_of_phase"])
            ]
        turns: dict[int, list[Member]] = {}
        for copy, item in enumerate(items, 1):
            if (use := self._uses[product, period, item.name])["turn"]:
                turns.setdefault(use["turn"], []).append(Member(copy, use["share"], [item]))
        return [turns[turn] for turn in sorted(turns)]

    def names(self) -> dict[tuple[str, int], str]:
        """Of every copy or unit, by its stage and number."""
        names: dict[tuple[str, int], str] = {}
        for (stage,), row in self._stages.items():
            if not row["in_phase"]:
                own = [item.name for item in self._items[stage]]
            elif (copies := row["in_phase"] * row["out_of_phase"]) > 1:
                own = [f"{stage} #{copy}" for copy in range(1, copies + 1)]
            else:
                own = [stage]
            names |= {(stage, copy): name for copy, name in enumerate(own, 1)}
        return names
