"""`rigorous` on standard problems and on arrays, beside the peers that are installed."""

from fractions import Fraction

import numpy as np

import rigorous
from benchmarks import peers
from benchmarks.passes import median_seconds
from rigorous import Interval

CENTRE = Interval(["1.2", "1.05", "1.5", "2.4", "1", "0.1", "0.45"])
ELEMENTS = 10**6


def lorenz(t, x):
    return [10 * (x[1] - x[0]), x[0] * (28 - x[2]) - x[1], x[0] * x[1] - 8 * x[2] / 3]


def van_der_pol(t, x):
    return [x[1], (1 - x[0] * x[0]) * x[1] - x[0]]


def laub_loomis(t, x):
    tenfold = [
        14 * x[2] - 9 * x[0],
        25 * x[4] - 15 * x[1],
        6 * x[6] - 8 * x[1] * x[2],
        20 - 13 * x[2] * x[3],
        7 * x[0] - 10 * x[3] * x[4],
        3 * x[0] - 31 * x[5],
        18 * x[5] - 15 * x[1] * x[6],
    ]
    return [rate / 10 for rate in tenfold]


PROBLEMS = {
    "Lorenz": (lorenz, 10, Interval([15, 15, 36])),
    "Van der Pol": (van_der_pol, 7, Interval(["1.25", "2.35"], ["1.55", "2.45"])),
    **{
        f"Laub-Loomis {w}": (laub_loomis, 20, CENTRE + Interval(-Fraction(w), w))
        for w in ("0.01", "0.05", "0.1")
    },
}


def ours(field, end, start):
    tube = rigorous.solve_ivp(field, (0, end), start)
    return tube(end).width if tube.success else f"stops at t = {tube.t_end:.3g}"


def flow_rows():
    for name, problem in PROBLEMS.items():
        shown = {"Lorenz": 0, "Van der Pol": 1}.get(name, 3)
        for solver, solve in {
            "rigorous": ours,
            "CAPD": peers.capd_flow,
            "Codac": peers.codac_flow,
        }.items():
            result = peers.isolated(solve, *problem) if solver != "rigorous" else solve(*problem)
            seconds = (
                median_seconds(lambda solve=solve, problem=problem: solve(*problem), 5)
                if solver != "Codac" and not isinstance(result, str)
                else "-"
            )
            text = (
                result if isinstance(result, str) else f"x{shown + 1} ends {result[shown]:.3g} wide"
            )
            yield {"problem": name, "solver": solver, "result": text, "s": seconds}


def array_rows():
    lo = np.random.default_rng(0).uniform(-5, 5, ELEMENTS)
    hi = lo + 0.001
    x = Interval(lo, hi)
    operations = {
        "rigorous": (ELEMENTS, lambda: x * x, lambda: np.exp(x)),
        **peers.array_operations(lo, hi),
    }
    for index, name in enumerate(("multiply", "exp"), 1):
        for library, found in operations.items():
            result = "missing"
            if found:
                found[index]()
                result = f"{1e9 * median_seconds(found[index], 9) / found[0]:.3g} ns an element"
            yield {"problem": name, "solver": library, "result": result, "s": "-"}


def measure(data, out):
    return [*flow_rows(), *array_rows()]
