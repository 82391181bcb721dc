"""When a rule binds a product, and how a real period follows the line's best case."""

from __future__ import annotations

from collections.abc import Sequence

from batchfw.sdk import Expr, LineModel, PlantProblem

Case = tuple[str, str]


def _pairs(line: LineModel, case: Case) -> list[Case]:
    """Each product and period that the case stands for."""
    return [pair for pair, its_case in line.alike.items() if its_case == case]


def is_made(problem: PlantProblem, line: LineModel, case: Case) -> Expr:
    """A product that is left out need not fit any tank or cycle time."""
    return problem.any_of(problem.runs(*pair) for pair in _pairs(line, case))


def fastest_cases(line: LineModel) -> list[LineModel]:
    """Only these take rules with choices. The others set the running costs."""
    return [best for best in line.best_cases if best.aim == "fastest"]


class Cases:
    """For rules with choices of their own. A line's fastest cases must come before it."""

    def __init__(self, problem: PlantProblem) -> None:
        self._problem = problem
        self._binds: dict[tuple[Case, str], Expr] = {}
        self._of_fastest: dict[tuple[Case, object], Sequence[Expr]] = {}

    def binds(self, line: LineModel, case: Case) -> Expr:
        """1 if the product is made.

        Beside a best case it may also be 1 if not, so that a first answer can copy that case's
        choices into every period, and leave the plan free.
        """
        problem, is_real = self._problem, line.aim == "actual"
        if not problem.plant.structure.planned or (is_real and not line.best_cases):
            return is_made(problem, line, case)
        name = "tank_rules_bind" if is_real else "best_tank_rules_bind"
        if (case, name) not in self._binds:
            on = self._binds[case, name] = problem.binary(name, product=case[0], period=case[1])
            for pair in _pairs(line, case):
                with problem.at(period=pair[1]):
                    problem.require("tank_rules_bind_if_made", on >= problem.runs(*pair))
            if not is_real:  # made by a fraction, a product would escape the rules
                problem.mark_as_design(name)
            self.follow(line, case, "binds", [on])
        return self._binds[case, name]

    def follow(self, line: LineModel, case: Case, choice: object, switches: Sequence[Expr]) -> None:
        """Suggest that a real period chooses as the fastest case does, whose batches it tries."""
        if line.aim == "fastest":
            self._of_fastest |= {(pair, choice): switches for pair in line.alike}
        elif line.aim == "actual" and (best := self._of_fastest.get((case, choice))):
            for own, guess in zip(switches, best, strict=True):
                self._problem.suggest(own - guess, 0)
