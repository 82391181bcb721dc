"""A column's range cut into pieces, of which a solution lies in one."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

from batchfw_builtin.solver.linear import Extension

Terms = list[tuple[int, float]]
WIDEST = 30.0
"""A rate's last piece spans at most this ratio. Beyond it, numbers grow and tell little."""


@dataclass(frozen=True)
class Piece:
    """`value` is the column's value if `inside` is 1, and else 0.

    A rate's last piece may stand for all from `low` up to `beyond`, as if the rate were just `low`:
    a higher rate only makes its relations harder to meet.
    """

    low: float
    high: float
    inside: Terms
    value: int
    beyond: float | None = None

    def times(self, factor: float) -> Terms:
        return [(column, factor * sign) for column, sign in self.inside]


def cut_into_pieces(
    more: Extension, column: int, ends: list[float], one: int, *, is_rate: bool
) -> list[Piece]:
    """`ends` are the column's bounds with the breaks between them, in order."""
    top, beyond = ends[-1], None
    if is_rate and top > WIDEST * ends[-2] > 0:
        last = ends[-2] * math.sqrt(WIDEST)
        ends, beyond = [*ends[:-1], last, last], top
    if len(ends) == 2:
        return [Piece(ends[0], top, [(one, 1.0)], column)]
    reached = [one, *(more.column(0, 1, integer=True) for _ in ends[2:])]
    pieces = []
    for n, (low, high) in enumerate(pairwise(ends)):
        inside = [(reached[n], 1.0), *((later, -1.0) for later in reached[n + 1 : n + 2])]
        value = more.column(min(low, 0), max(high, 0))
        piece = Piece(low, high, inside, value, beyond if n == len(ends) - 2 else None)
        more.row(inside)
        more.row([(value, 1.0), *piece.times(-low)])
        more.row([(value, -1.0), *piece.times(high)])
        pieces.append(piece)
    excess = [(column, 1.0), *((piece.value, -1.0) for piece in pieces)]
    more.row(excess, 0, 0 if beyond is None else math.inf)
    if beyond is not None:
        more.row([*excess, *pieces[-1].times(ends[-1] - beyond)], -math.inf, 0)
    return pieces


def ends_of(pieces: list[Piece]) -> list[float]:
    return [pieces[0].low, *(piece.high for piece in pieces)]


def less_chords(pieces: list[Piece], heights: list[float]) -> Terms:
    """Minus the broken line through `heights` at the ends of the pieces."""
    terms: Terms = []
    for piece, (first, last) in zip(pieces, pairwise(heights), strict=True):
        slope = (last - first) / (piece.high - piece.low) if piece.high > piece.low else 0.0
        terms += [(piece.value, -slope), *piece.times(slope * piece.low - first)]
    return terms
