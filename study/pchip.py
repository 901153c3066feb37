"""The shape-preserving cubic through points (Fritsch and Butland), in exact fractions."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any


def _end_slope(lengths: Sequence[Fraction], chords: Sequence[Fraction]) -> Fraction:
    slope = ((2 * lengths[0] + lengths[1]) * chords[0] - lengths[0] * chords[1]) / (
        lengths[0] + lengths[1]
    )
    if slope * chords[0] <= 0:
        return Fraction(0)
    return 3 * chords[0] if abs(slope) > 3 * abs(chords[0]) else slope


def bends(
    places: Sequence[Fraction], values: Sequence[Fraction]
) -> list[tuple[Fraction, Fraction]]:
    """For each segment, how far the cubic's slopes at its ends, times its length, exceed its rise."""
    lengths = [after - before for before, after in pairwise(places)]
    chords = [
        (after - before) / length
        for (before, after), length in zip(pairwise(values), lengths, strict=True)
    ]
    if len(chords) < 2:
        return [(Fraction(0), Fraction(0))] * len(chords)
    slopes = [_end_slope(lengths, chords)]
    for (left, right), (before, after) in zip(pairwise(lengths), pairwise(chords), strict=True):
        rising = before * after > 0
        slopes.append(
            3 * (left + right) / ((2 * right + left) / before + (right + 2 * left) / after)
            if rising
            else Fraction(0)
        )
    slopes.append(_end_slope(lengths[::-1], chords[::-1]))
    return [
        ((a - chord) * length, (b - chord) * length)
        for (a, b), chord, length in zip(pairwise(slopes), chords, lengths, strict=True)
    ]


def bulge(share: Any, first: Any, last: Any) -> Any:
    """The cubic less the chord, at a share of a segment with those bends. For any type of number."""
    rest = -share + 1
    return share * rest * (rest * first - share * last)
