"""The linopy side of `PlantProblem`, where each method is described."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

from batchfw._model.expr import Array, Condition, Expr, elements
from batchfw._model.relations import NonlinearPart
from batchfw._model.speedups import Assumption, Direction

if TYPE_CHECKING:
    from batchfw._model.to_linopy import Translation


class LivePart(NonlinearPart):
    """Keeps the linopy model in step with the hooks, and tracks whose work touches what."""

    def __init__(self) -> None:
        super().__init__()
        self._translation: Translation | None = None
        self._semantics = ExitStack()
        self._uses_by: dict[str, list[Condition]] = {}
        self._deferred: list[tuple[str, Callable[[], object]]] = []
        self._assumptions: list[Assumption] = []
        self._respected: set[tuple[str, str]] = set()

    def _live(self) -> Translation:
        if self._translation is None:
            from batchfw._model.to_linopy import Translation  # linopy takes a second to import

            self._translation = Translation(self)
            if self._author:
                self._be_strict()
        self._translation.push()
        return self._translation

    def _be_strict(self) -> None:
        from batchfw._model.to_linopy import strict_semantics

        self._semantics.enter_context(strict_semantics())

    @contextmanager
    def acting_as(self, author: str) -> Iterator[None]:
        """Around one hook of one plugin."""
        self._author, self.uses = author, self._uses_by.setdefault(author, [])
        with self._semantics:
            if self._translation:
                self._be_strict()
            try:
                yield
                if self._translation and not self._sealed:
                    self._translation.take_constraints()
            finally:
                self._author, self.uses = "", []

    def defer(self, work: Callable[[], object]) -> None:
        self._deferred.append((self._author, work))

    def variable(self, name: str, /, **index: Any) -> Expr:
        if self._translation and name not in self.variable_blocks:
            self._translation.pull()
        return super().variable(name, **index)

    def _each(self, make: Callable[..., Expr], *arrays: Array) -> Any:
        from batchfw._model.arrays import broadcast, shaped

        like, cells = broadcast(*arrays)
        made = []
        for index, values in cells:
            with self.at(**index):
                made.append(None if any(v is None for v in values) else make(*values))
        return self._live().expression(shaped(like, made))

    def assume(
        self,
        speedup: str,
        untouched: Iterable[str | Expr | Array],
        *,
        harmless: Direction | None = None,
        rows: Sequence[str] = (),
    ) -> None:
        if harmless not in (None, "down", "up"):
            raise ValueError(f"`harmless` is 'down' or 'up', not {harmless!r}")
        parts = [untouched] if isinstance(untouched, str) else list(untouched)
        names = [part for part in parts if isinstance(part, str)]
        exprs = [e for part in parts if not isinstance(part, str) for _, (e,) in elements(part)]
        variables = {variable for expr in exprs for variable in expr.terms}
        self._assumptions.append(
            Assumption(speedup, self._author, variables, names, harmless, rows)
        )

    def respect(self, speedup: str) -> None:
        self._respected.add((self._author, speedup))

    def _is_broken(self, assumption: Assumption, uses: Iterable[Condition]) -> bool:
        blocks = [self.variable_blocks.get(name) for name in assumption.blocks]
        named = [v for block in blocks if block for v in block.members.values()]
        return assumption.is_broken_by(uses, {*assumption.variables, *named})

    def _broken_by_plugins(self) -> set[str]:
        return {
            assumption.speedup
            for assumption in self._assumptions
            for author, uses in self._uses_by.items()
            if author != assumption.author
            and (author, assumption.speedup) not in self._respected
            and self._is_broken(assumption, uses)
        }

    def _step_aside_for_edits(self, net_cost: Expr) -> Iterator[str]:
        """Undo the speed-ups that a user's edits break, and name those that cannot be undone."""
        if not self._assumptions:
            return
        translation = self._live()
        edits = list(translation.edits(net_cost))
        broken = {a.speedup for a in self._assumptions if self._is_broken(a, edits)}
        for speedup in sorted(broken):
            undo = [a.rows for a in self._assumptions if a.speedup == speedup]
            if all(undo):
                translation.drop(name for rows in undo for name in rows)
            else:
                yield speedup
