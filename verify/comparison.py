"""One channel of a record against one side's tube.

The output is monotone in the states. So the barrier that faces the data bounds the margin from
below, which proves, and the other bounds it from above, which refutes.
"""

import math
from fractions import Fraction

import numpy as np

from rigorous.barriers import SHARE, Tube
from rigorous.decimals import exact_decimal
from rigorous.expression import variable
from rigorous.interval import Interval
from rigorous.ranges import least_value
from rigorous.region import Span
from rigorous.taylor import Cells, PiecewiseFunction
from study.record import Record
from verify.bounding import SIDE_NAMES
from verify.places import neighbours, shorten, upper_bound_at
from verify.results import Margin, Place
from verify.starts import Start
from verify.touching import Comparison, settle_opening

_BEFORE, _AFTER = variable("<before>"), variable("<after>")


def bound_margin(
    tube: Tube,
    start: Start,
    record: Record,
    number: int,
    channel: str,
    side: int,
    comparison: Comparison,
) -> Margin | None:
    """The least margin, less the rise from a touching start. None if there are only ties."""

    def place(interval: int, at: Fraction) -> Place:
        return Place(
            file=record.name,
            record=number,
            channel=channel,
            side=SIDE_NAMES[side],
            axis="time",
            at=exact_decimal(at),
            between=neighbours(at, record.times[interval], record.times[interval + 1]),
        )

    unknown = Margin(lower=-math.inf, upper=math.inf, place=place(0, record.times[0]))
    if not len(tube.mesh):
        return unknown
    data = Interval.around(comparison.data.floats)
    ends = {_BEFORE.name: data[:-1], _AFTER.name: data[1:]}
    margin = tube.clip(comparison.margin(_BEFORE + (_AFTER - _BEFORE) * SHARE))
    facing, opposite = (tube.along(barrier, [margin], ends) for barrier in (-side, side))

    opening = settle_opening(tube, start.exact, record, comparison)
    if opening is not None:
        cells = _after_rise(facing, opening.rest) if opening.rises else opening.rest
    elif record.between == "none":
        cells = Cells.points(*tube.mesh.samples())
    else:
        cells = Cells.whole(np.arange(len(tube.mesh)))
    if not len(cells):
        return None if tube.complete else unknown

    lower = least_value(facing, cells).lower if tube.complete else -math.inf
    least = least_value(opposite, cells)
    interval = int(tube.mesh.interval[least.piece])
    begin, end = record.times[interval], record.times[interval + 1]

    def time_at(piece: int, time: float) -> Fraction:
        return begin + (end - begin) * tube.mesh.share(piece, time)

    def bound_at(at: Fraction) -> float:
        located = tube.mesh.locate(interval, (at - begin) / (end - begin))
        return upper_bound_at(opposite, *located) if located else math.inf

    at, upper = time_at(least.piece, least.time), least.upper
    if at not in (begin, end):
        opens_here = tube.mesh.interval[cells.piece[0]] == interval
        earliest = time_at(int(cells.piece[0]), float(cells.start[0])) if opens_here else begin
        at, upper = shorten(at, upper, Span(earliest, end), bound_at)
    if opening and opening.violation and opening.violation[1] < upper:
        (at, upper), interval = opening.violation, int(tube.mesh.interval[cells.piece[0]])
    return Margin(lower=float(lower), upper=float(upper), place=place(interval, at))


def _after_rise(facing: PiecewiseFunction, cells: Cells) -> Cells:
    """Drop the cells before the margin's first peak, if it is proved positive on them."""
    marks = Cells.join(
        Cells.points(cells.piece, cells.start), Cells.points(cells.piece[-1:], cells.end[-1:])
    )
    values = facing.bounds(marks).lo[:, 0]
    peak = int(np.cumprod(values[1:] >= values[:-1]).sum())
    if peak == 0 or not least_value(facing, cells[:peak]).lower > 0:
        return cells
    return cells[peak:] if peak < len(cells) else marks[peak:]
