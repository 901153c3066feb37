"""Static curves: measured equilibria, pooled over all files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rigorous.arrays import Floats, Indices
from study import source
from study.column import Column
from study.document import Section
from study.model import Model
from study.source import Source


@dataclass(frozen=True, eq=False)
class StaticCurve:
    """One channel's points, sorted by abscissa and then by value.

    `weights` is NaN where a point has none of its own. `files` names each point's file.
    """

    abscissae: Column
    values: Column
    weights: Floats
    files: tuple[str, ...]
    between: str

    def line(self, direction: int) -> Indices:
        """The points of the upper (1) or lower (-1) line: one for each abscissa."""
        changes = np.flatnonzero(np.diff(self.abscissae.numerators) != 0)
        return (
            np.append(changes, len(self.values) - 1) if direction > 0 else np.append(0, changes + 1)
        )


def read_static(
    entries: Sequence[Section], folder: Path, model: Model
) -> tuple[Mapping[str, StaticCurve], list[str]]:
    """The curves by channel, and notes on what was left out."""
    parts: dict[str, list[StaticCurve]] = {}
    notes = []
    for entry in entries:
        entry.allow(source.KEYS)
        if model.equilibrium is None:
            cause = "static data need a model with an [equilibrium]"
            raise entry.error("", cause, f"Add one to {model.name}, or remove [[static]].")
        along = model.equilibrium.along
        data = Source(entry, folder, along, [], [name for name in model.channels if name != along])
        notes += data.notes
        for name in data.channels:
            values, filled = data.sparse(name)
            if not filled.any():
                notes.append(f"{data.name}: the column {name} is empty")
                continue
            files, weights = (data.name,) * int(filled.sum()), data.weights(name)[filled]
            part = StaticCurve(
                data.axis.take(filled), values.take(filled), weights, files, data.between
            )
            if any(other.between != part.between for other in parts.setdefault(name, [])):
                cause = f"the points of {name} are pooled, but its files differ in `between`"
                raise entry.error("between", cause, "Give these files the same `between`.")
            parts[name].append(part)
    return {name: _pool(curves) for name, curves in parts.items()}, notes


def _pool(parts: Sequence[StaticCurve]) -> StaticCurve:
    abscissae = Column.join(part.abscissae for part in parts)
    values = Column.join(part.values for part in parts)
    files = [file for part in parts for file in part.files]
    order = sorted(range(len(files)), key=lambda i: (abscissae.numerators[i], values.numerators[i]))
    weights = np.concatenate([part.weights for part in parts])[order]
    return StaticCurve(
        abscissae.take(order),
        values.take(order),
        weights,
        tuple(files[i] for i in order),
        parts[0].between,
    )
