"""Derivatives of a simulated curve by its parameters and its start.

They are exact for the collocation equations on the curve's own mesh.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from rigorous.arrays import Floats, Indices
from rigorous.compiled import FIRST, helper, kernel
from rigorous.propose.collocation import (
    NODES,
    STAGES,
    TO_POWERS,
    Field,
    FieldTape,
    Work,
    factor_matrix,
    load_state,
)
from rigorous.propose.floats import LANES, run_tape
from rigorous.propose.linear import solve_columns
from rigorous.system import Curves

_AT_START = polynomial.polyvander(-1.0, STAGES)[0]
_TO_INCREMENTS = polynomial.polyvander(NODES, STAGES) - _AT_START


class Queries(NamedTuple):
    """Weighted sums of the states, each at one local time of one piece."""

    piece: Indices  # (queries,)
    time: Floats  # (queries,)
    weights: Floats  # (queries, states)


def differentiate(
    tape: FieldTape,
    parameters: Mapping[str, float],
    lengths: Floats,
    inputs: Floats,
    curves: Curves,
    start_slopes: Floats,
    queries: Queries,
) -> Floats:
    """The queries' derivatives on the first curve, in shape (queries, columns).

    `start_slopes` has shape (states, columns). The first columns are the tape's varied parameters,
    and any others act through the start alone.
    """
    mesh, (states, columns) = curves.mesh, start_slopes.shape
    result = np.zeros((len(queries.piece), columns))
    _carry(
        *tape.bind(parameters),
        (0.5 * lengths[mesh.interval] * (mesh.end - mesh.start), inputs[mesh.interval]),
        np.ascontiguousarray(curves.coefficients[0]),
        (np.empty(states), np.array(start_slopes, order="C"), np.empty((states * STAGES, columns))),
        Queries(queries.piece, queries.time, np.ascontiguousarray(queries.weights)),
        np.argsort(queries.piece, kind="stable"),
        result,
    )
    return result


@helper
def _load_stages(field: Field, work: Work, coefficients: Floats, start: Floats) -> None:
    for state in range(len(start)):
        start[state] = 0.0
        for k in range(STAGES + 1):
            start[state] += _AT_START[k] * coefficients[state, k]
        for i in range(STAGES):
            total = 0.0
            for k in range(1, STAGES + 1):
                total += _TO_INCREMENTS[i, k] * coefficients[state, k]
            work.increments[state, i] = total
            load_state(field, state, i, start[state] + total)


@helper
def _force(field: Field, slopes: Floats, changes: Floats) -> None:
    """The right-hand side for the changes of the stages' increments."""
    for row in range(len(changes)):
        for column in range(changes.shape[1]):
            changes[row, column] = 0.0
    for i in range(STAGES):
        for entry in range(len(field.jacobian)):
            row, state = field.jacobian[entry, 0] * STAGES + i, field.jacobian[entry, 1]
            weight = field.registers[field.jacobian[entry, 2], i]
            for column in range(changes.shape[1]):
                changes[row, column] += weight * slopes[state, column]
        for entry in range(len(field.forcing)):
            row, column = field.forcing[entry, 0] * STAGES + i, field.forcing[entry, 1]
            changes[row, column] += field.registers[field.forcing[entry, 2], i]


@helper
def _answer(time: float, weights: Floats, slopes: Floats, changes: Floats, out: Floats) -> None:
    for state in range(len(slopes)):
        if weights[state] == 0:
            continue
        for column in range(len(out)):
            out[column] += weights[state] * slopes[state, column]
        for i in range(STAGES):
            basis = 0.0
            for k in range(STAGES, -1, -1):
                basis = basis * time + TO_POWERS[k, i]
            for column in range(len(out)):
                out[column] += weights[state] * basis * changes[state * STAGES + i, column]


@kernel
def _carry(
    field: Field,
    work: Work,
    drive: tuple[Floats, Floats],
    coefficients: Floats,
    scratch: tuple[Floats, Floats, Floats],
    queries: Queries,
    order: Indices,
    result: Floats,
) -> None:
    halves, inputs = drive
    start, slopes, changes = scratch
    answered = 0
    for piece in range(len(halves)):
        for i in range(inputs.shape[1]):
            for lane in range(LANES):
                field.registers[len(start) + i, lane] = inputs[piece, i]
        _load_stages(field, work, coefficients[piece], start)
        run_tape(field.code, FIRST, len(field.code), field.registers)
        factor_matrix(field, work, start, halves[piece])
        _force(field, slopes, changes)
        solve_columns(work.matrix, work.pivots, changes)
        while answered < len(order) and queries.piece[order[answered]] == piece:
            query = order[answered]
            _answer(queries.time[query], queries.weights[query], slopes, changes, result[query])
            answered += 1
        for state in range(len(start)):
            for column in range(slopes.shape[1]):
                slopes[state, column] += changes[(state + 1) * STAGES - 1, column]
