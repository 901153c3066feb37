"""Whole commands on `alumina`, in passes, with their peak memory."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import tubeproof
from benchmarks.passes import EXAMPLES, in_passes, pass_seconds

STUDY = EXAMPLES / "alumina" / "study.toml"


# A child's peak memory starts at its parent's, so a small process stands between.
LAUNCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
process = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
_, status, usage = os.wait4(process.pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss / 2 ** (20 if sys.platform == "darwin" else 10))
sys.exit(bool(status))
"""


def run(arguments, cache):
    """The seconds and the peak MiB of one command, which must end in a proof."""
    environment = {**os.environ, "TUBEPROOF_CACHE": str(cache)}
    line = [sys.executable, "-c", LAUNCHER, sys.executable, "-m", "tubeproof", *map(str, arguments)]
    return tuple(map(float, subprocess.check_output(line, env=environment).split()))


def row(study, arguments, cache):
    memory = []

    def seconds():
        time, peak = run(arguments, cache)
        memory.append(peak)
        return time

    before, first, after = pass_seconds(study), seconds(), pass_seconds(study)
    return {
        "command": arguments[0],
        "warm, passes": in_passes(study, seconds),
        "first, passes": first / min(before, after),
        "warm, MiB": max(memory[1:]),
        "first, MiB": memory[0],
        "one pass, s": after,
    }


def measure(data, out):
    study = tubeproof.load_study(STUDY)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        commands = [
            ["estimate", STUDY, "--out", folder],
            ["verify", STUDY, folder / "box.toml"],
            ["check", STUDY, folder / "box.toml", folder / "certificate.zip"],
        ]
        return [row(study, each, folder / each[0]) for each in commands]
