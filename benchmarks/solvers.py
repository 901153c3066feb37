"""A two-sided tube over all records, for one parameter vector, on one core: ours, CAPD's and Codac's."""

import time
from dataclasses import replace

import numpy as np
import sympy

import tubeproof
from benchmarks import figures, peers
from benchmarks.floating import GAS_TERMS
from benchmarks.passes import EXAMPLES, median_seconds, plain_field, start_of
from rigorous.barriers import Drive
from rigorous.bounds import Bounds
from rigorous.cooperative import unproved_premise
from rigorous.system import System
from rigorous.taylor import Cells
from rigorous.tubes import find_tube
from verify.orders import recorded_inputs
from verify.premises import joint_extent

TOLERANCES = (1e-4, 3e-5, 1e-5, 5e-6, 3e-6, 2e-6, 1e-6, 5e-7, 1e-7, 1e-8)
SETTINGS = (
    (4, 1e-8),
    (4, 1e-9),
    (4, 1e-10),
    (6, 1e-8),
    (6, 1e-10),
    (9, 1e-9),
    (9, 1e-12),
)  # CAPD's order and tolerance
WIDEST = 5e-5  # a peer's best setting is its fastest within this relative width


def starts(study):
    return [
        start_of(study, record, {n: float(x) for n, x in study.nominal.items()})
        for record in study.records
    ]


def relative_width(lo, hi):
    return float(np.max((np.asarray(hi) - lo) / np.abs(hi)))


def ours(study, tolerance):
    """The seconds, with the premises proved, and the greatest relative width of x_rg at the samples."""
    tubes, first = [], starts(study)

    def work():
        tubes.clear()
        system = System(study.model.dynamics, study.model.states).at(study.nominal)
        for record, start in zip(study.records, first, strict=True):
            drive = Drive(
                Bounds.around(record.times.differences().floats),
                {"u": Bounds.around(record.inputs["u"].floats)},
            )
            tubes.append(find_tube(system, drive, Bounds.exact(start), tolerance))
        assert all(tube.complete for tube in tubes)
        assert unproved_premise(system, joint_extent(tubes), recorded_inputs(study)) is None

    work()
    gas = [tube.enclose(Cells.points(*tube.mesh.samples()))["x_rg"] for tube in tubes]
    return median_seconds(work), max(relative_width(each.lo, each.hi) for each in gas)


def capd(study, order, tolerance):
    library, names = peers.installed("capdpy"), list(study.model.parameters)
    x, u, p = sympy.symbols("x0:3"), sympy.Symbol("u"), sympy.symbols(f"p0:{len(names)}")
    rates = ",".join(map(str, plain_field(study)(0, x, [u], p)))
    text = f"par:u,{','.join(map(str, p))};var:x0,x1,x2;fun:{rates};"
    widths, first, began = [], starts(study), time.perf_counter()
    with peers.nearest_afterwards():
        field = library.IMap(text)
        for symbol, name in zip(p, names, strict=True):
            field.setParameter(str(symbol), library.Interval(float(study.nominal[name])))
        solver = library.IOdeSolver(field, order)
        solver.setAbsoluteTolerance(tolerance)
        solver.setRelativeTolerance(tolerance)
        flow = library.ITimeMap(solver)
        for record, start in zip(study.records, first, strict=True):
            states = library.C0HORect2Set(
                library.IVector([library.Interval(each) for each in start.tolist()])
            )
            for end, held in zip(
                record.times.floats[1:].tolist(), record.inputs["u"].floats.tolist(), strict=True
            ):
                field.setParameter(0, library.Interval(held))
                gas = flow(library.Interval(end), states)[0]
                widths.append((gas.leftBound(), gas.rightBound()))
    return time.perf_counter() - began, relative_width(*zip(*widths, strict=True))


def capd_runs(study, settings):
    if peers.installed("capdpy") is None:
        return []
    runs = (peers.isolated(capd, study, *each, patience=40) for each in settings)
    return [run for run in runs if not isinstance(run, str)]


def codac(study, seconds=1, step=2e-4):
    """The first second of the first record, with its first input held."""
    field, record = plain_field(study), study.records[0]
    values, began = [float(x) for x in study.nominal.values()], time.perf_counter()
    held, start = [float(record.inputs["u"][0])], Bounds.exact(starts(study)[0])
    widths = peers.codac_flow(lambda t, x: field(t, x, held, values), seconds, start, step)
    return (
        widths
        if isinstance(widths, str)
        else f"{time.perf_counter() - began:.2g} s for the first {seconds} s"
    )


def stiffened(study, factor):
    nominal = {
        name: value * (factor if name in GAS_TERMS else 1) for name, value in study.nominal.items()
    }
    return replace(study, nominal=nominal, records=study.records[:1])


def measure(data, out):
    rows, curves = [], {}
    for name, settings in (("alumina", SETTINGS), ("stiff", SETTINGS[1:3] + SETTINGS[4:5])):
        study = tubeproof.load_study(EXAMPLES / name / "study.toml")
        own, theirs = [ours(study, each) for each in TOLERANCES], capd_runs(study, settings)
        curves |= {
            f"{solver}, {name}": [run[::-1] for run in runs]
            for solver, runs in (("ours", own), ("CAPD", theirs))
        }
        best = min((run for run in theirs if run[1] <= WIDEST), default=None)
        matched = min(run for run in own if run[1] <= max(best[1] if best else 1e-5, own[-1][1]))
        row = {"study": name, "ours, s": matched[0], "our width": matched[1]}
        row |= dict(zip(("CAPD, s", "CAPD's width"), best or ["missing"] * 2, strict=True))
        rows.append(
            row
            | {
                "CAPD / ours": best[0] / matched[0] if best else "-",
                "Codac": peers.isolated(codac, study),
            }
        )
    figures.save(out / "time_against_width.png", curves, "relative width of x_rg", "seconds")
    alumina = tubeproof.load_study(EXAMPLES / "alumina" / "study.toml")
    variants = {factor: stiffened(alumina, factor) for factor in (1, 4, 16, 64)}
    curves = {
        "ours": [(factor, ours(study, 1e-6)[0]) for factor, study in variants.items()],
        "CAPD": [
            (factor, run[0])
            for factor, study in variants.items()
            for run in capd_runs(study, SETTINGS[1:2])
        ],
    }
    figures.save(
        out / "time_against_stiffness.png", curves, "factor on the gas balance's rates", "seconds"
    )
    return rows
