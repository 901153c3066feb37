"""Second calls in one process, two threads against one, and records of up to a million samples."""

import os
import statistics
import tempfile
from fractions import Fraction
from functools import partial
from itertools import count
from pathlib import Path
from unittest.mock import patch

import numpy as np

import tubeproof
from benchmarks import commands, plants
from benchmarks.passes import in_passes, median_seconds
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


def second_calls(box):
    """Each call reads the study, and gets a slightly wider box than the last: no result is reused."""
    steps = count()

    def verify():
        more = Fraction(next(steps), 10**12)
        ends = {
            name: span.lower
            if span.is_point
            else (span.lower * (1 - more), span.upper * (1 + more))
            for name, span in spans_of(tubeproof.load_box(box)).items()
        }
        assert tubeproof.verify(commands.STUDY, ends).verdict == "proved"

    verify()
    return in_passes(plants.STUDY, lambda: median_seconds(verify), 9)


def speed_up(study, box):
    def seconds(threads):
        with patch.dict(os.environ, TUBEPROOF_THREADS=str(threads)):
            return median_seconds(lambda: tubeproof.verify(study, box), 1)

    return statistics.median(seconds(1) / seconds(2) for _ in range(21))


def measure(data, out):
    estimate = partial(tubeproof.estimate, commands.STUDY)
    figures = {
        "verify a ±8% box, passes": second_calls(plants.box_around(0.08)),
        "verify the estimated box, passes": second_calls(estimate().box),
        "estimate, passes": in_passes(plants.STUDY, lambda: median_seconds(estimate, 1)),
    }
    with tempfile.TemporaryDirectory() as name:
        for samples in SIZES:
            path, box = long_study(Path(name), samples)
            seconds = median_seconds(partial(tubeproof.verify, path, box))
            _, memory = commands.run(["verify", path, box], os.environ.get("TUBEPROOF_CACHE", ""))
            figures[f"verify {samples:,} samples, s"] = seconds
            figures[f"verify {samples:,} samples, the command's MiB"] = round(memory)
            if samples == SIZES[1]:
                ratio = speed_up(tubeproof.load_study(path), box)
                figures[f"two threads against one, {samples:,} samples"] = ratio
    return [{"measure": key, "value": value} for key, value in figures.items()]
