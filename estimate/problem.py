"""The optimisation problem for one side, or for both where their starts tie them together."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimate.assumptions import Assumptions
from estimate.side import Scope, Side
from estimate.simulation import Parameters
from estimate.space import Space
from estimate.sqp import Evaluation, Slopes
from rigorous.arrays import Floats
from verify.bounding import SIDES


class Accuracy(NamedTuple):
    tolerance: float  # of the simulations
    back_off: float  # the margin to keep, in standard deviations of the channel's data


class Sides:
    """Both sides of a search box."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.each = {side: Side(space, side) for side in SIDES}
        self.assumptions = {side: Assumptions(space, side) for side in SIDES}

    @property
    def groups(self) -> list[tuple[int, ...]]:
        """The sides that have to be searched together."""
        coupled = any(side.coupled for side in self.each.values())
        return [SIDES] if coupled else [(side,) for side in SIDES]

    def evaluate(
        self,
        side: int,
        positions: Mapping[int, Floats],
        tolerance: float,
        scope: Scope = Scope.PREMISES,
    ) -> Evaluation | None:
        return self.each[side].evaluate(*self.parameters(side, positions), tolerance, scope)

    def parameters(
        self, side: int, positions: Mapping[int, Floats]
    ) -> tuple[Parameters, Parameters]:
        """The side's, and the other side's."""
        own = self.space.parameters(side, positions[side])
        return own, self.space.parameters(-side, positions[-side]) if -side in positions else own


@dataclass(frozen=True, eq=False)
class GroupProblem:
    """A function of the positions of a group of sides, joined. Margins must reach `back_off`."""

    sides: Sides
    group: tuple[int, ...]
    tolerance: float
    back_off: Mapping[int, Floats | float]

    @staticmethod
    def of(
        sides: Sides, group: tuple[int, ...], accuracy: Accuracy, ample: Mapping[int, Floats]
    ) -> GroupProblem:
        """Some margins stay small in every box, so none is asked for more than `ample` can give."""
        back_off: dict[int, Floats | float] = dict.fromkeys(group, accuracy.back_off)
        for side in group:
            if (evaluation := sides.evaluate(side, ample, accuracy.tolerance)) is not None:
                margins = evaluation.margins
                within_reach = np.minimum(np.minimum(margins / 4, 2 * margins), accuracy.back_off)
                back_off[side] = np.where(
                    margins > -accuracy.back_off, within_reach, accuracy.back_off
                )
        return GroupProblem(sides, group, accuracy.tolerance, back_off)

    def join(self, positions: Mapping[int, Floats]) -> Floats:
        return np.concatenate([positions[side] for side in self.group])

    def split(self, joined: Floats) -> dict[int, Floats]:
        return dict(zip(self.group, np.split(joined, len(self.group)), strict=True))

    def __call__(self, joined: Floats) -> Evaluation | None:
        positions, parts = self.split(joined), {}
        for side in self.group:
            evaluation = self.sides.evaluate(side, positions, self.tolerance)
            if evaluation is None:
                return None
            parts[side] = evaluation
        margins = [part.margins - self.back_off[side] for side, part in parts.items()]
        margins += [self.sides.assumptions[side].margins(positions[side]) for side in self.group]

        def differentiate() -> Slopes:
            slopes = {side: part.differentiate() for side, part in parts.items()}
            rows = [self._by_position(side, each.margins) for side, each in slopes.items()]
            for side, position in positions.items():
                rows.append(self._placed({side: self.sides.assumptions[side].slopes(position)}))
            residuals = [self._by_position(side, each.residuals) for side, each in slopes.items()]
            return Slopes(np.vstack(residuals), np.vstack(rows))

        residuals = np.concatenate([part.residuals for part in parts.values()])
        return Evaluation(residuals, np.concatenate(margins), differentiate)

    def _by_position(self, side: int, slopes: Floats) -> Floats:
        reach = self.sides.space.reach
        blocks = np.hsplit(slopes, 1 + self.sides.each[side].coupled)
        return self._placed(
            {s: block * reach[s] for s, block in zip((side, -side), blocks, strict=False)}
        )

    def _placed(self, blocks: Mapping[int, Floats]) -> Floats:
        zeros = np.zeros_like(next(iter(blocks.values())))
        return np.hstack([blocks.get(side, zeros) for side in self.group])
