"""Signs over a model's whole domain, under its assumptions, and points that disprove them."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from rigorous.calculus import derivative
from rigorous.expression import Expression, Op, replace_nodes, substitute, variable, walk
from rigorous.interval import Interval, enclose
from rigorous.region import Region, Sign, Span, is_finite
from rigorous.signs import SignProver
from study.model import Assumption, Model

Point = Mapping[str, Fraction]
_HALF_LINE = Span(Fraction(0), math.inf)
_TRIALS = 4000
_SCALES = ("1 2 0.5 0.1", "1 2 5 20 100 1000 1e6 0.9 0.3 0.01 0.001 1e-6")


def _direction(sign: Sign) -> int | None:
    return 0 if sign == Sign.ZERO else 1 if sign.follows(1) else -1 if sign.follows(-1) else None


class DomainSigns:
    """An assumption that is affine in a variable is used by putting its slack in that one's place."""

    def __init__(self, region: Region, assumptions: Sequence[Assumption]) -> None:
        self.region, self._assumptions = region, assumptions
        slacks = {f"<slack {i}>": each for i, each in enumerate(assumptions)}
        self.prover = SignProver({**region, **dict.fromkeys(slacks, _HALF_LINE)})
        self._slacks = slacks

    @staticmethod
    def of(model: Model) -> "DomainSigns":
        return DomainSigns({**model.states, **model.inputs, **model.parameters}, model.assumptions)

    def _changes(
        self, slack: str, names: frozenset[str]
    ) -> list[tuple[bool, dict[str, Expression]]]:
        """Identities that hold wherever an assumption does, or (if it is strict) on a dense part.

        Each comes with whether its variable is on the assumption's greater side.
        """
        assumption, changes = self._slacks[slack], []
        for name in sorted(assumption.slack.variables & names):
            slope = derivative(assumption.slack, name)
            sign, rest = self.prover.sign(slope), substitute(assumption.slack, {name: 0})
            plain = all(node.op <= Op.MUL for node in walk([slope])) and sign != Sign.ZERO
            roomy = (
                assumption.strict
                and plain
                and not any(self.region[n].is_point for n in slope.variables)
            )
            affine = name not in slope.variables and self.prover.is_zero(
                rest + slope * variable(name) - assumption.slack
            )
            if affine and (Sign.ZERO not in sign or roomy):
                changes.append((sign.follows(1), {name: (variable(slack) - rest) / slope}))
        return changes

    def direction(self, expression: Expression) -> int | None:
        """1 if it is never negative, -1 if never positive, 0 if it vanishes; None if none is proved."""
        if (found := _direction(self.prover.quick_sign(expression))) is not None:
            return found
        forms, joint = [expression], expression
        for slack in list(self._slacks) * 2:
            forms += [
                substitute(expression, each)
                for _, each in self._changes(slack, expression.variables)
            ]
            joint = substitute(
                joint,
                next(
                    (each for greater, each in self._changes(slack, joint.variables) if greater), {}
                ),
            )
        for form in dict.fromkeys([*forms, joint]):
            if (found := _direction(self.prover.sign(form))) is not None:
                return found
        return self._by_logarithms(expression)

    def _by_logarithms(self, expression: Expression) -> int | None:
        """A logarithm has the sign of its argument less one, which an assumption may give."""
        known: dict[Expression, Expression] = {}
        for node in walk([expression]):
            if node.op is Op.LOG and (sign := self.direction(node.operands[0] - 1)):
                known[node] = variable(f"<log {len(self.region) + len(known)}>") * sign
        if not known:
            return None
        fresh = {name: _HALF_LINE for each in known.values() for name in each.variables}
        return DomainSigns({**self.region, **fresh}, self._assumptions).direction(
            replace_nodes(expression, known)
        )

    def witnesses(
        self, expression: Expression, facts: Sequence[Expression] = ()
    ) -> tuple[Point, Point] | None:
        """Points where it is proved positive and negative, the assumptions hold, and no fact is negative."""
        random = np.random.default_rng(0)
        for scales in _SCALES:
            choices = {
                name: _choices(span, list(map(Fraction, scales.split())))
                for name, span in self.region.items()
            }
            picks = {
                name: random.integers(len(each), size=_TRIALS) for name, each in choices.items()
            }
            values = {
                n: Interval.stack(list(map(Interval.of, each)))[picks[n]]
                for n, each in choices.items()
            }
            allowed = np.ones(_TRIALS, dtype=np.bool_)
            for each in self._assumptions:
                slack = enclose(each.slack, values).lo
                allowed &= slack > 0 if each.strict else slack >= 0
            for fact in facts:
                allowed &= enclose(fact, values).lo >= 0
            value = enclose(expression, values)
            above, below = (np.flatnonzero(allowed & each) for each in (value.lo > 0, value.hi < 0))
            if len(above) and len(below):
                names = [name for name in self.region if name in expression.variables]
                differences = sum(picks[name][below] != picks[name][above[0]] for name in names)
                pair = above[0], below[np.argmin(differences)]
                first, second = (
                    {name: choices[name][picks[name][i]] for name in names} for i in pair
                )
                return first, second
        return None


def at_shown(model: Model, along: str, expression: Expression) -> Expression:
    """A formula in `along`, at each value that the output can show on the states' domain."""
    return substitute(expression, {along: model.outputs[along]})


def _choices(span: Span, scales: Sequence[Fraction]) -> list[Fraction]:
    """Short decimals inside a span."""
    if span.is_bounded:
        shares = [s for s in scales if s < 1] + [1 - s for s in scales if s < 1]
        return [Fraction(span.lower + (span.upper - span.lower) * share) for share in shares]
    edge = Fraction(next((end for end in (span.lower, span.upper) if is_finite(end)), 0))
    return [value for scale in scales for value in (edge + scale, edge - scale) if value in span]
