"""LabVIEW measurement files (.lvm). Rows with no X value get X0 + n Delta_X of their segment."""

import re
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction

import numpy as np

from rigorous.decimals import parse_decimal, show
from study.errors import InputError
from study.tables.cells import is_missing, is_value
from study.tables.table import Options, Row, Table, check_size

SIGNATURE = "LabVIEW Measurement"


class _Segment:
    """The settings of a segment's header."""

    def __init__(self, file: str) -> None:
        self._file, self._origin, self._step, self._count = file, Fraction(0), Fraction(0), 0

    def note(self, row: Row, line: int) -> None:
        if row[0] not in ("X0", "Delta_X"):
            return
        try:
            (value,) = {parse_decimal(cell.replace(",", ".")) for cell in row[1:] if cell}
        except ValueError:
            cause = f"the channels do not share one {row[0]}"
            raise InputError(
                self._file, f"line {line}", cause, "Save them with one time column."
            ) from None
        if row[0] == "X0":
            self._origin, self._count = value, 0
        else:
            self._step = value

    def next_time(self, mark: str) -> str:
        self._count += 1
        return (
            show(self._origin + (self._count - 1) * self._step).replace(".", mark)
            if self._step
            else ""
        )


def read_labview(text: str, file: str, options: Options) -> Table:
    separator = "," if re.search(r"^Separator.Comma", text[:2000], re.MULTILINE) else "\t"
    mark = "," if re.search(r"^Decimal_Separator\t,", text[:2000], re.MULTILINE) else "."
    check_size(file, 0, text.count(separator) + text.count("\n"))
    segment, left_out = _Segment(file), defaultdict(list)
    names: Row = ()
    rows: list[Row] = []
    lines, blocks = [], []
    for line, content in enumerate(text.rstrip().split("\n"), 1):
        row = [cell.strip() for cell in content.split(separator)]
        if row[0] == "X_Value":
            if names and row != names:
                raise InputError(
                    file, f"line {line}", "this segment has other channels", "Give it its own file."
                )
            check_size(file, len(row), 0)
            names = row
            blocks.append(len(rows))
        elif names and any(row) and (is_missing(row[0]) or is_value(row[0])):
            rows.append([row[0] or segment.next_time(mark), *row[1:]])
            lines.append(line)
        else:
            segment.note(row, line)
            left_out["LabVIEW's headers"].append(line)
    if not rows:
        raise InputError(file, "", "it holds no rows of data", "Give a file with measurements.")
    check_size(file, len(names), len(names) * len(rows))
    cells = [[row[i] if i < len(row) else "" for row in rows] for i in range(len(names))]
    for i in (i for i, name in enumerate(names) if name == "X_Value"):
        for line, own, first in zip(lines, cells[i], cells[0], strict=True):
            if own not in ("", first):
                cause = "the channels have different times"
                raise InputError(file, f"line {line}", cause, "Save them with one time column.")
    kept = [i for i, name in enumerate(names) if i == 0 or name != "X_Value"]
    return Table(
        file=file,
        names=tuple(names[i] for i in kept),
        cells=[cells[i] for i in kept],
        lines=np.array(lines),
        options=replace(options, decimal=options.decimal or mark, separator=separator),
        aliases={0: ["time"]},
        blocks=blocks[1:],
        left_out=dict(left_out),
    )
