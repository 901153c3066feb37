"""Validated numerics: intervals, expressions, Taylor models and flow tubes.

Everything here is trusted, except `rigorous.propose`, whose floats only suggest barriers.
The package is the engine of `tubeproof` and has no public names of its own.
"""

__all__: list[str] = []
