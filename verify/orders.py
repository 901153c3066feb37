"""Suggest the orders of states, parameters and outputs. `verify.premises` proves them."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from rigorous.calculus import derivative
from rigorous.expression import Expression
from rigorous.propose.floats import FloatFunction, to_float
from rigorous.region import Region, Sign, Span, points
from rigorous.signs import SignProver
from study.study import Study
from verify.colouring import Colouring
from verify.results import UnprovedError


@dataclass(frozen=True)
class Orders:
    """1 for each name that is greater on side b than on side a, and -1 for the others."""

    states: Mapping[str, int]
    parameters: Mapping[str, int]
    outputs: Mapping[str, int]


def recorded_inputs(study: Study) -> Region:
    """The range of each input over all records."""
    return {
        name: Span.hull([record.inputs[name].span for record in study.records] or [domain])
        for name, domain in study.model.inputs.items()
    }


class _Slopes:
    """A slope's direction on the widest region where it has one, or else where the data begin."""

    def __init__(self, study: Study, box: Region) -> None:
        model, inputs = study.model, recorded_inputs(study)
        middle = {name: span.inner_point for name, span in box.items()}
        self._provers = [
            SignProver({**model.states, **inputs, **parameters})
            for parameters in (box, points(middle))
        ]
        point: dict[str, Fraction | float] = dict(middle)
        point |= {name: span.inner_point for name, span in {**model.states, **inputs}.items()}
        if model.equilibrium:
            along = model.equilibrium.along
            seen = [r.outputs[along].values[0] for r in study.records if along in r.outputs]
            for value in (seen + [c.abscissae.span.inner_point for c in study.static.values()])[:1]:
                rest = FloatFunction([model.equilibrium.values[name] for name in model.states])
                floats = {name: to_float(v) for name, v in {**middle, along: value}.items()}
                point |= dict(zip(model.states, rest(floats).tolist(), strict=True))
        for record in study.records[:1]:
            point |= {name: span.inner_point for name, span in record.initial.given.items()}
            point |= {state: middle[name] for state, name in record.initial.fitted.items()}
        self._start = {name: to_float(value) for name, value in point.items()}
        self._middle = {
            **self._start,
            **{n: to_float(s.inner_point) for n, s in model.states.items()},
        }

    def direction(self, expression: Expression, name: str) -> int:
        if name not in expression.variables:
            return 0
        slope = derivative(expression, name)
        for prover in self._provers:
            sign = prover.sign(slope)
            if sign.follows(1) or sign.follows(-1):
                return 0 if sign == Sign.ZERO else 1 if sign.follows(1) else -1
        function = FloatFunction([slope])
        at_start, inside = (
            np.nan_to_num(function(point)[0]) for point in (self._start, self._middle)
        )
        return int(np.sign(at_start or inside))


def suggest_orders(study: Study, box: Region) -> Orders:
    """Directions under which every coupling is positive. The first state counts upwards."""
    model, slopes = study.model, _Slopes(study, box)
    wide = [name for name, span in box.items() if not span.is_point]
    measured = [
        name for name in model.outputs if name in study.measured_outputs or name in study.static
    ]
    colouring = Colouring([*model.states, *model.outputs, *box])
    rates, outputs = (
        list(model.dynamics.items()),
        [(name, model.outputs[name]) for name in measured],
    )
    others = [(name, output) for name, output in model.outputs.items() if name not in measured]
    for sources in (list(model.states), wide):
        for target, expression in rates + outputs:
            for name in sources:
                if name != target and not colouring.relate(
                    target, name, slopes.direction(expression, name)
                ):
                    raise _conflict(name, target, name in box)
    for record in study.records:
        for state, name in record.initial.fitted.items():
            colouring.relate(state, name, 1)
    for target, expression in others:  # no claim rests on these: they only name the corners
        for name in [*model.states, *wide]:
            colouring.relate(target, name, slopes.direction(expression, name))
    states, parameters, ordered = (
        {name: colouring.direction[name] for name in names}
        for names in (model.states, box, model.outputs)
    )
    return Orders(states, parameters, ordered)


def _conflict(name: str, target: str, is_parameter: bool) -> UnprovedError:
    if is_parameter:
        return UnprovedError(
            f"{name} acts both ways: its effect on {target} opposes its effect elsewhere, so no "
            "two corners bound the box",
            f"Give {name} one value, or a separate parameter for each place where it occurs.",
        )
    return UnprovedError(
        f"the model is not monotone in any order of its states: the effect of {name} on {target} "
        "opposes their other couplings",
        "Only cooperative models can be proved. Try other coordinates for the states.",
    )
