"""CSV files as named columns of text, from which numbers are read exactly."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rigorous.arrays import Indices, Mask
from rigorous.decimals import split_decimal
from study.column import Column
from study.errors import InputError, quoted
from study.text import decode, read_bytes


@dataclass(frozen=True, eq=False)
class Table:
    file: str
    names: tuple[str, ...]
    cells: tuple[tuple[str, ...], ...]  # by column
    lines: Indices  # of each row, in the file

    def error(self, row: int, cause: str, remedy: str) -> InputError:
        return InputError(self.file, f"line {self.lines[row]}", cause, remedy)

    def numbers(self, name: str) -> tuple[Column, Mask]:
        """A column, and which of its cells are filled. An empty cell reads as 0."""
        if self.names.count(name) > 1:
            cause = f"{self.names.count(name)} columns are called {quoted(name)}"
            raise InputError(self.file, "header", cause, "Give each its own name.")
        cells = self.cells[self.names.index(name)]
        decimals = []
        for row, cell in enumerate(cells):
            try:
                decimals.append(split_decimal(cell or "0"))
            except ValueError as error:
                cause = f"{quoted(cell)} in the column {quoted(name)} {error}"
                raise self.error(row, cause, "Write numbers like 0.25 or 2.5e-1.") from None
        return Column.of_decimals(decimals), np.array([bool(cell) for cell in cells])


def read_table(path: Path) -> Table:
    file = str(path)
    reader = csv.reader(io.StringIO(decode(read_bytes(path), file)), strict=True)
    rows: list[list[str]] = []
    lines = []
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if not any(cells):
                continue
            if rows and len(cells) != len(rows[0]):
                cause = f"it has {len(cells)} cells, but the header has {len(rows[0])}"
                remedy = "Separate cells with commas, and write decimals with a point."
                raise InputError(file, f"line {reader.line_num}", cause, remedy)
            rows.append(cells)
            lines.append(reader.line_num)
    except csv.Error as error:
        raise InputError(file, f"line {reader.line_num}", str(error), "Save it as CSV.") from None
    if len(rows) < 2:
        raise InputError(file, "", "it holds no data", "Give a row of names, then rows of numbers.")
    columns = tuple(zip(*rows[1:], strict=True))
    return Table(file, tuple(rows[0]), columns, np.array(lines[1:], dtype=np.int64))
