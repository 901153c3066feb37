"""When no box exists: which data stand in the way, and what to try."""

import math
from collections.abc import Sequence
from fractions import Fraction

from rigorous.decimals import round_down, round_up, show
from study.study import Study
from verify.claims import describe_place
from verify.results import Margin, Obstacle


def blockers(
    study: Study, violations: Sequence[Margin], delta: Fraction, least: Fraction | None
) -> list[Obstacle]:
    """The worst violation of the whole search box, for each channel and side."""
    worst: dict[tuple[str, str], Margin] = {}
    for margin in sorted(violations, key=lambda each: each.upper):
        worst.setdefault((margin.place.channel, margin.place.side), margin)
    obstacles = []
    for margin in worst.values():
        place = margin.place
        cause = (
            f"{place.file}: {place.channel} lies at least {show(round_down(-margin.upper, 3))} beyond "
            f"side {place.side} of every box within delta = {show(delta)}, at {describe_place(place)}"
        )
        obstacles.append(Obstacle(cause=cause, remedy=_remedy(study, margin, violations, least)))
    return obstacles


def _remedy(
    study: Study, margin: Margin, violations: Sequence[Margin], least: Fraction | None
) -> str:
    place = margin.place
    own = (each for each in violations if each.place.channel == place.channel)
    depth = max(-each.lower if math.isfinite(each.lower) else -each.upper for each in own)
    noise = show(round_up(study.noise_of(place.channel) + 2 * Fraction(depth), 1))
    allow = f"allow for noise, such as `{place.channel} = {noise}` under [noise]"
    if least is not None:
        wider = show(round_up(least * Fraction(11, 10), 2))
        return f"Set `delta = {wider}` or more under [estimate], or remove it; or {allow}."
    if place.record is not None:
        times = study.records[place.record - 1].times
        if Fraction(place.at) <= times[1]:
            return f"The record's start is in the way: give it `initial` intervals, or {allow}."
    return (
        f"No delta seems to help. Check [nominal], leave these data out with `window`, or {allow}."
    )
