"""A linear program that admits every true solution: tangents under curves, pieces elsewhere."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from batchfw._solve.linear import Extension, Floats, Linear, Mask, Rows
from batchfw._solve.price_cuts import PriceCuts
from batchfw._solve.program import Program


@dataclass(frozen=True)
class _Piece:
    """One range of a column. `value` is the column's value if `inside` is 1, and else 0."""

    low: float
    high: float
    inside: list[tuple[int, float]]
    value: int

    def times(self, factor: float) -> list[tuple[int, float]]:
        return [(column, factor * sign) for column, sign in self.inside]


class Relaxation:
    """It remembers where it was found wanting, and is tighter there each time it is built."""

    def __init__(
        self, program: Program, prices: PriceCuts | None = None, spacing: float = 0.3
    ) -> None:
        self._spacing = spacing
        self._program, self.prices = program, prices
        self.piecewise_products = prices is None or len(program.bilinears) <= 24
        """Price cuts mostly do the work of giving every product its own pieces, at less cost."""
        self.incumbent: Floats | None = None
        """The relaxation is made exact here."""
        self._convex = program.curves[program.curves.convex]
        self._bent = program.curves[~program.curves.convex]
        self._touches: list[list[float]] = [[] for _ in range(len(self._convex))]
        split = np.union1d(program.bilinears.rate, self._bent.argument)
        self._breaks: dict[int, list[float]] = {int(column): [] for column in split}

    def touch(
        self, point: Floats, only: Mask | None = None, around: tuple[float, ...] = ()
    ) -> bool:
        """Add tangents at the point, and at these distances from it. True if any is new."""
        at, added = self._convex.position(point), False
        live = point[self._convex.switch] > 1e-7
        for curve in np.flatnonzero(live if only is None else live & only):
            for step in (0.0, *around, *(-step for step in around)):
                added |= _insert(self._touches[curve], at[curve] + step, abs(step) / 2 + 2e-6)
        return added

    def split(self, point: Floats, columns: list[int] | None = None) -> bool:
        added = False
        for column in self._breaks if columns is None else columns:
            at = float(point[column])
            added |= _insert(self._breaks[column], at, 1e-8 * abs(at) + 1e-12)
        return added

    def refine(self, point: Floats, precision: float) -> bool:
        """Cut off a point of the relaxation that breaks a relation. True if anything changed."""
        products = self._program.bilinears
        columns = [
            *products.rate[products.shortfall(point) > precision],
            *self._bent.argument[self._bent.shortfall(point) > precision],
        ]
        touched = self.touch(point, self._convex.shortfall(point) > precision)
        priced = bool(columns) and self.learn_prices(point, precision)
        return self.split(point, sorted(set(map(int, columns)))) or touched or priced

    def learn_prices(self, point: Floats, apart: float = 1e-6) -> bool:
        return self.prices is not None and self.prices.add(point, apart)

    def build(self, linear: Linear, *, pieces: bool = True) -> Linear:
        """The relaxation within the bounds of `linear`."""
        if self.incumbent is not None:
            self.split(self.incumbent)
            self.learn_prices(self.incumbent)
        more = Extension(linear.with_rows(self._tangents(linear)))
        split = {c: self._pieces(more, linear, c, pieces) for c in self._breaks}
        self._add_secants(more, split)
        self._add_envelopes(more, linear, split)
        self._add_price_cuts(more, split)
        return more.finish()

    def _add_price_cuts(self, more: Extension, split: dict[int, list[_Piece]]) -> None:
        if (prices := self.prices) is None:
            return
        ends = {r: [split[r][0].low, *(piece.high for piece in split[r])] for r in prices.rates}
        for cut in prices.cuts:
            prices.evaluate(cut, ends)
            for rate in prices.rates:
                least = [cut.least[rate, at] for at in ends[rate]]
                terms = prices.left_side(cut, rate)
                if terms and np.isfinite(least).all():
                    scale = 1 / max(abs(weight) for _, weight in terms)
                    terms += _less_chords(split[rate], least)
                    more.row((column, scale * weight) for column, weight in terms)

    def _tangents(self, linear: Linear) -> Rows:
        which: list[int] = []
        places: list[float] = []
        for curve, argument in enumerate(self._convex.argument):
            low, high = linear.lower[argument], linear.upper[argument]
            low = min(max(low, -9.0), high)
            grid = np.linspace(
                low, high, int(min(high - low, 4.2) / self._spacing) + 3 if high > low else 1
            )
            at = [*grid, *(a for a in self._touches[curve] if linear.lower[argument] < a < high)]
            which += [curve] * len(at)
            places += at
        return self._convex[np.array(which, dtype=int)].tangents(np.array(places), linear.width)

    def _pieces(self, more: Extension, linear: Linear, column: int, wanted: bool) -> list[_Piece]:
        low, high, one = linear.lower[column], linear.upper[column], self._program.one
        margin = 1e-7 * max(abs(low), 1e-3)
        inner = sorted(at for at in self._breaks[column] if low + margin < at < high - margin)
        if not wanted or not inner:
            return [_Piece(low, high, [(one, 1.0)], column)]
        beyond = [one, *(more.column(0, 1, integer=True) for _ in inner)]
        pieces = []
        for n, (start, end) in enumerate(pairwise([low, *inner, high])):
            inside = [(beyond[n], 1.0), *((later, -1.0) for later in beyond[n + 1 : n + 2])]
            piece = _Piece(start, end, inside, more.column(min(start, 0), max(end, 0)))
            more.row(inside)
            more.row([(piece.value, 1.0), *piece.times(-start)])
            more.row([(piece.value, -1.0), *piece.times(end)])
            pieces.append(piece)
        more.row([(column, -1.0), *((piece.value, 1.0) for piece in pieces)], 0, 0)
        return pieces

    def _add_secants(self, more: Extension, split: dict[int, list[_Piece]]) -> None:
        for n in range(len(self._bent)):
            curve = self._bent[np.array([n])]
            pieces = split[int(curve.argument[0])]
            heights = curve.f(np.array([pieces[0].low, *(piece.high for piece in pieces)]))
            terms = [(int(curve.result[0]), 1.0), *_less_chords(pieces, heights.tolist())]
            more.row((column, curve.side[0] * value) for column, value in terms)

    def _add_envelopes(
        self, more: Extension, linear: Linear, split: dict[int, list[_Piece]]
    ) -> None:
        """McCormick's two planes under each product, on whichever piece the rate is in."""
        products = self._program.bilinears
        for result, amount, rate, factor in zip(
            *(a.tolist() for a in (products.result, products.amount, products.rate)),
            products.factor.tolist(),
            strict=True,
        ):
            pieces, least = split[rate], linear.lower[amount]
            if not self.piecewise_products and self.prices and rate in self.prices.rates:
                whole = [(self._program.one, 1.0)]
                pieces = [_Piece(pieces[0].low, pieces[-1].high, whole, rate)]
            under, over, shares = [(result, 1.0)], [(result, 1.0)], [(amount, -1.0)]
            for piece in pieces:
                most, share = linear.upper[amount], amount
                if piece.low > 0:
                    most = max(least, min(most, linear.upper[result] / (factor * piece.low)))
                if len(pieces) > 1:
                    share = more.column(0, most)
                    more.row([(share, -1.0), *piece.times(most)])
                    if least > 0:
                        more.row([(share, 1.0), *piece.times(-least)])
                    shares.append((share, 1.0))
                for terms, corner, edge in ((under, least, piece.low), (over, most, piece.high)):
                    terms += [(share, -factor * edge), (piece.value, -factor * corner)]
                    terms += piece.times(factor * corner * edge)
            more.row(under)
            more.row(over)
            if len(pieces) > 1:
                more.row(shares, 0, 0)


def _less_chords(pieces: list[_Piece], heights: list[float]) -> list[tuple[int, float]]:
    """Minus the broken line through `heights` at the ends of the pieces."""
    terms = []
    for piece, (first, last) in zip(pieces, pairwise(heights), strict=True):
        slope = (last - first) / (piece.high - piece.low) if piece.high > piece.low else 0.0
        terms += [(piece.value, -slope), *piece.times(slope * piece.low - first)]
    return terms


def _insert(known: list[float], value: float, apart: float) -> bool:
    if any(abs(value - other) <= apart for other in known):
        return False
    known.append(value)
    return True
