"""Records: measured trajectories."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rigorous.arrays import Floats
from rigorous.decimals import show
from rigorous.region import Region, Span
from study import source
from study.column import Column
from study.document import Section
from study.errors import listed
from study.model import Model
from study.source import Source


@dataclass(frozen=True, eq=False)
class Signal:
    """A measured output. `weights` is NaN where a sample has none of its own."""

    values: Column
    weights: Floats


@dataclass(frozen=True, eq=False)
class Record:
    """Outputs at each of the times, and inputs held over each interval between two of them.

    States that `initial` leaves out start at the equilibrium.
    """

    name: str
    times: Column
    inputs: Mapping[str, Column]
    outputs: Mapping[str, Signal]
    between: str
    initial: Region
    notes: tuple[str, ...]


def show_span(span: Span) -> str:
    return f"[{show(span.lower)}, {show(span.upper)}]"


def read_record(entry: Section, folder: Path, model: Model) -> Record:
    entry.allow([*source.KEYS, "initial"])
    data = Source(entry, folder, "time", list(model.inputs), list(model.outputs))
    _check_times(data)
    inputs = {}
    for name, domain in model.inputs.items():
        column = data.full(name)
        if not (inside := column.within(domain)).all():
            row = int(inside.argmin())
            kind = "negative, and " if column[row] < 0 <= domain.lower else ""
            cause = f"the input {name} is {show(column[row])}, which is {kind}outside its domain"
            remedy = "Correct the value, or leave the row out with `window`."
            raise data.error(row, f"{cause} {show_span(domain)}", remedy)
        inputs[name] = column.take(slice(-1))
    outputs = {name: Signal(data.full(name), data.weights(name)) for name in data.channels}
    if lacking := [name for name in model.outputs if name not in outputs]:
        data.notes.append(f"{data.name}: not measured: {listed(lacking)}")
    initial = _initial(entry, model, outputs)
    return Record(data.name, data.axis, inputs, outputs, data.between, initial, tuple(data.notes))


def _check_times(data: Source) -> None:
    times = data.axis
    if len(times) < 2:
        raise data.error(0, "this is the only row, and a record needs two", "Give a longer record.")
    stuck = np.flatnonzero(np.diff(times.numerators) <= 0)
    if not len(stuck):
        return
    row = int(stuck[0]) + 1
    before, after = show(times[row - 1]), show(times[row])
    if before == after:
        remedy = "Remove one of the two rows, or log the time with more digits."
        raise data.error(row, f"time stands still at {after}", remedy)
    remedy = "Sort the rows by time, or give each run its own file."
    raise data.error(row, f"time goes back from {before} to {after}", remedy)


def _initial(entry: Section, model: Model, outputs: Mapping[str, Signal]) -> Region:
    section = entry.section("initial")
    section.allow(model.states, "state")
    initial = {name: section.span(name) for name in section}
    for name, span in initial.items():
        domain = model.states[name]
        if span.lower not in domain or span.upper not in domain:
            cause = f"{name} starts outside its domain {show_span(domain)}"
            raise section.error(name, cause, "Give a value or an interval inside it.")
    missing = [name for name in model.states if name not in initial]
    if missing and (model.equilibrium is None or model.equilibrium.along not in outputs):
        reason = (
            f"the record has no {model.equilibrium.along} to find its equilibrium from"
            if model.equilibrium
            else "the model has no [equilibrium]"
        )
        example = ", ".join(f"{name} = [lower, upper]" for name in missing)
        cause = f"the start of {listed(missing)} is unknown: {reason}"
        raise entry.error("", cause, f"Add `initial = {{ {example} }}`.")
    return initial
