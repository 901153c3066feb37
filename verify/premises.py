"""The premises of the comparison theorem, proved on a box around all tubes.

If both bounding fields are cooperative there, and each rate moves with each parameter's order on
the whole parameter box, then f(pᵃ) <= f(p) <= f(pᵇ). So the solutions for every p lie between
those of the sides, and monotone outputs carry that over to what is measured.
"""

from collections.abc import Sequence
from dataclasses import replace

from rigorous.barriers import Tube
from rigorous.calculus import derivative
from rigorous.cooperative import Premise, Unproved, unproved_premise, within_domain
from rigorous.decimals import round_down, round_up, show
from rigorous.expression import Expression, substitute
from rigorous.parsing import describe
from rigorous.region import Region, Span, points
from rigorous.signs import SignProver
from verify.bounding import SIDE_NAMES, SIDES, Bounding, holds, signed
from verify.orders import recorded_inputs
from verify.results import UnprovedError

_NARROW = "Narrow the box, or correct the model."


def joint_extent(tubes: Sequence[Tube]) -> Region:
    extents = [tube.extent for tube in tubes if tube.extent]
    return {
        name: Span.hull(each[name] for each in extents) for name in (extents[0] if extents else ())
    }


def prove_comparison(bounding: Bounding, extent: Region) -> None:
    """Raise UnprovedError unless barriers in `extent` bound their side, and the sides the box."""
    inputs, system = recorded_inputs(bounding.study), bounding.system
    states = within_domain(system, extent)
    prover = SignProver({**states, **inputs, **bounding.box})
    wide = {
        n: order for n, order in bounding.orders.parameters.items() if not bounding.box[n].is_point
    }

    def prove_monotone(label: str, expression: Expression, orders: dict[str, int]) -> None:
        if (term := prover.undefined_part(expression)) is not None:
            raise _undefined(bounding, label, term, states)
        for name, order in orders.items():
            if not prover.region[name].is_point and not prover.sign(
                derivative(expression, name)
            ).follows(order):
                remedy = f"Give {name} one value, or split it." if name in wide else _NARROW
                raise UnprovedError(
                    f"{label} could not be proved to move one way with {name}"
                    f"{_where(bounding, states, expression)}",
                    remedy,
                )

    for name, rate in system.rates.items():
        prove_monotone(f"the rate of {name}", rate, wide)
    for name in bounding.study.measured_outputs:
        output = signed(bounding.orders.outputs[name], bounding.output(name))
        prove_monotone(f"the output {name}", output, {**dict.fromkeys(states, 1), **wide})
    for side in SIDES:
        failure = unproved_premise(system.at(bounding.corner(side)), extent, inputs)
        if failure is not None:
            raise _explain(bounding, side, failure, states)


def _where(bounding: Bounding, states: Region, expression: Expression) -> str:
    spans = {
        n: bounding.original_span(n, s) for n, s in states.items() if n in expression.variables
    }
    ranges = [
        f"{name} in [{show(round_down(span.lower, 3))}, {show(round_up(span.upper, 3))}]"
        for name, span in spans.items()
    ]
    return f" for {', '.join(ranges)}" if ranges else ""


def _undefined(bounding: Bounding, label: str, term: Expression, states: Region) -> UnprovedError:
    return UnprovedError(
        f"{label} may be undefined: it holds {describe(term)}{_where(bounding, states, term)}",
        "Narrow the box or the state's domain, or guard the term with min or max.",
    )


def _explain(bounding: Bounding, side: int, failure: Unproved, states: Region) -> UnprovedError:
    label = f"on side {SIDE_NAMES[side]}, the rate of {failure.state}"
    if failure.term is not None:
        return _undefined(bounding, label, failure.term, states)
    if failure.premise is Premise.COOPERATIVE:
        where = _where(bounding, states, bounding.system.rates[failure.state])
        return UnprovedError(
            f"{label} could not be proved to move one way with {failure.other}{where}", _NARROW
        )
    domain = bounding.study.model.states[failure.state]
    edge = show(domain.end(failure.edge * bounding.orders.states[failure.state]))
    return UnprovedError(
        f"{label} may carry it out of its domain, past {edge}",
        f"Widen the domain of {failure.state} in the model, or narrow the box.",
    )


def prove_assumptions(bounding: Bounding, side: int, tube: Tube, inputs: Region, file: str) -> None:
    """Raise UnprovedError unless the assumptions on states and inputs hold all along a tube."""
    model, corner = bounding.study.model, bounding.corner(side)
    prover = SignProver({**within_domain(tube.system, tube.extent), **inputs, **points(corner)})
    for assumption in model.assumptions:
        slack = bounding.oriented(assumption.slack)
        if assumption in model.parameter_assumptions or holds(
            replace(assumption, slack=slack), prover
        ):
            continue
        if prover.undefined_part(slack) is None and tube.is_positive(substitute(slack, corner)):
            continue
        raise UnprovedError(
            f"the assumption `{assumption.text}` could not be proved along side "
            f"{SIDE_NAMES[side]} of {file}",
            "Narrow the box, or keep to a window in which the model holds.",
        )
