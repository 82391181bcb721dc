"""What each speed-up assumes, and whether a plugin or an edit breaks that."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from batchfw.host import Array, LinearPart, elements
from batchfw.sdk import Condition, Expr

if TYPE_CHECKING:
    from batchfw_builtin.model.translation import Translation


@dataclass(frozen=True)
class Assumption:
    """`PlantProblem.assume` describes the fields."""

    speedup: str
    author: str
    variables: Collection[int]
    blocks: Sequence[str]
    harmless: str | None
    rows: Sequence[str]


class Assumptions:
    def __init__(self, problem: LinearPart) -> None:
        self._problem = problem
        self._all: list[Assumption] = []
        self.respected: set[tuple[str, str]] = set()
        """Each is an author and a speed-up."""

    def add(
        self,
        speedup: str,
        author: str,
        untouched: Iterable[str | Expr | Array],
        harmless: str | None,
        rows: Sequence[str],
    ) -> None:
        if harmless not in (None, "down", "up"):
            raise ValueError(f"`harmless` is 'down' or 'up', not {harmless!r}")
        if isinstance(rows, str) or isinstance(untouched, str):
            raise TypeError("`untouched` and `rows` are lists")
        parts = list(untouched)
        names = [part for part in parts if isinstance(part, str)]
        exprs = [e for part in parts if not isinstance(part, str) for _, (e,) in elements(part)]
        variables = {variable for expr in exprs for variable in expr.terms}
        self._all.append(Assumption(speedup, author, variables, names, harmless, rows))

    def broken_by_plugins(self, uses_by: Mapping[str, Sequence[Condition]]) -> set[str]:
        return {
            assumption.speedup
            for assumption in self._all
            for author, uses in uses_by.items()
            if author != assumption.author
            and (author, assumption.speedup) not in self.respected
            and self._is_broken(assumption, uses)
        }

    def step_aside_for_edits(self, translation: Translation, net_cost: Expr) -> Iterator[str]:
        """Undo the speed-ups that a user's edits break; for the rest, say why there is no proof."""
        edits = list(translation.edits(net_cost)) if self._all else []
        for name in sorted({a.speedup for a in self._all if self._is_broken(a, edits)}):
            undo = [a.rows for a in self._all if a.speedup == name]
            if all(undo):
                translation.drop(row for rows in undo for row in rows)
            else:
                yield (
                    f"your edits touch what the speed-up '{name}' assumes; "
                    f"for a proof, load the plant with `solve.without: [{name}]`"
                )

    def _is_broken(self, assumption: Assumption, uses: Iterable[Condition]) -> bool:
        blocks = [self._problem.variable_blocks.get(name) for name in assumption.blocks]
        watched = {v for block in blocks if block for v in block.members.values()}
        watched.update(assumption.variables)
        for use in uses:
            for variable in watched.intersection(use.expr.terms):
                push = "down" if (use.expr.terms[variable] > 0) == (use.sign == "<=") else "up"
                if use.sign == "=" or push != assumption.harmless:
                    return True
        return False
