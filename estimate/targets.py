"""Data that a side has to stay beyond, and the points at which that is hardest."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from estimate.simulation import Formula, Points, Trace, line_at, shares
from rigorous.arrays import Floats, Indices, Mask
from rigorous.system import Mesh

_GRID = np.arange(-7, 8, 2) / 8  # local times on each piece
_FIRST_INSTANTS = -1 + np.array([1e-4, 1e-2, 0.1])
_ROUNDING = 1e-11  # a margin this small, relative to the data, is taken for a tie


@dataclass(frozen=True, eq=False)
class Checks:
    """Margins at some points. A margin changes by `factor` for each unit of the formula."""

    points: Points
    margins: Floats
    factor: Floats


@dataclass(frozen=True, eq=False)
class Target:
    """direction * (formula - line) + noise >= 0, in units of `scale`.

    The line joins `data`, which lie at the ends of the mesh's intervals. `pins` are further places,
    as intervals and shares of them, at which the prover found a violation.
    """

    formula: Formula
    data: Floats
    direction: int
    noise: float
    scale: float
    joined: bool
    pins: list[tuple[int, Fraction]] = field(default_factory=list)

    def _margins(self, values: Floats, mesh: Mesh, piece: Indices, time: Floats) -> Floats:
        gap = values - line_at(self.data, mesh, piece, time)
        return (self.direction * gap + self.noise) / self.scale

    def _check(self, trace: Trace, piece: Indices, time: Floats) -> Checks:
        points = Points(self.formula, piece, time)
        margins = self._margins(trace.at(points), trace.mesh, piece, time)
        return Checks(points, margins, np.full(len(time), self.direction / self.scale))

    def is_tie(self, margins: Floats) -> Mask:
        return np.abs(margins) <= _ROUNDING * (1 + float(np.abs(self.data).max()) / self.scale)

    def starts_tied(self, trace: Trace) -> bool:
        start = self._check(trace, np.zeros(1, dtype=np.int64), np.full(1, -1.0))
        return bool(self.is_tie(start.margins)[0])

    def checks(self, trace: Trace, touching: bool) -> list[Checks]:
        """The samples, and the worst point between each two. Their number never changes.

        After a `touching` start, where the margin is zero, the first interval's margins are
        divided by the time that has passed.
        """
        mesh = trace.mesh
        (piece, time), kept = mesh.samples(), slice(touching, len(self.data))
        found = [self._check(trace, piece[kept], time[kept])]
        if not self.joined or len(self.data) < 2:
            return found
        pieces = np.arange(len(mesh))[:, None]
        grid = self._margins(trace.on_grid(self.formula, _GRID), mesh, pieces, _GRID)
        if touching:
            first = pieces[mesh.interval == 0]
            grid[: len(first)] /= shares(mesh, first, _GRID)
        piece, time = _lowest(grid, mesh)
        if touching:
            piece = np.append(piece, np.zeros(len(_FIRST_INSTANTS), dtype=np.int64))
            time = np.append(
                np.where(piece[: len(time)] == 0, time.clip(_GRID[0]), time), _FIRST_INSTANTS
            )
        piece, time = _with_pins(piece, time, mesh, self.pins)
        between = self._check(trace, piece, time)
        if touching:
            elapsed = np.where(mesh.interval[piece] == 0, shares(mesh, piece, time), 1.0)
            between = Checks(between.points, between.margins / elapsed, between.factor / elapsed)
        return [*found, between]


def _lowest(grid: Floats, mesh: Mesh) -> tuple[Indices, Floats]:
    """Each interval's least grid point, moved to the vertex of a parabola through its neighbours."""
    grid = np.nan_to_num(grid, nan=-np.inf)
    least = grid.min(axis=1)
    firsts = np.flatnonzero(mesh.start == 0)
    winners = np.flatnonzero(least == np.minimum.reduceat(least, firsts)[mesh.interval])
    piece = winners[np.searchsorted(winners, firsts)]
    best = grid[piece].argmin(axis=1)
    middle = best.clip(1, len(_GRID) - 2)
    left, centre, right = (grid[piece, middle + offset] for offset in (-1, 0, 1))
    with np.errstate(all="ignore"):
        bend = left - 2 * centre + right
        vertex = _GRID[middle] + (_GRID[1] - _GRID[0]) * (left - right) / (2 * bend)
        return piece, np.where((bend > 0) & np.isfinite(vertex), vertex.clip(-1, 1), _GRID[best])


def _with_pins(
    piece: Indices, time: Floats, mesh: Mesh, pins: Sequence[tuple[int, Fraction]]
) -> tuple[Indices, Floats]:
    for located in filter(None, (mesh.locate(*pin) for pin in pins)):
        piece, time = np.append(piece, located[0]), np.append(time, float(located[1]))
    return piece, time
