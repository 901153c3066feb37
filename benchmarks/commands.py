"""Whole commands on `alumina`, in passes, with their peak memory."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import tubeproof
from benchmarks.passes import EXAMPLES, pass_seconds

STUDY = EXAMPLES / "alumina" / "study.toml"


def run(arguments, cache):
    """The seconds and the peak MiB of one command."""
    environment = {**os.environ, "TUBEPROOF_CACHE": str(cache)}
    line, start = (
        [sys.executable, "-m", "tubeproof", *map(str, arguments)],
        time.perf_counter(),
    )
    process = subprocess.Popen(
        line, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{line} did not end in a proof")
    return time.perf_counter() - start, usage.ru_maxrss / 2 ** (
        20 if sys.platform == "darwin" else 10
    )


def measure(data, out):
    unit, rows = pass_seconds(tubeproof.load_study(STUDY)), []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        commands = {
            "estimate": ["estimate", STUDY, "--out", folder],
            "verify": ["verify", STUDY, folder / "box.toml"],
            "check": ["check", STUDY, folder / "box.toml", folder / "certificate.zip"],
        }
        for label, arguments in commands.items():
            first, first_memory = run(arguments, folder / label)
            warm, memory = zip(*(run(arguments, folder / label) for _ in range(3)), strict=True)
            rows.append(
                {
                    "command": label,
                    "warm, passes": statistics.median(warm) / unit,
                    "first, passes": first / unit,
                    "warm, MiB": max(memory),
                    "first, MiB": first_memory,
                    "one pass, s": unit,
                }
            )
    return rows
