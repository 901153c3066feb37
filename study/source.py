"""A study's entry for a data file: which columns it takes, in what units, over what window."""

import sys
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches
from fractions import Fraction
from pathlib import Path

import numpy as np

from rigorous.arrays import Floats, Indices, Mask
from rigorous.region import Span
from study.column import Column
from study.document import Section
from study.errors import InputError, listed, quoted
from study.model import is_file
from study.table import read_table

KEYS = ("file", "columns", "scale", "window", "between")
_LIKENESS = 0.85  # a column this close to a missing name is taken for a slip of the pen
_REPRESENTABLE = Span(Fraction(-sys.float_info.max) / 4, Fraction(sys.float_info.max) / 4)


def weight_name(channel: str) -> str:
    return f"weight_{channel}"


class Source:
    """The rows of a file inside the entry's window, under the model's names.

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
        entry.require(["file"], '{} = "data.csv"')
        self.entry, self.name = entry, entry.text("file")
        if not is_file(folder / self.name):
            cause = f"there is no file {quoted(self.name)}"
            raise entry.error("file", cause, f"Give a path relative to {folder.resolve()}.")
        self.table = read_table(folder / self.name)
        self.between = entry.choice("between", ("linear", "none"))
        self._scale = entry.section("scale")
        self._scale.allow([axis, *needed, *channels], "column")
        self._headers = self._match([axis, *needed], channels)
        self.channels = [name for name in channels if name in self._headers]
        if not self.channels:
            raise self._missing(channels[0], f"it has none of the columns {listed(channels)}")
        self.notes = []
        if unused := [quoted(n) for n in self.table.names if n and n not in self._headers.values()]:
            self.notes.append(f"{self.name}: columns not used: {listed(unused)}")
        self.rows: Indices = np.arange(len(self.table.lines))
        self.axis = self.full(axis)
        if "window" in entry:
            self.rows = np.flatnonzero(self.axis.within(entry.span("window", unbounded=True)))
            if left_out := len(self.axis) - len(self.rows):
                self.notes.append(f"{self.name}: {left_out} rows outside the window are left out")
            self.axis = self.axis.take(self.rows)
            if not len(self.rows):
                raise entry.error(
                    "window", "no row lies in the window", f"Give it as a span of {axis}."
                )

    def _missing(self, name: str, cause: str) -> InputError:
        remedy = (
            f"Its columns are {listed(map(quoted, self.table.names))}. Rename one, or add "
            f'`columns = {{ {name} = "..." }}` under [[{self.entry.path[0]}]].'
        )
        return InputError(self.table.file, "header", cause, remedy)

    def _match(self, needed: Collection[str], channels: Sequence[str]) -> Mapping[str, str]:
        """The file's header for each name that it has."""
        columns = self.entry.section("columns")
        names = [*needed, *channels, *map(weight_name, channels)]
        columns.allow(names, "column")
        names = [name for name in names if name in needed or columns.values.get(name) is not False]
        given = {name: columns.text(name) for name in names if name in columns}
        headers = {name: name for name in names if name not in given.values()} | given
        spare = [header for header in self.table.names if header not in headers.values()]
        for name in names:
            if headers.get(name) in self.table.names:
                continue
            cause = f"it has no column {quoted(given.get(name, name))}"
            if name in needed or name in given:
                raise self._missing(name, cause)
            if name in channels and (alike := get_close_matches(name, spare, 1, _LIKENESS)):
                error = self._missing(name, f"{cause}, but it has {quoted(alike[0])}")
                remedy = f"{error.remedy} If it was not measured, write `{name} = false` there."
                raise InputError(error.file, error.place, error.cause, remedy)
        return {name: header for name, header in headers.items() if header in self.table.names}

    def error(self, row: int, cause: str, remedy: str) -> InputError:
        return self.table.error(int(self.rows[row]), cause, remedy)

    def sparse(self, name: str) -> tuple[Column, Mask]:
        """A column in the model's units, and which of its cells are filled."""
        column, filled = self.table.numbers(self._headers[name])
        column = column.take(self.rows)
        if name in self._scale:
            factor = self._scale.number(name)
            column = column.scaled(factor)
            if factor == 0 or not column.within(_REPRESENTABLE).all():
                cause = f"this scale makes {name} zero or too large"
                raise self._scale.error(
                    name, cause, "Give the factor from the file's unit to the model's."
                )
        return column, filled[self.rows]

    def full(self, name: str) -> Column:
        column, filled = self.sparse(name)
        if not filled.all():
            raise self.error(
                int(filled.argmin()), f"{name} is empty", "Fill the cell or remove the row."
            )
        return column

    def weights(self, channel: str) -> Floats:
        """Each row's own weight, or NaN where it has none."""
        name = weight_name(channel)
        if name not in self._headers:
            return np.full(len(self.rows), np.nan)
        column, filled = self.sparse(name)
        if column.span.lower < 0:
            raise self.error(
                int(column.numerators.argmin()), f"{name} is negative", "Give 0 or more."
            )
        return np.where(filled, column.floats, np.nan)
