"""Plots on logarithmic axes."""

from matplotlib.figure import Figure


def save(path, curves, across, up, joined=True):
    """`curves` maps labels to points (x, y)."""
    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.subplots()
    for label, points in curves.items():
        if points:
            axes.loglog(*zip(*sorted(points), strict=True), "o-" if joined else "o", label=label)
    axes.set(xlabel=across, ylabel=up)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    figure.savefig(path, dpi=130)
