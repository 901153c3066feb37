"""One piece of Radau IIA collocation, for x' = f(x) + shift * margin.

The field is taken at the state clipped to its domain. The unknowns are the stages' increments
over the piece's start, so that slopes keep their accuracy on very short pieces.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre, polynomial

from rigorous.arrays import Floats, Indices
from rigorous.calculus import derivative
from rigorous.compiled import FIRST, helper
from rigorous.expression import ZERO
from rigorous.propose.floats import LANES, fresh_registers, run_tape, to_float
from rigorous.propose.linear import factor, solve
from rigorous.system import System
from rigorous.tape import record_tape

STAGES = 5
_MOST_ITERATIONS = 12
_CONVERGED = 0.04  # of the margin
_SLOW = 0.05  # a Newton step that leaves more than this share of the residual renews the matrix
_NOISE = 1e-13  # of the field's terms: below this, a margin drowns in rounding

NODES = np.append(np.sort(legendre.legroots([0] * (STAGES - 1) + [-1, 1]))[:-1], 1.0)
# Increments to the coefficients of s**0 ... s**STAGES, for the polynomial that is 0 at s = -1.
TO_POWERS = np.linalg.inv(polynomial.polyvander(np.append(-1.0, NODES), STAGES))[:, 1:].copy()
_GAPS = (np.append(-1.0, NODES[:-1]) + NODES) / 2
_CHECKS = np.concatenate([[-1.0], _GAPS[1:], [-0.7, 0.0, 0.95]])  # where the defect peaks


def _slopes(times: Floats) -> Floats:
    return polynomial.polyvander(times, STAGES - 1) @ polynomial.polyder(TO_POWERS)


_STAGE_SLOPES = _slopes(NODES)
_CHECK_SLOPES = _slopes(_CHECKS)
_CHECK_VALUES = polynomial.polyvander(_CHECKS, STAGES) @ TO_POWERS


class Field(NamedTuple):
    """A system's tape. Its first registers are the states, then the inputs."""

    code: Indices
    rate_instructions: int  # the rest of the code gives the derivatives
    rates: Indices  # (states,) registers
    jacobian: Indices  # (entries, 3): row, state, register
    forcing: Indices  # (entries, 3): row, parameter, register
    domain: Floats  # (states, 2)
    registers: Floats


class Work(NamedTuple):
    increments: Floats  # (states, STAGES)
    residual: Floats  # (states * STAGES,)
    matrix: Floats
    pivots: Indices
    margin: Floats  # (states,)


class FieldTape:
    """A system with its derivatives by the states and by the `varied` parameters."""

    def __init__(self, system: System, inputs: Sequence[str], varied: Sequence[str] = ()) -> None:
        rates, states = list(system.rates.values()), system.states
        tables = [
            [
                (row, column, slope)
                for row, rate in enumerate(rates)
                for column, name in enumerate(names)
                if (slope := derivative(rate, name)) is not ZERO
            ]
            for names in (states, varied)
        ]
        others = frozenset().union(*(rate.variables for rate in rates)) - {*states, *inputs}
        outputs = rates + [slope for table in tables for _, _, slope in table]
        self._tape = record_tape(outputs, [*states, *inputs, *sorted(others)])
        registers = iter(self._tape.outputs[len(rates) :])
        self._tables = [
            np.array([(i, j, next(registers)) for i, j, _ in table], dtype=np.int64).reshape(-1, 3)
            for table in tables
        ]
        spans = [system.domain[name] for name in states]
        self._domain = np.array([(to_float(span.lower), to_float(span.upper)) for span in spans])

    def bind(self, parameters: Mapping[str, float]) -> tuple[Field, Work]:
        """Fresh arrays for one thread."""
        count = len(self._domain)
        rates, size = self._tape.outputs[:count], count * STAGES
        instructions = max(0, int(rates.max()) + 1 - self._tape.first_result)
        registers = fresh_registers(self._tape, parameters)
        jacobian, forcing = self._tables
        return (
            Field(self._tape.code, instructions, rates, jacobian, forcing, self._domain, registers),
            Work(
                np.zeros((count, STAGES)),
                np.zeros(size),
                np.zeros((size, size)),
                np.zeros(size, dtype=np.int64),
                np.zeros(count),
            ),
        )


@helper
def load_state(field: Field, state: int, lane: int, value: float) -> None:
    field.registers[state, lane] = min(max(value, field.domain[state, 0]), field.domain[state, 1])


@helper
def factor_matrix(field: Field, work: Work, start: Floats, half: float) -> None:
    """Factor the collocation equations' Jacobian, for a piece of length 2 * half."""
    matrix, registers = work.matrix, field.registers
    for i in range(len(matrix)):
        for j in range(len(matrix)):
            matrix[i, j] = 0.0
    for state in range(len(start)):
        for i in range(STAGES):
            for j in range(STAGES):
                matrix[state * STAGES + i, state * STAGES + j] = _STAGE_SLOPES[i, j] / half
    for entry in range(len(field.jacobian)):
        row, state = field.jacobian[entry, 0], field.jacobian[entry, 1]
        for i in range(STAGES):
            if registers[state, i] == start[state] + work.increments[state, i]:  # not clipped
                matrix[row * STAGES + i, state * STAGES + i] -= registers[
                    field.jacobian[entry, 2], i
                ]
    factor(matrix, work.pivots)


@helper
def _choose_margin(field: Field, margin: Floats, tolerance: float) -> None:
    """Add to each state's floor what moves it by about `tolerance` of itself."""
    for state in range(len(margin)):
        margin[state] += tolerance * abs(field.registers[field.rates[state], 0])
    for entry in range(len(field.jacobian)):
        row, state = field.jacobian[entry, 0], field.jacobian[entry, 1]
        term = abs(field.registers[field.jacobian[entry, 2], 0] * field.registers[state, 0])
        margin[row] += term * (tolerance + _NOISE if row == state else _NOISE)


@helper
def _defect(field: Field, work: Work, start: Floats, half: float, shift: float) -> float:
    for state in range(len(start)):
        for lane in range(LANES):
            value = 0.0
            for j in range(STAGES):
                value += _CHECK_VALUES[lane, j] * work.increments[state, j]
            load_state(field, state, lane, start[state] + value)
    run_tape(field.code, FIRST, field.rate_instructions, field.registers)
    worst = 0.0
    for state in range(len(start)):
        for lane in range(LANES):
            slope = 0.0
            for j in range(STAGES):
                slope += _CHECK_SLOPES[lane, j] * work.increments[state, j]
            gap = (slope / half - field.registers[field.rates[state], lane]) / work.margin[state]
            worst = max(worst, abs(gap - shift)) if abs(gap) < math.inf else math.inf
    return worst


@helper
def collocate(
    field: Field, work: Work, start: Floats, half: float, shift: float, tolerance: float
) -> float:
    """Solve for `work.increments`. Returns the largest defect as a share of the margin, or inf.

    On entry, `work.margin` holds each state's least margin.
    """
    increments, residual, count = work.increments, work.residual, len(start)
    for state in range(count):
        for i in range(STAGES):
            increments[state, i] = 0.0
    previous = math.inf
    for iteration in range(_MOST_ITERATIONS):
        for state in range(count):
            for lane in range(LANES):
                load_state(
                    field, state, lane, start[state] + increments[state, min(lane, STAGES - 1)]
                )
        last = len(field.code) if iteration == 0 else field.rate_instructions
        run_tape(field.code, FIRST, last, field.registers)
        if iteration == 0:
            _choose_margin(field, work.margin, tolerance)
        size = 0.0
        for state in range(count):
            for i in range(STAGES):
                slope = 0.0
                for j in range(STAGES):
                    slope += _STAGE_SLOPES[i, j] * increments[state, j]
                target = field.registers[field.rates[state], i] + shift * work.margin[state]
                gap = residual[state * STAGES + i] = target - slope / half
                if not abs(gap) < math.inf:
                    return math.inf
                size = max(size, abs(gap) / work.margin[state])
        if size < _CONVERGED and iteration > 0:
            return _defect(field, work, start, half, shift)
        if size > previous and iteration > 2:
            break
        if iteration == 0 or size > _SLOW * previous:
            run_tape(field.code, last, len(field.code), field.registers)
            factor_matrix(field, work, start, half)
        previous = size
        solve(work.matrix, work.pivots, residual)
        for state in range(count):
            for i in range(STAGES):
                increments[state, i] += residual[state * STAGES + i]
    return math.inf
