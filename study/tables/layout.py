"""Find the header and the data among a file's rows, and account for every other row."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from study.errors import InputError, quoted
from study.tables.cells import folded, is_missing, is_value, plain
from study.tables.table import Grid, Options, Row, Table

_SAMPLE, _DEEPEST_HEADER = 200, 2000
_COMMENT = re.compile(r"\s*(#|%|//)")
_SUMMARY = re.compile(
    r"(grand )?(totals?|sum|summe|gesamt|mean|average|avg|min|max|std\w*)\W*", re.I
)
_UNIT = re.compile(
    r"[(\[].*[)\]]|[mµμnkM]?(s|V|A|W|Pa|bar|K|m|g|l|Hz|Torr)|sec|min|h|°.|deg.|%|sccm|-+|1|"
)
_STARTS = frozenset("0123456789")


@dataclass(frozen=True)
class _Shape:
    """The usual number of cells in a row of data, and the columns that hold values."""

    width: int
    valued: Sequence[int]

    def values(self, row: Row) -> int:
        return sum(is_value(row[i]) for i in self.valued if i < len(row))

    def texts(self, row: Row) -> int:
        cells = (plain(row[i]) for i in self.valued if i < len(row))
        return sum(not is_missing(cell) and not is_value(cell) for cell in cells)

    def is_data(self, row: Row) -> bool:
        return 2 * len(row) > self.width and self.values(row) > 2 * self.texts(row)

    def could_name(self, row: Row) -> bool:
        """Whether it has text over at least half of the values' columns."""
        spans = len(row) > (self.valued[-1] if len(self.valued) < 3 else self.valued[-1] // 2)
        return spans and 2 * self.texts(row) >= len(self.valued) + (
            len(self.valued) == 2 and bool(row[0])
        )


def _shape(rows: Sequence[Row]) -> _Shape | None:
    sample = rows[:: max(1, len(rows) // _SAMPLE)]
    sample = [row for row in sample if any(map(is_value, row)) and not _is_comment(row)]
    if not sample:
        return None
    later = sample[len(sample) // 3 :]
    width = max(Counter(map(len, later)).items(), key=lambda item: (item[1], item[0]))[0]
    valued = []
    for i in range(width):
        cells = [plain(row[i]) for row in later if i < len(row)]
        cells = [cell for cell in cells if not is_missing(cell)]
        valued += [i] if cells and 2 * sum(map(is_value, cells)) >= len(cells) else []
    return _Shape(width, valued) if valued else None


def _is_comment(row: Row) -> bool:
    return bool(row and _COMMENT.match(row[0]) and not is_missing(row[0].strip()))


def _is_units(row: Row) -> bool:
    units = [bool(_UNIT.fullmatch(cell.strip())) for cell in row]
    return 2 * sum(units) > len(units)


def _header_rows(grid: Grid, shape: _Shape, options: Options, file: str) -> list[int]:
    """The rows just above the data that could name the columns, the likeliest first."""
    if options.header is not None:
        if options.header and options.header not in grid.lines:
            raise InputError(file, "", f"it has no line {options.header}", "Correct `header`.")
        return [grid.lines.index(options.header)] if options.header else []
    block: list[int] = []
    data = 0
    for i, row in enumerate(grid.rows[:_DEEPEST_HEADER]):
        if shape.could_name(row):
            block = [*block, i][-3:]
        elif shape.is_data(row) and not _is_comment(row):
            data += len(row) == shape.width and not shape.texts(row)
            if block or data > 1:  # text below the second row of data is a remark
                break
    else:
        if not any(map(shape.is_data, grid.rows[block[-1] :] if block else [])):
            return []

    def rank(i: int) -> tuple[bool, bool, int, int]:
        row = grid.rows[i]
        fits = grid.aligned or len(row) == shape.width
        distinct = len({row[j].strip() for j in shape.valued if j < len(row)} - {""})
        return (
            fits,
            not (_is_units(row) and i != block[0]),
            distinct,
            -_is_comment(row) * len(grid.rows) + i,
        )

    return sorted(block, key=rank, reverse=True)


def _names(row: Row, width: int) -> list[str]:
    """A comment mark before the names is none of them, even in a cell of its own."""
    names = [" ".join(cell.split()).strip("\ufeff") for cell in row]
    if not _is_comment(row):
        return names
    first = _COMMENT.sub("", names[0], 1).strip()
    return names[1:] if not first and len(names) > width else [first or names[0], *names[1:]]


def find_table(grid: Grid, file: str, options: Options) -> Table:
    shape = _shape(grid.rows)
    if shape is None:
        remedy = "Give a row of names and then rows of numbers, or set `separator`."
        raise InputError(file, "", "it holds no table of numbers", remedy)
    headers = _header_rows(grid, shape, options, file)
    names = _names(grid.rows[headers[0]], shape.width) if headers else []
    if not grid.aligned and headers and len(names) != shape.width:
        cause = f"spaces divide it into {len(names)} names, but the rows into {shape.width} cells"
        remedy = (
            "Set `header = false`, and choose columns by number, as in `columns = { time = 1 }`."
        )
        raise InputError(file, f"line {grid.lines[headers[0]]}", cause, remedy)
    sorter = _Sorter(grid, shape, file, names, max(headers, default=-1) + 1)
    sorter.sort(headers[:1])
    if not sorter.kept:
        raise InputError(file, "", "it holds no rows of data", "Check `header` and `separator`.")

    rows = [grid.rows[i] for i in sorter.kept]
    width = max(shape.width, min(len(names), max(map(len, rows))))
    cells = [[row[i] if i < len(row) else "" for row in rows] for i in range(width)]
    names = (names + [""] * width)[:width]
    stacked = (
        [_names(grid.rows[i], shape.width) for i in sorted(headers)] if len(headers) > 1 else []
    )
    parts = {i: [row[i] for row in stacked if i < len(row) and row[i]] for i in range(width)}
    return Table(
        file=file,
        names=tuple(names),
        cells=cells,
        lines=np.array(grid.lines, dtype=np.int64)[sorter.kept],
        options=options,
        aliases={i: [*each, " ".join(each)] for i, each in parts.items() if each},
        blocks=sorter.blocks,
        lost=sorter.lost,
        left_out=dict(sorter.left_out),
    )


class _Sorter:
    """Keeps each row, or gives the reason for leaving it out."""

    def __init__(self, grid: Grid, shape: _Shape, file: str, names: list[str], first: int) -> None:
        self._grid, self._shape, self._file, self._names, self._first = (
            grid,
            shape,
            file,
            names,
            first,
        )
        self._keys = [folded(name) for name in names]
        self._titles = {
            folded(row[0]) for row in grid.rows[:first] if row and not is_value(row[0])
        } - {""}
        self._lengths = Counter(map(len, grid.rows[first:]))
        self.kept: list[int] = []
        self.blocks: list[int] = []
        self.lost: list[int] = []
        self.left_out: dict[str, list[int]] = defaultdict(list)

    def sort(self, header: Sequence[int]) -> None:
        rows, lines, width, lead = (
            self._grid.rows,
            self._grid.lines,
            self._shape.width,
            self._shape.valued[0],
        )
        plain_width = width if not self._names or width <= len(self._names) else -1
        last = next(i for i in range(len(rows) - 1, -1, -1) if "".join(rows[i]).strip())
        for i in range(last + 1):
            row = rows[i]
            if (
                i >= self._first
                and len(row) == plain_width
                and row[lead][:1] in _STARTS
                and (lead == 0 or not _is_comment(row))
            ):
                self.kept.append(i)
            elif i in header:
                continue
            elif reason := self._reason(i, row):
                self.left_out[reason].append(lines[i])
                whole = len(row) >= width or width == 1
                if reason == "a stray short row" or (whole and reason in ("empty", "text only")):
                    self.lost.append(lines[i])
            else:
                self.kept.append(i)

    def _reason(self, i: int, row: Row) -> str:
        shape = self._shape
        filled = max((j + 1 for j, cell in enumerate(row) if cell.strip()), default=0)
        if not filled:
            return "empty"
        if i < self._first:
            return "titles or units above the data"
        if shape.values(row) == 0 and shape.texts(row):
            return "a repeated header" if self._repeats_header(i, row) else "text only"
        if _is_comment(row):
            return "a comment"
        if shape.texts(row) and (
            folded(row[0]) in self._titles or _SUMMARY.fullmatch(row[0].strip())
        ):
            return "a title or summary"
        if filled > (len(self._names) or shape.width) or (
            filled > shape.width and not self._grid.aligned
        ):
            cause = f"it has {filled} cells, but the table has {len(self._names) or shape.width} columns"
            remedy = (
                "Correct the row, or set `separator`. Between commas, a decimal comma needs quotes."
            )
            raise InputError(self._file, f"line {self._grid.lines[i]}", cause, remedy)
        regular = self._grid.aligned and self._lengths[len(row)] > 2 and len(row) > 1
        return "a stray short row" if len(row) <= shape.valued[-1] and not regular else ""

    def _repeats_header(self, i: int, row: Row) -> bool:
        keys = [folded(name) for name in _names(row, self._shape.width)]
        known = [(j, key) for j, key in enumerate(keys) if key and key in self._keys]
        if len(known) < min(2, len(self._keys)) or not known:
            return False
        for j, key in enumerate(keys[: self._shape.width]):
            if j >= len(self._keys) or (key != self._keys[j] and not re.search("[:=]", key)):
                cause = f"this header has {quoted(row[j])} where the first one has another column"
                raise InputError(
                    self._file,
                    f"line {self._grid.lines[i]}",
                    cause,
                    "Give each table its own file.",
                )
        self.blocks.append(len(self.kept))
        return True
