"""Where a side starts, in floating point, with derivatives."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from estimate.simulation import Formula, Parameters
from estimate.space import Space
from rigorous.arrays import Floats
from study.record import Record
from verify.equilibrium import start_span


class _Rule(NamedTuple):
    """A state at the equilibrium, which is most extreme with the other side's `borrowed`."""

    formula: Formula
    along: dict[str, float]
    borrowed: Sequence[int]  # of the varied parameters


class Start:
    """The least or greatest start over the box, by the signs of its slopes at the centre."""

    def __init__(self, space: Space, record: Record, side: int) -> None:
        self._varied = space.varied
        self._rules: list[_Rule | float] = []
        bounding, centre = space.bounding, space.parameters(side, np.zeros(len(space.varied)))
        equilibrium = bounding.study.model.equilibrium
        orders = np.array([bounding.orders.parameters[name] for name in space.varied])
        for name, order in bounding.orders.states.items():
            if name in record.initial or equilibrium is None:
                self._rules.append(float(record.initial[name].end(side * order)))
                continue
            formula = Formula(equilibrium.values[name], space.varied)
            span = start_span(bounding, equilibrium, record)
            ends = [{equilibrium.along: float(end)} for end in (span.lower, span.upper)]
            along = max(ends, key=lambda end: side * order * float(formula.value(centre | end)))
            against = order * orders * formula.slopes(centre | along)[0] < 0
            self._rules.append(_Rule(formula, along, np.flatnonzero(against).tolist()))

    @property
    def coupled(self) -> bool:
        """Whether it depends on the other side's parameters."""
        return any(isinstance(rule, _Rule) and rule.borrowed for rule in self._rules)

    def at(self, own: Parameters, other: Parameters) -> tuple[Floats, Floats]:
        """The states, and their derivatives by the side's parameters and then by the other's."""
        count = len(self._varied)
        states, slopes = np.empty(len(self._rules)), np.zeros((len(self._rules), 2, count))
        for i, rule in enumerate(self._rules):
            if not isinstance(rule, _Rule):
                states[i] = rule
                continue
            borrowed = {self._varied[j]: other[self._varied[j]] for j in rule.borrowed}
            values = {**own, **borrowed, **rule.along}
            states[i], slopes[i, 0] = rule.formula.value(values), rule.formula.slopes(values)[0]
            slopes[i, :, rule.borrowed] = slopes[i, ::-1, rule.borrowed]
        return states, slopes[:, : 1 + self.coupled].reshape(len(states), -1)
