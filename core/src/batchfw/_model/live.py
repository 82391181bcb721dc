"""The linopy side of `PlantProblem`, where each method is described."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, Literal

from batchfw._built_in import built_in
from batchfw._model.expr import Array, Condition, Expr
from batchfw._model.relations import NonlinearPart

Direction = Literal["down", "up"]


class LivePart(NonlinearPart):
    """Keeps the linopy model in step with the hooks, and tracks whose work touches what."""

    def __init__(self) -> None:
        super().__init__()
        self._translation: Any = None
        self._semantics = ExitStack()
        self._uses_by: dict[str, list[Condition]] = {}
        self._deferred: list[tuple[str, Callable[[], object]]] = []
        self._assumptions = built_in("model", "speedups").Assumptions(self)

    def _live(self) -> Any:
        """The `Translation`, made when first needed, as linopy takes a second to import."""
        if self._translation is None:
            self._translation = built_in("model", "translation").Translation(self)
            if self._author:
                self._be_strict()
        self._translation.push()
        return self._translation

    def _be_strict(self) -> None:
        self._semantics.enter_context(built_in("model", "translation").strict_semantics())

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
        made = built_in("model", "elementwise").apply(self, make, arrays)
        return self._live().expression(made)

    def assume(
        self,
        speedup: str,
        untouched: Iterable[str | Expr | Array],
        *,
        harmless: Direction | None = None,
        rows: Sequence[str] = (),
    ) -> None:
        self._assumptions.add(speedup, self._author, untouched, harmless, rows)

    def respect(self, speedup: str) -> None:
        self._assumptions.respected.add((self._author, speedup))
