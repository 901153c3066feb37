"""A study's entry for a data file: which rows and columns it takes, and in what units."""

import sys
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

import numpy as np

from rigorous.arrays import Floats, Indices, Mask
from rigorous.decimals import show
from rigorous.region import Span
from study.column import Column
from study.document import Section
from study.errors import InputError, listed, quoted
from study.model import is_file
from study.tables.arrays import table_of
from study.tables.headers import match_columns, missing_column
from study.tables.numbers import label, read_numbers
from study.tables.reading import OPTION_KEYS, options_of, read_table
from study.tables.runs import Run, look_like_day_numbers, runs_by_header, runs_by_time, with_date
from study.tables.table import LeftOut, Table

KEYS = ("file", "data", "columns", "scale", "window", "run", "between", "exclude", *OPTION_KEYS)
_REPRESENTABLE = Span(Fraction(-sys.float_info.max) / 4, Fraction(sys.float_info.max) / 4)


def weight_name(channel: str) -> str:
    return f"weight_{channel}"


def _table(entry: Section, folder: Path) -> tuple[str, Table]:
    options = options_of(entry)
    if "data" in entry:
        name = entry.text("file") if "file" in entry else entry.place()
        return name, table_of(entry.values["data"], name, options)
    entry.require(["file"], '{} = "data.csv"')
    name = entry.text("file")
    if not is_file(folder / name):
        remedy = f"Give a path relative to {folder.resolve()}."
        raise entry.error("file", f"there is no file {quoted(name)}", remedy)
    given = [*entry.section("columns").values.values()]
    return name, read_table(
        folder / name, options, [each for each in given if isinstance(each, str)]
    )


class Source:
    """The rows of one run inside the entry's window, under the model's names.

    `axis` orders the rows. It and the `needed` columns must be there; `channels` may be.
    """

    def __init__(
        self,
        entry: Section,
        folder: Path,
        axis: str,
        needed: Sequence[str],
        channels: Sequence[str],
    ) -> None:
        self.entry = entry
        self.name, self.table = _table(entry, folder)
        self.between = entry.choice(
            "between", ("linear", "none") if axis == "time" else ("linear", "none", "pchip")
        )
        self._scale = entry.section("scale")
        self._scale.allow([axis, *needed, *channels], "column")
        needed = list(needed) if "sample_time" in entry else [axis, *needed]
        self._columns = match_columns(
            self.table, entry, needed, channels, [*map(weight_name, channels)]
        )
        self.channels = [name for name in channels if name in self._columns]
        if not self.channels:
            cause = f"it has none of the columns {listed(channels)}"
            raise missing_column(self.table, entry, channels[0], cause)
        self.exclusions = entry.section("exclude")
        self.exclusions.allow(self.channels, "channel")
        self.notes = self._notes_on_columns()
        self.left_out = [LeftOut.of(self.name, *each) for each in self.table.left_out.items()]
        self.rows: Indices = np.arange(len(self.table.lines))
        self.axis = self._times() if axis == "time" else self._abscissae(axis)
        self._run = self.rows
        if "window" in entry:
            self.keep(self.axis.within(entry.span("window", unbounded=True)), "outside the window")
            if not len(self.rows):
                raise entry.error(
                    "window", "no row lies in the window", f"Give it as a span of {axis}."
                )

    def _notes_on_columns(self) -> list[str]:
        names, given, notes = self.table.names, self.entry.section("columns"), []
        read = {n: names[i] for n, i in self._columns.items() if n not in given and names[i] != n}
        if read:
            notes.append(
                f"{self.name}: {listed(f'{n} is the column {quoted(h)}' for n, h in read.items())}"
            )
        used = [
            *self._columns.values(),
            *(with_date(self.table, self._columns["time"]) if "time" in self._columns else ()),
        ]
        if unused := [quoted(n) for i, n in enumerate(names) if n and i not in used]:
            notes.append(f"{self.name}: columns not used: {listed(unused)}")
        return notes

    def account(self, rows: Indices, reason: str) -> None:
        """List some of the table's rows in the results."""
        if len(rows):
            self.left_out.append(LeftOut.of(self.name, reason, self.table.lines[rows]))

    def keep(self, kept: Mask, reason: str) -> None:
        self.account(self.rows[~kept], reason)
        self.rows, self.axis = self.rows[kept], self.axis.take(kept)

    def _choose(self, runs: Sequence[Run]) -> Run:
        number = self.entry.whole("run", 1) if "run" in self.entry else 1
        if number > len(runs):
            cause = f"{self.name} holds {len(runs)} run{'s' * (len(runs) != 1)}"
            raise self.entry.error("run", cause, "See them with `tubeproof inspect`.")
        others = [run.rows for i, run in enumerate(runs, 1) if i != number]
        self.account(np.concatenate([self.rows[:0], *others]), "other runs")
        self.rows = runs[number - 1].rows
        return runs[number - 1]

    def _abscissae(self, axis: str) -> Column:
        if "run" in self.entry:
            self._choose(runs_by_header(self.table))
        self.axis, filled = self.sparse(axis)
        self.keep(filled, f"no {axis}")
        return self.axis

    def _sample_numbers(self) -> Column:
        """A row that was left out for want of values keeps its place in time."""
        runs = runs_by_header(self.table)
        if "run" not in self.entry and len(runs) > 1:
            remedy = "Choose one with `run = 1` under [[trajectory]], or join them with `run = 0`."
            raise self.table.error(
                int(runs[1].rows[0]), f"a header repeats, so it may hold {len(runs)} runs", remedy
            )
        if self.entry.values.get("run"):
            self._choose(runs)
        lines = self.table.lines[self.rows]
        lost = np.searchsorted(self.table.lost, lines)
        if lost[-1] > lost[0]:
            self.notes.append(
                f"{self.name}: {lost[-1] - lost[0]} rows without values count as samples in time"
            )
        return Column((np.arange(len(lines)) + lost - lost[0]).astype(object), 1)

    def _times(self) -> Column:
        if "sample_time" in self.entry:
            step = self.entry.number("sample_time")
            if step <= 0:
                raise self.entry.error(
                    "sample_time", f"it is {show(step)}", "Give a positive time."
                )
            return self._scaled("time", self._sample_numbers().scaled(step))
        runs = runs_by_time(self.table, with_date(self.table, self._columns["time"]))
        timed = np.concatenate([self.rows[:0], *(run.rows for run in runs)])
        self.account(np.setdiff1d(self.rows, timed, assume_unique=True), "no time")
        if not runs:
            cause = f"the column {label(self.table, self._columns['time'])} is empty"
            raise InputError(self.table.file, "", cause, "Give `sample_time` instead.")
        if len(runs) > 1 and "run" not in self.entry:
            before, after = runs[0].rows[-1], runs[1].rows[0]
            cells = self.table.cells[self._columns["time"]]
            jump = f"from {cells[before].strip()} to {cells[after].strip()}"
            cause = f"time goes back {jump}, so the file holds {len(runs)} runs"
            raise self.table.error(
                int(after), cause, "Choose one with `run = 1` under [[trajectory]]."
            )
        times = self._choose(runs).times
        assert times is not None
        if "time" not in self._scale and look_like_day_numbers(times):
            cause = (
                f"{show(times[0])} is ambiguous: it may count days, as spreadsheets do for dates"
            )
            raise self.error(
                0, cause, "Add `scale = { time = 86400 }` for days, or else `scale = { time = 1 }`."
            )
        return self._scaled("time", times)

    def error(self, row: int, cause: str, remedy: str) -> InputError:
        return self.table.error(int(self.rows[row]), cause, remedy)

    def _scaled(self, name: str, column: Column) -> Column:
        factor = self._scale.number(name) if name in self._scale else Fraction(1)
        column = column if factor == 1 else column.scaled(factor)
        if factor == 0 or (
            len(column)
            and any(end not in _REPRESENTABLE for end in (column.span.lower, column.span.upper))
        ):
            remedy = "Give the factor from the file's unit to the model's."
            raise self._scale.error(name, f"the scale makes {name} zero or too large", remedy)
        return column

    def sparse(self, name: str, rows: Indices | None = None) -> tuple[Column, Mask]:
        """A column in the model's units, and which of its cells are filled."""
        column, filled, unit = read_numbers(
            self.table, self._columns[name], self.rows if rows is None else rows
        )
        if unit and rows is None:
            self.notes.append(f"{self.name}: the unit {quoted(unit)} after each {name} is not read")
        return self._scaled(name, column), filled

    def held(self, name: str, step: int) -> tuple[Column, Mask, Mask]:
        """A column whose empty cells take the value before them (or after, for a step of -1).

        That value may lie outside the window. Also gives the filled cells, and those with a value.
        """
        column, filled = self.sparse(name)
        if filled.all():
            return column, filled, filled
        column, known = self.sparse(name, self._run[::step])
        source = np.maximum.accumulate(np.where(known, np.arange(len(known)), -1))[::step][
            np.isin(self._run, self.rows)
        ]
        return column.take(source), filled, source >= 0

    def excluded(self, channel: str) -> tuple[list[Span], Mask]:
        """The spans that a channel need not enclose, and the rows inside them."""
        spans = self.exclusions.spans(channel)
        inside = np.zeros(len(self.rows), dtype=np.bool_)
        for span in spans:
            inside |= self.axis.within(span)
        self.account(self.rows[inside], f"{channel} is excluded")
        return spans, inside

    def weights(self, channel: str) -> Floats:
        """Each row's own weight, or NaN where it has none."""
        name = weight_name(channel)
        if name not in self._columns:
            return np.full(len(self.rows), np.nan)
        column, filled = self.sparse(name)
        if column.span.lower < 0:
            raise self.error(
                int(column.numerators.argmin()), f"{name} is negative", "Give 0 or more."
            )
        return np.where(filled, column.floats, np.nan)
