"""The three claims and their verdicts. Only this package may say "proved" or "refuted".

The public names are those of `tubeproof`.
"""

__all__: list[str] = []
