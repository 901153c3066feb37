"""A table of text, and the account of what was left out of it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rigorous.arrays import Indices
from study.errors import InputError
from study.limits import MOST_CELLS, MOST_COLUMNS

Row = Sequence[str]


@dataclass(frozen=True)
class Options:
    """The keys that settle how a file is read. Empty means that the file has to show it."""

    encoding: str = ""
    separator: str = ""
    decimal: str = ""
    dates: str = ""
    clock: str = ""
    sheet: str | int = ""
    header: int | None = None  # its line, or 0 if there is none
    missing: tuple[str, ...] = ()


@dataclass(frozen=True)
class LeftOut:
    """Lines of a file that were left out, or changed as the study asks: (first, last) of each stretch."""

    file: str
    reason: str
    lines: tuple[tuple[int, int], ...]

    @staticmethod
    def of(file: str, reason: str, lines: Iterable[int]) -> LeftOut:
        stretches: list[list[int]] = []
        for line in sorted(map(int, lines)):
            if stretches and line <= stretches[-1][1] + 1:
                stretches[-1][1] = line
            else:
                stretches.append([line, line])
        return LeftOut(file, reason, tuple((first, last) for first, last in stretches))

    @property
    def count(self) -> int:
        return sum(last - first + 1 for first, last in self.lines)


class Grid(NamedTuple):
    """Rows of cells, with their lines. Cells that spaces divide are not `aligned`: none can be empty."""

    rows: Sequence[Row]
    lines: Sequence[int]
    aligned: bool = True


@dataclass(frozen=True, eq=False)
class Table:
    """`aliases` holds each column's other header cells. `blocks` are rows that follow a header."""

    file: str
    names: tuple[str, ...]
    cells: Sequence[Sequence[str]]  # by column
    lines: Indices
    options: Options
    aliases: Mapping[int, Sequence[str]] = field(default_factory=dict)
    blocks: Sequence[int] = ()
    lost: Sequence[int] = ()  # lines that are left out, but stand for a sample
    left_out: Mapping[str, Sequence[int]] = field(default_factory=dict)

    def error(self, row: int, cause: str, remedy: str) -> InputError:
        return InputError(self.file, f"line {self.lines[row]}", cause, remedy)


def check_size(file: str, columns: int, cells: int) -> None:
    for count, limit, unit in ((columns, MOST_COLUMNS, "columns"), (cells, MOST_CELLS, "cells")):
        if count > limit:
            cause = f"it has more than the limit of {limit:,} {unit}"
            raise InputError(
                file, "", cause, "Export only the rows and columns that the study needs."
            )
