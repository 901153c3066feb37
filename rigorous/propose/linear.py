"""Small dense linear systems, in place. LAPACK's call overhead exceeds the work at this size.

Indices are unsigned, which spares Numba a test for negative ones in the inner loops.
"""

from typing import cast

import numpy as np

from rigorous.arrays import Floats, Indices
from rigorous.compiled import helper

_ONE = cast(int, np.uint64(1))


@helper
def _size(matrix: Floats) -> int:
    return np.uint64(len(matrix))  # type: ignore[return-value]


@helper
def factor(matrix: Floats, pivots: Indices) -> None:
    """LU with partial pivoting. The diagonal holds reciprocals."""
    size = _size(matrix)
    for k in range(size):
        best = k
        for i in range(k + _ONE, size):
            if abs(matrix[i, k]) > abs(matrix[best, k]):
                best = i
        pivots[k] = best
        if best != k:
            for j in range(size):
                matrix[k, j], matrix[best, j] = matrix[best, j], matrix[k, j]
        matrix[k, k] = 1 / matrix[k, k]
        for i in range(k + _ONE, size):
            if matrix[i, k] != 0:
                weight = matrix[i, k] = matrix[i, k] * matrix[k, k]
                for j in range(k + _ONE, size):
                    matrix[i, j] -= weight * matrix[k, j]


@helper
def solve(matrix: Floats, pivots: Indices, vector: Floats) -> None:
    size = _size(matrix)
    for i in range(size):
        total = vector[pivots[i]]
        vector[pivots[i]] = vector[i]
        for j in range(i):
            total -= matrix[i, j] * vector[j]
        vector[i] = total
    for back in range(size):
        i = size - _ONE - back
        total = vector[i]
        for j in range(i + _ONE, size):
            total -= matrix[i, j] * vector[j]
        vector[i] = total * matrix[i, i]


@helper
def solve_columns(matrix: Floats, pivots: Indices, columns: Floats) -> None:
    """`solve`, for each column of an array of shape (size, count)."""
    size, count = _size(matrix), columns.shape[1]
    for i in range(size):
        for c in range(count):
            columns[i, c], columns[pivots[i], c] = columns[pivots[i], c], columns[i, c]
        for j in range(i):
            weight = matrix[i, j]
            if weight != 0:
                for c in range(count):
                    columns[i, c] -= weight * columns[j, c]
    for back in range(size):
        i = size - _ONE - back
        for j in range(i + _ONE, size):
            weight = matrix[i, j]
            if weight != 0:
                for c in range(count):
                    columns[i, c] -= weight * columns[j, c]
        for c in range(count):
            columns[i, c] *= matrix[i, i]
