"""Arrays of intervals, with the containment stated in `rigorous.operations`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rigorous.arrays import Floats
from rigorous.environment import probe
from rigorous.expression import Expression, Op, walk
from rigorous.operations import operate_on_arrays
from rigorous.rounding import enclose_number, neighbours


@dataclass(frozen=True, eq=False)
class Bounds:
    """Closed intervals [lo, hi], in an array of any shape."""

    lo: Floats
    hi: Floats

    @staticmethod
    def exact(values: ArrayLike) -> Bounds:
        """The doubles themselves."""
        array = np.asarray(values, dtype=np.float64)
        return Bounds(array, array)

    @staticmethod
    def between(lower: Fraction | float, upper: Fraction | float) -> Bounds:
        """The tightest interval that holds two exact numbers."""
        return Bounds(np.array(enclose_number(lower)[0]), np.array(enclose_number(upper)[1]))

    @staticmethod
    def of(value: Fraction | float) -> Bounds:
        """The tightest interval that holds an exact number."""
        return Bounds(*map(np.array, enclose_number(value)))

    @staticmethod
    def around(nearest: Floats) -> Bounds:
        """Intervals that hold the numbers which were rounded to `nearest`."""
        return Bounds(*neighbours(nearest))

    @staticmethod
    def stack(columns: Sequence[Bounds]) -> Bounds:
        """Join intervals of one shape along a new last axis."""
        return Bounds(
            np.stack([column.lo for column in columns], axis=-1),
            np.stack([column.hi for column in columns], axis=-1),
        )

    def __getitem__(self, index: Any) -> Bounds:
        return Bounds(self.lo[index], self.hi[index])

    def __neg__(self) -> Bounds:
        return Bounds(-self.hi, -self.lo)

    def __add__(self, other: Bounds) -> Bounds:
        return apply(Op.ADD, self, other)

    def __sub__(self, other: Bounds) -> Bounds:
        return apply(Op.SUB, self, other)

    def __mul__(self, other: Bounds) -> Bounds:
        return apply(Op.MUL, self, other)

    def __truediv__(self, other: Bounds) -> Bounds:
        return apply(Op.DIV, self, other)

    def __lt__(self, other: Bounds) -> bool:
        if np.all(self.hi < other.lo):
            return True
        if np.all(self.lo >= other.hi):
            return False
        raise ValueError("these intervals overlap, so they have no order: compare endpoints")


def apply(op: Op, a: Bounds, b: Bounds | None = None) -> Bounds:
    """Apply one operation elementwise, with broadcasting."""
    probe()
    b = a if b is None else b
    ends = np.empty((4, *np.broadcast(a.lo, b.lo).shape))
    ends[0], ends[1], ends[2], ends[3] = a.lo, a.hi, b.lo, b.hi
    operate_on_arrays(int(op), ends.reshape(4, -1))
    return Bounds(ends[0, ...], ends[1, ...])


def enclose(expression: Expression, variables: Mapping[str, Bounds]) -> Bounds:
    """The natural interval extension of `expression`."""
    values: dict[Expression, Bounds] = {}
    for node in walk([expression]):
        if node.op is Op.VARIABLE:
            values[node] = variables[node.name]
        elif node.op is Op.NUMBER:
            values[node] = Bounds.of(node.value)
        else:
            value = apply(node.op, *(values[operand] for operand in node.operands))
            if node.op is Op.MUL and node.operands[0] is node.operands[1]:
                value = Bounds(np.maximum(value.lo, 0.0), value.hi)
            values[node] = value
    return values[expression]
