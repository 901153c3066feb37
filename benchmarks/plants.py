"""Simulated sputtering plants, from SciPy and the bundled model."""

import numpy as np
from scipy.integrate import solve_ivp

import tubeproof
from benchmarks.passes import EXAMPLES, plain_field

STUDY = tubeproof.load_study(EXAMPLES / "alumina" / "study.toml")
NOMINAL = {name: float(value) for name, value in STUDY.nominal.items()}
GAS_TERMS = ("a11", "a112", "a113", "a12", "a123", "b")  # a factor on these sets the stiffness
SAMPLE_TIME, NOISE = 0.05, 0.002
SENSORS = {"model": "berg", "noise": {"y_lambda": NOISE, "y_sb": NOISE}}


def box_around(share):
    return {
        n: x if n in STUDY.model.points else (x * (1 - share), x * (1 + share))
        for n, x in NOMINAL.items()
    }


def hysteresis_loop(p, random, seconds=120):
    """Columns of a log through poisoning and back, and the true states at its samples.

    The outputs' lines stay within NOISE of the truth: their noise takes what the curvature leaves.
    """
    times, fine = np.arange(0, seconds, SAMPLE_TIME), 8
    flows = np.interp(times, [0, 0.05 * seconds, 0.5 * seconds, seconds], [0.8, 0.8, 3.0, 0.8])
    field, values = plain_field(STUDY), [p[name] for name in STUDY.model.parameters]

    def run(span, start, flow, **options):
        return solve_ivp(
            field, span, start, "LSODA", args=([flow], values), rtol=1e-10, atol=1e-14, **options
        ).y

    states = [run((0, 500), [1e-4, 0.02, 0.2], flows[0])[:, -1:]]
    for flow in flows[:-1]:
        states.append(
            run(
                (0, SAMPLE_TIME),
                states[-1][:, -1],
                flow,
                t_eval=np.linspace(0, SAMPLE_TIME, fine + 1)[1:],
            )
        )
    gas, target, _ = states = np.hstack(states)
    log = {"time": times, "u": flows}
    for name, true in {
        "y_lambda": -p["c11"] * np.log(p["c12"] * gas),
        "y_sb": p["c20"] - p["c21"] * target,
    }.items():
        bend = np.abs(
            true - np.interp(np.arange(len(true)) / fine, np.arange(len(times)), true[::fine])
        ).max()
        log[name] = true[::fine] + (NOISE - 1.2 * bend) * random.uniform(-1, 1, len(times))
        assert bend < NOISE / 1.2
    return log, dict(zip(STUDY.model.states, states[:, ::fine], strict=True))
