"""Proved envelopes on measured records. The data are other people's, in a folder that you name."""

import time
from dataclasses import replace
from pathlib import Path

import tubeproof
from study.document import read_document
from study.study import study_of

STUDIES = Path(__file__).parent / "studies"
SEEDS = range(5)
# Mean widths over the signals' ranges, from a floating-point search that proves nothing.
UNPROVED = {"ti": (0.137, 0.207), "al": (0.090, 0.135), "tclab": (0.044, 0.091), "tanks": (0.153,)}


def estimate(name, folder, out=None, seed=0, **changes):
    study = study_of(read_document(STUDIES / f"{name}.toml"), Path(folder))
    return tubeproof.estimate(replace(study, **changes), out, seed=seed)


def measure(folder, out):
    rows = []
    for name, unproved in UNPROVED.items():
        start = time.perf_counter()
        results = [
            estimate(name, folder, out / name if seed == 0 else None, seed) for seed in SEEDS
        ]
        proved = [each for each in results if each.verification]
        costs = [sum(each.cost.values()) for each in proved]
        widths = zip(
            *([e.width for e in each.verification.envelopes] for each in proved), strict=True
        )
        rows.append(
            {
                "study": name,
                "seeds proved": f"{len(proved)} of {len(results)}",
                "envelopes, widest seed": ", ".join(f"{max(each):.3f}" for each in widths),
                "unproved": ", ".join(f"{each:.3f}" for each in unproved),
                "least J": min(costs),
                "spread of J, %": 100 * (max(costs) / min(costs) - 1),
                "s for each": (time.perf_counter() - start) / len(results),
            }
        )
    return rows
