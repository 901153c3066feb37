"""Text as rows of cells, with the separator found from the cells that it gives."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from study.errors import InputError
from study.tables.cells import CLOCK, DATE, is_value
from study.tables.table import Grid, Row, check_size

SPACES, NONE = " ", "\n"
_TELLING = ("\t", ";", "|")  # unlike commas and spaces, these are never part of a value
_SAMPLE, _LONGEST_LINE = 60, 100_000
_DECLARED = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_SPACED = re.compile(rf'"([^"]*)"|((?:{DATE}) {CLOCK}(?: [AP]M)?(?!\S)|\S+)')


def _rows(lines: Sequence[str], separator: str, file: str) -> Iterator[tuple[int, Row]]:
    if separator in (SPACES, NONE):
        for number, line in enumerate(lines, 1):
            if separator == NONE:
                yield number, (line.strip().strip('"'),)
            elif '"' in line or ":" in line:
                yield number, tuple(match[2] or match[1] for match in _SPACED.finditer(line))
            else:
                yield number, tuple(line.split())
        return
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    first = 1
    try:
        for row in reader:
            swallowed = lines[first : reader.line_num]
            if swallowed and any(
                line.count(separator) >= max(1, len(row)) - 1 > 0 and line[:1].isdigit()
                for line in swallowed
            ):
                raise csv.Error
            yield first, tuple(row)
            first = reader.line_num + 1
    except csv.Error:
        cause = "a quotation mark opens here, and the rows below fall into its cell"
        raise InputError(file, f"line {first}", cause, "Close or remove it.") from None


def _sample_rows(lines: Sequence[str], separator: str) -> list[Row]:
    return [row for line in lines for _, row in _rows([line], separator, "")]


def detect_separator(lines: Sequence[str], decimal: str) -> str:
    filled = [line for line in lines[: 40 * _SAMPLE] if line.strip()]
    body = filled[len(filled) // 3 :]
    body = body[:: max(1, len(body) // _SAMPLE)]
    body = [line for line in body if re.search(r"\d", line)]
    scores = {}
    for separator in (*_TELLING, ",", SPACES, NONE):
        padding = separator == "\t" and all(re.search("[,;]\t", line) for line in body)
        if padding or (separator == decimal and not any('"' in line for line in body)):
            continue
        if separator not in (SPACES, NONE) and not any(separator in line for line in body):
            continue
        rows = _sample_rows(body, separator)
        width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
        if width > 1 or separator == NONE:
            values = "".join(cell for row in rows for cell in row if is_value(cell))
            digits = sum(map(str.isdigit, values))
            head = _sample_rows(filled[:_SAMPLE], separator)
            names = [len(row) for row in head if not any(map(is_value, row))]
            scores[separator] = digits, max(names, default=width) >= width
    best = max(digits for digits, _ in scores.values())
    for separator, (digits, named) in scores.items():
        if digits >= best / 3 if separator in _TELLING else named and digits >= 0.7 * best:
            return separator
    return max(scores, key=lambda separator: scores[separator][0])


def split_text(text: str, file: str, separator: str, decimal: str) -> tuple[Grid, str]:
    """The rows, and the separator that was used."""
    check_size(file, 0, text.count("\n"))
    lines = text.split("\n")
    if len(max(lines, key=len)) > _LONGEST_LINE:
        cause = f"it has a line of more than {_LONGEST_LINE:,} characters"
        raise InputError(file, "", cause, "Give a table with one row to a line.")
    if (declared := _DECLARED.match(text)) and declared[1] != '"':
        separator = separator or declared[1]
    separator = separator or detect_separator(lines, decimal)
    if separator != SPACES:
        check_size(file, 0, text.count(separator))
    rows, numbers, cells = [], [], 0
    for number, row in _rows(lines, separator, file):
        rows.append(row)
        numbers.append(number)
        cells += len(row)
        if len(row) > _SAMPLE or not number % 4096:
            check_size(file, len(row), cells)
    if separator == SPACES:
        width = Counter(map(len, rows[len(rows) // 3 :][:1000])).most_common(1)[0][0]
        for i, row in enumerate(rows):
            if len(row) > width and not is_value(row[0]):
                rows[i] = _spaced_names(lines[i], row, width)
    return Grid(rows, numbers, aligned=separator != SPACES), separator


def _spaced_names(line: str, row: Row, width: int) -> Row:
    """A header whose names hold spaces themselves, or that ends in settings such as `step:0.1`."""
    line = line.lstrip("#%/ ")
    tries = (
        line.split(),
        re.split(r"\s{2,}|\t", line.strip()),
        re.split(r"\s+(?![\s(\[])", line.strip()),
    )
    for names in tries:
        if len(names) >= width and all(re.search("[:=]", extra) for extra in names[width:]):
            return tuple(names[:width])
    return row
