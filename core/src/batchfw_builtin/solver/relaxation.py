"""A linear program that admits every true solution: tangents under curves, pieces elsewhere."""

from __future__ import annotations

import math

import numpy as np

from batchfw_builtin.solver.lagrangian import LagrangianCuts
from batchfw_builtin.solver.linear import Extension, Floats, Linear, Mask, Rows
from batchfw_builtin.solver.pieces import WIDEST, Piece, cut_into_pieces, ends_of, less_chords
from batchfw_builtin.solver.program import Program

Split = dict[int, list[Piece]]
_SPREAD = (0.08, 0.25, 0.6, 1.2)
"""Where a rate's pieces end, in logarithms away from the incumbent."""
_FAR_OFF = 0.05


class Relaxation:
    """It remembers where it was found wanting, and is tighter there each time it is built."""

    def __init__(
        self, program: Program, lagrangian: LagrangianCuts | None = None, spacing: float = 0.3
    ) -> None:
        self._program, self.lagrangian, self._spacing = program, lagrangian, spacing
        self.piecewise_products = lagrangian is None or len(program.bilinears) <= 24
        """Lagrangian cuts mostly do the work of each product's own pieces, at less cost."""
        self.incumbent: Floats | None = None
        """The relaxation is made exact here."""
        self._convex = program.curves[program.curves.convex]
        self._nonconvex = program.curves[~program.curves.convex]
        self._tangent_points: list[list[float]] = [[] for _ in range(len(self._convex))]
        self._rates: list[int] = np.setdiff1d(
            program.bilinears.rate, self._nonconvex.argument
        ).tolist()
        split = np.union1d(program.bilinears.rate, self._nonconvex.argument)
        self._breaks: dict[int, list[float]] = {int(column): [] for column in split}

    def add_tangents(
        self, point: Floats, only: Mask | None = None, around: tuple[float, ...] = ()
    ) -> bool:
        """Add tangents at the point, and at these distances from it. True if any is new."""
        at, added = self._convex.position(point), False
        live = point[self._convex.switch] > 1e-7
        for curve in np.flatnonzero(live if only is None else live & only):
            for step in (0.0, *around, *(-step for step in around)):
                added |= _insert(
                    self._tangent_points[curve], at[curve] + step, abs(step) / 2 + 2e-6
                )
        return added

    def split(self, point: Floats, columns: list[int] | None = None) -> bool:
        added = False
        for column in self._breaks if columns is None else columns:
            at = float(point[column])
            added |= _insert(self._breaks[column], at, 1e-8 * abs(at) + 1e-12)
        return added

    def add_lagrangian_cuts(self, point: Floats, apart: float = 1e-6) -> bool:
        return self.lagrangian is not None and self.lagrangian.add(point, apart)

    def refine(self, point: Floats, precision: float) -> bool:
        """Cut off a point of the relaxation that breaks a relation. True if anything changed."""
        products = self._program.bilinears
        missed = self._nonconvex[self._nonconvex.shortfall(point) > precision]
        columns = [*products.rate[products.shortfall(point) > precision], *missed.argument]
        touched = self.add_tangents(point, self._convex.shortfall(point) > precision)
        # Along a steep chord a split at the argument only creeps, so split at the result too.
        steep = missed[np.isnan(missed.exponent) & (missed.shortfall(point) > _FAR_OFF)]
        logs = np.log(point[steep.result].clip(1e-300))
        for column, at in zip(steep.argument.tolist(), logs.tolist(), strict=True):
            touched |= _insert(self._breaks[column], at, 1e-3)
        solved = bool(columns) and self.add_lagrangian_cuts(point, precision)
        changed = self.split(point, sorted(set(map(int, columns)))) or touched or solved
        if not changed and self.piecewise_products:
            # A rate at the top of a very wide range is not cut off by a split there.
            rates = products.rate[products.shortfall(point) > _FAR_OFF]
            return self.split(point / 4, np.unique(rates).tolist())
        return changed

    def build(self, linear: Linear) -> Linear:
        """The relaxation within the bounds of `linear`."""
        if self.incumbent is not None:
            self._centre_on(self.incumbent, linear)
        more = Extension(self.with_tangents(linear))
        split = {column: self._pieces(more, linear, column) for column in self._breaks}
        self._add_secants(more, split)
        self._add_envelopes(more, linear, split)
        self._add_lagrangian_rows(more, split)
        self._tie_logarithms(more, split)
        return more.finish()

    def with_tangents(self, linear: Linear, spacing: float | None = None) -> Linear:
        return linear.with_rows(self._tangents(linear, spacing or self._spacing))

    def _centre_on(self, point: Floats, linear: Linear) -> None:
        self.split(point)
        self.add_lagrangian_cuts(point)
        for rate in self._rates:
            if linear.upper[rate] < 4 * linear.lower[rate] or not self.piecewise_products:
                continue
            for step in (*_SPREAD, *(-step for step in _SPREAD)):
                at = point[rate] * math.exp(step)
                _insert(self._breaks[rate], at, at * min(abs(step) / 2, 0.3))

    def _tangents(self, linear: Linear, spacing: float) -> Rows:
        which: list[int] = []
        places: list[float] = []
        for curve, argument in enumerate(self._convex.argument):
            least, high = linear.lower[argument], linear.upper[argument]
            low = min(max(least, -9.0), high)
            count = int(min(high - low, 4.2) / spacing) + 3 if high > low else 1
            at = [*np.linspace(low, high, count)]
            at += [touch for touch in self._tangent_points[curve] if least < touch < high]
            which += [curve] * len(at)
            places += at
        return self._convex[np.array(which, dtype=int)].tangents(np.array(places), linear.width)

    def _pieces(self, more: Extension, linear: Linear, column: int) -> list[Piece]:
        low, high = float(linear.lower[column]), float(linear.upper[column])
        margin = 1e-7 * max(abs(low), 1e-3)
        inner = sorted(at for at in self._breaks[column] if low + margin < at < high - margin)
        ends, one = [low, *inner, high], self._program.one
        return cut_into_pieces(more, column, ends, one, is_rate=column in self._rates)

    def _add_secants(self, more: Extension, split: Split) -> None:
        for n in range(len(self._nonconvex)):
            curve = self._nonconvex[np.array([n])]
            pieces = split[int(curve.argument[0])]
            heights = curve.f(np.array(ends_of(pieces))).tolist()
            terms = [(int(curve.result[0]), 1.0), *less_chords(pieces, heights)]
            more.row((column, curve.side[0] * value) for column, value in terms)

    def _add_envelopes(self, more: Extension, linear: Linear, split: Split) -> None:
        """McCormick's two planes under each product, on whichever piece the rate is in."""
        products, whole = self._program.bilinears, [(self._program.one, 1.0)]
        for result, amount, rate, factor in zip(
            *(a.tolist() for a in (products.result, products.amount, products.rate)),
            products.factor.tolist(),
            strict=True,
        ):
            pieces, least = split[rate], linear.lower[amount]
            if not self.piecewise_products:
                pieces = [Piece(linear.lower[rate], linear.upper[rate], whole, rate)]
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
            if len(pieces) > 1:
                more.row(shares, 0, 0)
            if len(pieces) > 1 or pieces[0].high <= WIDEST * pieces[0].low:
                more.row(over)

    def _add_lagrangian_rows(self, more: Extension, split: Split) -> None:
        if (lagrangian := self.lagrangian) is None:
            return
        ends = {column: ends_of(pieces) for column, pieces in split.items()}
        lagrangian.evaluate(ends)
        for cut in lagrangian.cuts:
            least = [cut.least[at] for at in ends[cut.rate]]
            if np.isfinite(least).all():
                terms = lagrangian.left_side(cut)
                scale = 1 / max(abs(weight) for _, weight in terms)
                terms += less_chords(split[cut.rate], least)
                more.row((column, scale * weight) for column, weight in terms)

    def _tie_logarithms(self, more: Extension, split: Split) -> None:
        """Where a rate is exp(x), a blend of pieces must blend x too.

        Otherwise, in the LP, a dash of a very slow piece would excuse a slow design.
        """
        curves = self._convex
        plain = np.isnan(curves.exponent) & (curves.switch == self._program.one)
        for rate, argument in zip(curves.result[plain], curves.argument[plain], strict=True):
            pieces = split.get(int(rate), [])
            if len(pieces) < 2 or pieces[0].low <= 0:
                continue
            for share in (0.0, 0.5, 1.0):
                terms = [(int(argument), -1.0)]
                for piece in pieces:
                    at = piece.low ** (1 - share) * piece.high**share
                    if piece.beyond:
                        terms += piece.times(math.log(piece.beyond))
                    else:
                        terms += [(piece.value, 1 / at), *piece.times(math.log(at) - 1)]
                more.row(terms)


def _insert(known: list[float], value: float, apart: float) -> bool:
    if any(abs(value - other) <= apart for other in known):
        return False
    known.append(float(value))
    return True
