"""CAPD and Codac on a sputtering study's records, for its nominal parameters."""

import time
from typing import NamedTuple

import numpy as np
import sympy

from benchmarks import peers
from benchmarks.passes import plain_field, start_of

CODAC_WIDEST, CODAC_SECONDS = 1e-3, 8


class Timing(NamedTuple):
    """The relative widths are those of x_rg at the samples. `intervals` is how many were finished."""

    seconds: float
    median: float
    greatest: float
    intervals: int
    settings: str

    @staticmethod
    def of(seconds, ends, settings):
        lo, hi = np.transpose(ends)
        widths = (hi - lo) / np.abs(hi)
        return Timing(seconds, float(np.median(widths)), float(widths.max()), len(lo), settings)


def starts(study):
    nominal = {name: float(value) for name, value in study.nominal.items()}
    return [start_of(study, record, nominal) for record in study.records]


def _scaled(study):
    """The field and the starts with x_rg near 1. Both peers are then far tighter for the same work."""
    first, field = starts(study), plain_field(study)
    scale = 2 ** round(-np.log2(np.mean(first, axis=0)[0]))

    def rates(x, u, p):
        gas, *others = field(0, [x[0] / scale, x[1], x[2]], [u], p)
        return [gas * scale, *others]

    return rates, [(each * [scale, 1, 1]).tolist() for each in first]


def capd(study, kind, order, tolerance):
    library, (rates, first) = peers.installed("capdpy"), _scaled(study)
    p = sympy.symbols(f"p0:{len(study.nominal)}")
    formulas = ",".join(map(str, rates(sympy.symbols("x0:3"), sympy.Symbol("u"), p)))
    ends, began = [], time.perf_counter()
    with peers.nearest_afterwards():
        field = library.IMap(f"par:u,{','.join(map(str, p))};var:x0,x1,x2;fun:{formulas};")
        for symbol, name in zip(p, study.model.parameters, strict=True):
            field.setParameter(str(symbol), library.Interval(float(study.nominal[name])))
        solver = library.IOdeSolver(field, order)
        solver.setAbsoluteTolerance(tolerance)
        solver.setRelativeTolerance(tolerance)
        flow = library.ITimeMap(solver)
        for record, start in zip(study.records, first, strict=True):
            states = getattr(library, kind)(library.IVector(list(map(library.Interval, start))))
            times, held = record.times.floats.tolist(), record.inputs["u"].floats.tolist()
            for end, value in zip(times[1:], held, strict=False):
                field.setParameter(0, library.Interval(value))
                gas = flow(library.Interval(end), states)[0]
                ends.append((gas.leftBound(), gas.rightBound()))
    return Timing.of(time.perf_counter() - began, ends, f"{kind}, order {order}, {tolerance:g}")


def codac(study, step):
    """The first record, until the tube is wider than CODAC_WIDEST or the time is up. None if at once."""
    library, (rates, first), record = peers.installed("codac"), _scaled(study), study.records[0]
    values = [float(study.nominal[name]) for name in study.model.parameters]
    lengths, held = record.times.differences().floats.tolist(), record.inputs["u"].floats.tolist()
    ends, seconds, began = [], 0.0, time.perf_counter()
    with peers.nearest_afterwards():
        box, x = library.IntervalVector([[each, each] for each in first[0]]), library.VectorVar(3)
        for length, value in zip(lengths, held, strict=False):
            function = library.AnalyticFunction([x], rates(x, value, values))
            slices = library.create_tdomain([0, length], step)
            tube = library.SlicedTube(slices, library.IntervalVector(3))
            tube.set(box, 0.0)
            try:
                library.CtcLohner(function, 1, 1e-3).contract(tube, library.TimePropag.FWD)
            except RuntimeError:
                break
            box = tube(length)
            if not box[0].diam() < CODAC_WIDEST * box[0].lb() or seconds > CODAC_SECONDS:
                break
            ends.append((box[0].lb(), box[0].ub()))
            seconds = time.perf_counter() - began
    return Timing.of(seconds, ends, f"slices of {step:g} s") if ends else None
