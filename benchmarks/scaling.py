"""Second calls in one process, two threads against one, and records of up to a million samples."""

import os
import tempfile
from pathlib import Path
from unittest.mock import patch

import numpy as np

import tubeproof
from benchmarks import commands, plants
from benchmarks.passes import median_seconds, pass_seconds
from study.box import box_text, spans_of

SIZES = (10**4, 10**5, 10**6)


def long_study(folder, samples):
    """A simulated plant at rest, whose logged flow and outputs are noisy."""
    random = np.random.default_rng(0)
    columns = [
        0.05 * np.arange(samples),
        *(x + random.uniform(-0.001, 0.001, samples) for x in (0.891, 3.85, 3.937)),
    ]
    np.savetxt(
        folder / "long.csv",
        np.transpose(columns),
        "%.4f",
        ",",
        header="time,u,y_lambda,y_sb",
        comments="",
    )
    (folder / "long.toml").write_text('model = "berg"\n[[trajectory]]\nfile = "long.csv"\n')
    (folder / "box.toml").write_text(
        box_text(spans_of(tubeproof.load_box(plants.box_around(0.03))))
    )
    return folder / "long.toml", folder / "box.toml"


def measure(data, out):
    study, unit = plants.STUDY, pass_seconds(plants.STUDY)
    box = tubeproof.estimate(study).box
    figures = {
        "verify, second call, passes": median_seconds(lambda: tubeproof.verify(study, box), 5)
        / unit,
        "estimate, second call, passes": median_seconds(lambda: tubeproof.estimate(study)) / unit,
    }
    with tempfile.TemporaryDirectory() as name:
        path, box = long_study(Path(name), SIZES[1])
        long, seconds = tubeproof.load_study(path), {}
        for threads in "12":
            with patch.dict(os.environ, TUBEPROOF_THREADS=threads):
                seconds[threads] = median_seconds(lambda: tubeproof.verify(long, box))
        figures[f"two threads against one, {SIZES[1]:,} samples"] = seconds["1"] / seconds["2"]
        for samples in SIZES:
            time, memory = commands.run(
                ["verify", *long_study(Path(name), samples)], os.environ.get("TUBEPROOF_CACHE", "")
            )
            figures |= {
                f"verify command, {samples:,} samples, s": time,
                f"verify command, {samples:,} samples, MiB": round(memory),
            }
    return [{"measure": key, "value": value} for key, value in figures.items()]
