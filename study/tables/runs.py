"""A table's times, and the runs into which they cut it."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from rigorous.arrays import Indices
from study.column import Column
from study.errors import InputError
from study.tables.cells import folded, without_unit
from study.tables.numbers import read_numbers
from study.tables.stamps import MIDNIGHT, holds_stamps, read_stamps
from study.tables.table import Table

_TIME_NAME = re.compile(
    r"(elapsed|date|rel\w*)?(time|zeit|temps|tiempo)(stamp|s|sec|ms|min)?|d?t|sec(onds)?|xvalue"
)


class Run(NamedTuple):
    """Rows of a table, and their times. Stamps count as seconds from the run's first row."""

    rows: Indices
    times: Column | None


def _holds_dates(table: Table, column: int) -> bool:
    """Dates alone. A workbook or data frame gives them with a time of midnight."""
    cells = (MIDNIGHT.sub("", cell.strip()) for cell in table.cells[column])
    return holds_stamps(table, column) and not any(":" in cell for cell in cells)


def with_date(table: Table, column: int) -> list[int]:
    """A column of clock stamps goes with the nearest column of dates, if there is one."""
    bare = holds_stamps(table, column) and all(
        re.match(r"\s*(\d+:|$)", cell) for cell in table.cells[column][:20]
    )
    dates = [i for i in range(len(table.names)) if bare and i != column and _holds_dates(table, i)]
    return [*sorted(dates, key=lambda i: abs(i - column))[:1], column]


def guess_time(table: Table) -> int | None:
    """The column that looks like the time: by its stamps, its name, or as a first one that rises."""
    stamped = [i for i in range(len(table.names)) if holds_stamps(table, i)]
    names = [folded(without_unit(name)) for name in table.names]
    named = [
        i
        for i, name in enumerate(names)
        if _TIME_NAME.fullmatch(name) and without_unit(table.names[i]) not in ("T", "dT")
    ]
    for column in [*named, *sorted(stamped, key=lambda i: _holds_dates(table, i))]:
        return column
    with suppress(InputError):
        values, filled, _ = read_numbers(table, 0, np.arange(len(table.lines)))
        rising = np.diff(values.numerators[filled]) > 0
        if len(rising) > 1 and rising.mean() > 0.9:
            return 0
    return None


def runs_by_time(table: Table, columns: Sequence[int]) -> list[Run]:
    """A run ends where time goes back. A file whose time only falls is one run, newest row first."""
    stamped = len(columns) > 1 or holds_stamps(table, columns[0])
    rows = np.arange(len(table.lines))
    times, filled, _ = (
        read_stamps(table, columns) if stamped else read_numbers(table, columns[0], rows)
    )
    rows = rows[filled]
    back = np.diff(times.numerators[rows]) < 0
    parts = (
        [rows[::-1]] if len(back) > 1 and back.all() else np.split(rows, np.flatnonzero(back) + 1)
    )
    runs = []
    for part in parts if len(rows) else []:
        own = times.numerators[part]
        runs.append(Run(part, Column(own - own[0] if stamped else own, times.denominator)))
    return runs


def runs_by_header(table: Table) -> list[Run]:
    return [
        Run(rows, None) for rows in np.split(np.arange(len(table.lines)), table.blocks) if len(rows)
    ]


def look_like_day_numbers(times: Column) -> bool:
    """Days since 1900, for this century, in steps too small and too uneven to be written as seconds."""
    first, last = times.floats[[0, -1]]
    if not (len(times) > 1 and 36_500 < first <= last < 73_000):
        return False
    return bool(
        np.median(np.diff(times.floats)) < 0.05
        and (times.numerators * 10**6 % times.denominator).any()
    )
