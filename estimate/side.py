"""One side's residuals and constraints, as functions of its parameters."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from estimate.simulation import Branch, Formula, Parameters, Points, Simulator, Trace
from estimate.space import Space
from estimate.sqp import Evaluation, Slopes
from estimate.starts import Start
from estimate.targets import Checks, Target
from estimate.weights import root_weights, spread
from rigorous.arrays import Floats, Indices
from rigorous.region import Span, is_finite
from study.column import Column
from study.model import Equilibrium
from study.record import Record
from verify.equilibrium import start_span
from verify.results import Place

_DOMAIN_POINTS = 9


@dataclass(frozen=True, eq=False)
class _Fit:
    """Terms of J: data at the given samples of a trace."""

    formula: Formula
    samples: Indices
    data: Floats
    roots: Floats  # of the weights


@dataclass(frozen=True, eq=False)
class _Part:
    """A record or a static curve. `demands` are targets that hold no data, but premises."""

    record: int | None
    axis: Column
    trace: Callable[[Parameters, Parameters, float], Trace | None]
    fits: Sequence[_Fit]
    targets: dict[str, Target]
    demands: Sequence[Target] = ()


class Side:
    """J and the margins of one side."""

    def __init__(self, space: Space, side: int) -> None:
        self._space, self._side, self._study = space, side, space.bounding.study
        model = self._study.model
        self._tape = Simulator.tape_for(model, space.varied)
        self._along: set[Target] = set()
        self._touching: dict[Target, bool] = {}
        self._starts = [Start(space, record, side) for record in self._study.records]
        self._parts = [self._record_part(n, r) for n, r in enumerate(self._study.records, 1)]
        if model.equilibrium:
            self._parts += [self._static_part(model.equilibrium, n) for n in self._study.static]
            self._parts += self._input_parts(model.equilibrium)

    @property
    def coupled(self) -> bool:
        """Whether it depends on the other side's parameters, which then add as many columns."""
        return any(start.coupled for start in self._starts)

    def _target(
        self, name: str, formula: Formula, data: Floats, direction: int, between: str
    ) -> Target:
        noise, scale = float(self._study.noise_of(name)), spread(self._study, name)
        return Target(formula, data, direction, noise, scale, between == "linear")

    def _record_part(self, number: int, record: Record) -> _Part:
        study, model, start = self._study, self._study.model, self._starts[number - 1]
        simulator, names = (
            Simulator(model, record, self._tape),
            [*model.states, *self._space.varied],
        )
        fits, targets = [], {}
        for name, signal in record.outputs.items():
            formula, data = Formula(model.outputs[name], names), signal.values.floats
            roots = root_weights(study, name, signal.weights)
            fits.append(_Fit(formula, np.arange(len(data)), data, roots))
            direction = self._side * self._space.bounding.orders.outputs[name]
            targets[name] = self._target(name, formula, data, direction, record.between)
            if model.equilibrium and name == model.equilibrium.along:
                self._along.add(targets[name])
        demands = [
            Target(Formula(each.slack, names), np.zeros(len(record.times)), 1, 0.0, 1.0, False)
            for each in model.assumptions
            if each not in model.parameter_assumptions
            and each.slack.variables.isdisjoint(model.inputs)
        ]

        def trace(own: Parameters, other: Parameters, tolerance: float) -> Trace | None:
            return simulator.run(own, *start.at(own, other), tolerance)

        return _Part(number, record.times, trace, fits, targets, demands)

    def _static_part(self, equilibrium: Equilibrium, name: str) -> _Part:
        curve, space = self._study.static[name], self._space
        formula = Formula(equilibrium.values[name], space.varied)
        centre = space.parameters(self._side, np.zeros(len(space.varied)))
        at: dict[str, ArrayLike] = {**centre, equilibrium.along: curve.abscissae.floats}
        lead = formula.slopes(at, len(curve.values)) @ (space.reach[1] - space.reach[-1])
        direction = self._side * (1 if np.nansum(lead) >= 0 else -1)
        line = curve.line(direction)
        axis = curve.abscissae.take(line)
        samples = np.searchsorted(curve.line(1), np.arange(len(curve.values)))
        fit = _Fit(
            formula, samples, curve.values.floats, root_weights(self._study, name, curve.weights)
        )
        target = self._target(name, formula, curve.values.floats[line], direction, curve.between)
        return _Part(None, axis, partial(_branch, equilibrium.along, axis), [fit], {name: target})

    def _input_parts(self, equilibrium: Equilibrium) -> list[_Part]:
        """The equilibrium's inputs must stay in their domain, wherever an equilibrium is used."""
        study, space = self._study, self._space
        spans = [curve.abscissae.span for curve in study.static.values()]
        resting = filter(study.starts_at_equilibrium, study.records)
        starts = [start_span(space.bounding, equilibrium, record) for record in resting]
        places = {Fraction(end) for span in starts for end in (span.lower, span.upper)}
        for span in spans:
            step = Fraction(span.upper - span.lower) / (_DOMAIN_POINTS - 1)
            places |= {Fraction(span.lower) + step * i for i in range(_DOMAIN_POINTS)}
        if not places:
            return []
        axis, demands = Column.of(sorted(places)), []
        covered = len(spans) > 0 and all(place in Span.hull(spans) for place in places)
        for name, domain in study.model.inputs.items():
            formula = Formula(equilibrium.values[name], space.varied)
            centre = space.parameters(self._side, np.zeros(len(space.varied)))
            values = formula.value({**centre, equilibrium.along: axis.floats}, (len(axis),))
            size = float(np.abs(np.nan_to_num(values, posinf=0, neginf=0)).max()) or 1.0
            for direction in (-1, 1):
                if is_finite(edge := domain.end(-direction)):
                    edges = np.full(len(axis), float(edge))
                    demands.append(Target(formula, edges, direction, 0.0, size, covered))
        return [_Part(None, axis, partial(_branch, equilibrium.along, axis), [], {}, demands)]

    def pin(self, place: Place) -> None:
        """Make a place that the prover refuted into a constraint."""
        for part in self._parts:
            if part.record == place.record and place.channel in part.targets and place.between:
                before, after = map(Fraction, place.between)
                interval = int(np.searchsorted(part.axis.floats, float(before)))
                share = (Fraction(place.at) - before) / (after - before)
                part.targets[place.channel].pins.append((interval, share))

    def evaluate(
        self, own: Parameters, other: Parameters, tolerance: float, premises: bool = True
    ) -> Evaluation | None:
        """None if a simulation fails. With `premises`, the box claim's demands count as margins."""
        residuals, margins, ties, later = (
            [np.empty(0)],
            [np.empty(0)],
            [np.empty(0, dtype=bool)],
            [],
        )
        for part in self._parts:
            trace = part.trace(own, other, tolerance)
            if trace is None:
                return None
            piece, time = trace.mesh.samples()
            wanted = [
                Points(fit.formula, piece[fit.samples], time[fit.samples]) for fit in part.fits
            ]
            residuals += [
                f.roots * (trace.at(p) - f.data) for f, p in zip(part.fits, wanted, strict=True)
            ]
            checks: list[Checks] = []
            for target in [*part.targets.values(), *(part.demands if premises else ())]:
                for each in target.checks(
                    trace, part.record is not None and self._touches(target, trace)
                ):
                    checks.append(each)
                    margins.append(each.margins)
                    ties.append(target.is_tie(each.margins))
            later.append((part, trace, wanted, checks))
        columns = len(self._space.varied) * (1 + self.coupled)
        values = np.concatenate(residuals), np.concatenate(margins)
        if not all(np.isfinite(each).all() for each in values):
            return None
        # A tie neither needs nor allows a back-off: it counts as a margin that is ample.
        return Evaluation(
            values[0],
            np.where(np.concatenate(ties), 1.0, values[1]),
            partial(_slopes, later, columns),
        )

    def _touches(self, target: Target, trace: Trace) -> bool:
        """Whether the record starts on this side whatever the parameters are."""
        if target not in self._touching:
            fixed = target in self._along or target.formula.variables.isdisjoint(self._space.varied)
            self._touching[target] = fixed and target.starts_tied(trace)
        return self._touching[target]


def _branch(
    along: str, axis: Column, own: Parameters, other: Parameters, tolerance: float
) -> Trace:
    return Branch(along, axis.floats, Branch.mesh_for(axis.floats), own)


def _slopes(
    parts: Sequence[tuple[_Part, Trace, list[Points], list[Checks]]], columns: int
) -> Slopes:
    residuals, margins = [], []
    for part, trace, wanted, checks in parts:
        if not wanted and not checks:
            continue
        gradients = trace.gradients([*wanted, *(each.points for each in checks)])
        residuals += [fit.roots[:, None] * g for fit, g in zip(part.fits, gradients, strict=False)]
        rest = gradients[len(wanted) :]
        margins += [each.factor[:, None] * g for each, g in zip(checks, rest, strict=True)]
    return Slopes(_stacked(residuals, columns), _stacked(margins, columns))


def _stacked(blocks: Sequence[Floats], columns: int) -> Floats:
    result, row = np.zeros((sum(map(len, blocks)), columns)), 0
    for block in blocks:
        result[row : row + len(block), : block.shape[1]] = block
        row += len(block)
    return np.nan_to_num(result, copy=False, posinf=0, neginf=0)
