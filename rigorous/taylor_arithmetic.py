"""Arithmetic on Taylor models in one variable s in [-1, 1], for many pieces at once.

A model is a polynomial with double coefficients and a radius. It contains a function that stays
within the radius of the polynomial, and each operation contains every result of what its operands
contain. Rounding errors are bounded beforehand and added to the radius. NaN means "unbounded".

`models` has shape (registers, ROWS, lanes), one lane to a piece, so that each inner loop runs over
adjacent doubles and vectorises. `degrees` has shape (registers,). A result is never an operand.
"""

import math

import numpy as np
from numpy.polynomial.chebyshev import poly2cheb

from rigorous.arrays import Floats, Indices
from rigorous.compiled import helper
from rigorous.rounding import UNIT_ROUNDOFF, add_down, add_up, inflate

DEGREE = 8
RADIUS, NORM, LOW, HIGH = range(DEGREE + 1, DEGREE + 5)  # rows after the coefficients
ROWS = HIGH + 1

# Row k holds s**k in Chebyshev polynomials. The entries are exact, not negative, and sum to 1.
CHEBYSHEV = np.array(
    [np.pad(poly2cheb([0.0] * k + [1.0]), (0, DEGREE - k)) for k in range(DEGREE + 1)]
)


@helper
def clear(models: Floats, register: int, row: int) -> None:
    for lane in range(models.shape[2]):
        models[register, row, lane] = 0.0


@helper
def finish(models: Floats, degrees: Indices, out: int, degree: int) -> None:
    """Record the degree, and the sum of the coefficients' sizes."""
    degrees[out] = degree
    for lane in range(models.shape[2]):
        models[out, NORM, lane] = abs(models[out, 0, lane])
    for k in range(1, degree + 1):
        for lane in range(models.shape[2]):
            models[out, NORM, lane] += abs(models[out, k, lane])


@helper
def set_interval(models: Floats, out: int, lane: int, lo: float, hi: float) -> None:
    """Write the constant term, radius and norm of a model that contains [lo, hi]."""
    middle = 0.5 * lo + 0.5 * hi
    bounded = abs(middle) < math.inf
    models[out, 0, lane] = middle if bounded else 0.0
    models[out, NORM, lane] = abs(middle) if bounded else 0.0
    radius = max(add_up(hi, -middle), add_up(middle, -lo))
    models[out, RADIUS, lane] = radius if bounded else math.inf


@helper
def set_constant(models: Floats, degrees: Indices, out: int, lo: float, hi: float) -> None:
    degrees[out] = 0
    for lane in range(models.shape[2]):
        set_interval(models, out, lane, lo, hi)


@helper
def add(models: Floats, degrees: Indices, out: int, a: int, b: int, sign: float) -> None:
    """a + sign * b, for a sign of 1 or -1. Each sum errs by at most u times its result."""
    lanes = models.shape[2]
    degree = max(degrees[a], degrees[b])
    for k in range(degree + 1):
        if k > degrees[b]:
            for lane in range(lanes):
                models[out, k, lane] = models[a, k, lane]
        elif k > degrees[a]:
            for lane in range(lanes):
                models[out, k, lane] = sign * models[b, k, lane]
        else:
            for lane in range(lanes):
                models[out, k, lane] = models[a, k, lane] + sign * models[b, k, lane]
    finish(models, degrees, out, degree)
    for lane in range(lanes):
        carried = models[a, RADIUS, lane] + models[b, RADIUS, lane]
        models[out, RADIUS, lane] = inflate(carried + UNIT_ROUNDOFF * models[out, NORM, lane])


@helper
def multiply(models: Floats, degrees: Indices, out: int, a: int, b: int) -> None:
    """a * b. Terms above DEGREE move into the radius, since |s| <= 1.

    A sum of m products errs by less than (m + 1) u times the sum of their sizes.
    """
    lanes = models.shape[2]
    degree = min(degrees[a] + degrees[b], DEGREE)
    for k in range(degree + 1):
        clear(models, out, k)
    rounding = (min(degrees[a], degrees[b]) + 2) * UNIT_ROUNDOFF
    for lane in range(lanes):
        norm_a, norm_b = models[a, NORM, lane], models[b, NORM, lane]
        radius_a, radius_b = models[a, RADIUS, lane], models[b, RADIUS, lane]
        carried = radius_a * (norm_b + radius_b) + norm_a * radius_b
        models[out, RADIUS, lane] = carried + rounding * (norm_a * norm_b)
    for i in range(degrees[a] + 1):
        for j in range(degrees[b] + 1):
            if i + j <= DEGREE:
                for lane in range(lanes):
                    models[out, i + j, lane] += models[a, i, lane] * models[b, j, lane]
            else:
                for lane in range(lanes):
                    models[out, RADIUS, lane] += abs(models[a, i, lane] * models[b, j, lane])
    for lane in range(lanes):
        models[out, RADIUS, lane] = inflate(models[out, RADIUS, lane])
    finish(models, degrees, out, degree)


@helper
def bound_range(models: Floats, degrees: Indices, a: int) -> None:
    """Fill the rows LOW and HIGH with bounds on a, which are never NaN.

    Chebyshev polynomials stay in [-1, 1], and are nearly sharp for a collocation defect, which
    oscillates as they do. Each of their coefficients is a sum of at most 5 products.
    """
    lanes = models.shape[2]
    for lane in range(lanes):
        models[a, HIGH, lane] = models[a, RADIUS, lane] + 6 * UNIT_ROUNDOFF * models[a, NORM, lane]
    for j in range(degrees[a], -1, -1):
        for lane in range(lanes):
            models[a, LOW, lane] = 0.0
        for k in range(j, degrees[a] + 1, 2):
            weight = CHEBYSHEV[k, j]
            for lane in range(lanes):
                models[a, LOW, lane] += weight * models[a, k, lane]
        if j > 0:
            for lane in range(lanes):
                models[a, HIGH, lane] += abs(models[a, LOW, lane])
    for lane in range(lanes):
        middle, spread = models[a, LOW, lane], inflate(models[a, HIGH, lane])
        bounded = abs(middle) + spread < math.inf
        models[a, LOW, lane] = add_down(middle, -spread) if bounded else -math.inf
        models[a, HIGH, lane] = add_up(middle, spread) if bounded else math.inf


@helper
def select(models: Floats, degrees: Indices, out: int, a: int, b: int, lead: int) -> None:
    """a where the model `lead` is positive, and b elsewhere; `lead` is a - b or b - a.

    Where its sign is open, the nearer operand is widened by the most that the other can lead.
    """
    bound_range(models, degrees, lead)
    degree = max(degrees[a], degrees[b])
    for lane in range(models.shape[2]):
        against_a, against_b = -models[lead, LOW, lane], models[lead, HIGH, lane]
        source = a if against_a <= against_b else b
        for k in range(degree + 1):
            models[out, k, lane] = models[source, k, lane] if k <= degrees[source] else 0.0
        gap = max(min(against_a, against_b), 0.0)
        models[out, RADIUS, lane] = add_up(models[source, RADIUS, lane], gap)
    finish(models, degrees, out, degree)
