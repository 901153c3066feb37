"""Other validated solvers and interval libraries. Each is optional: `pip install --group peers`."""

import ctypes
import ctypes.util
import multiprocessing
from contextlib import contextmanager
from functools import cache
from importlib import import_module

import numpy as np
import sympy

_LIBM = ctypes.CDLL(ctypes.util.find_library("m"))
SLOW_ELEMENTS = 2000  # for libraries that take one interval at a time


@contextmanager
def nearest_afterwards():
    """CAPD and Codac leave the processor rounding in one direction."""
    try:
        yield
    finally:
        _LIBM.fesetround(0)


def isolated(work, *arguments, patience=10):
    """A peer can run for ever once its enclosure grows, so try it in a process that can be ended."""
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            return pool.apply_async(work, arguments).get(patience)
        except multiprocessing.TimeoutError:
            return f"unfinished after {patience} s"
        except RuntimeError:
            return "fails"


def installed(name):
    with nearest_afterwards():
        try:
            return import_module(name)
        except ImportError:
            return None


@cache
def _capd_text(field, states):
    x = sympy.symbols(f"x0:{states}")
    rates = ",".join(str(rate).replace("**", "^") for rate in field(0, x))
    return f"var:{','.join(map(str, x))};fun:{rates};"


def capd_flow(field, end, start):
    """Its default set, at order 20."""
    capd = installed("capdpy")
    if capd is None:
        return "missing"
    ends = list(zip(start.lo.tolist(), start.hi.tolist(), strict=True))
    with nearest_afterwards():
        vector_field = capd.IMap(_capd_text(field, len(ends)))
        solver = capd.IOdeSolver(vector_field, 20)
        flow, states = (
            capd.ITimeMap(solver),
            capd.C0HOTripletonSet(capd.IVector([capd.Interval(*each) for each in ends])),
        )
        try:
            final = flow(capd.Interval(end), states)
        except Exception:  # its bindings raise several kinds
            return f"stops at t = {states.getCurrentTime().leftBound():.3g}"
        return [final[i].rightBound() - final[i].leftBound() for i in range(len(ends))]


def codac_flow(field, end, start, step=0.01):
    """Its Lohner contractor, forwards once, on slices of one length."""
    codac = installed("codac")
    if codac is None:
        return "missing"
    ends = [list(each) for each in zip(start.lo.tolist(), start.hi.tolist(), strict=True)]
    with nearest_afterwards():
        x = codac.VectorVar(len(ends))
        function = codac.AnalyticFunction([x], field(0, [x[i] for i in range(len(ends))]))
        tube = codac.SlicedTube(
            codac.create_tdomain([0, end], step), codac.IntervalVector(len(ends))
        )
        tube.set(codac.IntervalVector(ends), 0.0)
        try:
            codac.CtcLohner(function, 1).contract(tube, codac.TimePropag.FWD)
        except RuntimeError:
            return "finds no enclosure"
        final = tube(float(end))
        widths = [final[i].diam() for i in range(len(ends))]
    return widths if np.isfinite(widths).all() else "becomes unbounded"


def array_operations(lo, hi):
    """For each library: the number of elements, and its multiplication and exp. None if it is missing."""
    found = dict.fromkeys(["crival", "pyinterval", "mpmath.iv"])
    pairs = list(zip(lo[:SLOW_ELEMENTS].tolist(), hi[:SLOW_ELEMENTS].tolist(), strict=True))

    def one_by_one(values, exp):
        return len(values), lambda: [x * x for x in values], lambda: [exp(x) for x in values]

    if ival := installed("ival"):
        array = ival.Interval(lo, hi)
        found["crival"] = len(lo), lambda: array * array, lambda: ival.exp(array)
    if peer := installed("interval"):
        found["pyinterval"] = one_by_one(
            [peer.interval[a, b] for a, b in pairs], installed("interval.imath").exp
        )
    if mpmath := installed("mpmath"):
        found["mpmath.iv"] = one_by_one([mpmath.iv.mpf(pair) for pair in pairs], mpmath.iv.exp)
    return found
