"""The search for a box, in floating point. It proposes; only `verify` may say "proved".

The public names are those of `tubeproof`.
"""

__all__: list[str] = []
