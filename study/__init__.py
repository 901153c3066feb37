"""Models, measurements and boxes, read exactly. Imports without Numba.

The public names are those of `tubeproof`.
"""

__all__: list[str] = []
