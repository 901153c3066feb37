"""What a data file holds, and a study entry to start from."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from rigorous.arrays import Mask
from rigorous.decimals import exact_decimal
from study.column import Column
from study.document import Section
from study.errors import InputError
from study.tables.cells import is_value
from study.tables.numbers import AmbiguityError, Numbers, read_numbers
from study.tables.runs import Run, guess_time, runs_by_header, runs_by_time, with_date
from study.tables.stamps import holds_stamps
from study.tables.table import LeftOut, Table


@dataclass(frozen=True, kw_only=True)
class ColumnRange:
    """A column's least and greatest value in a run (None if it has none), and its empty cells."""

    min: Decimal | None
    max: Decimal | None
    missing: int


@dataclass(frozen=True, kw_only=True)
class RunSummary:
    rows: int
    lines: tuple[int, int]
    columns: Mapping[str, ColumnRange]


@dataclass(frozen=True, kw_only=True)
class Inspection:
    """`read_as` holds the settings that were found or given, and `entry` is text for a study."""

    file: str
    read_as: Mapping[str, str]
    time: str | None
    runs: tuple[RunSummary, ...]
    text_columns: tuple[str, ...]
    left_out: tuple[LeftOut, ...]
    problems: tuple[str, ...]
    entry: str


def _range(values: Column, filled: Mask) -> ColumnRange:
    if not filled.any():
        return ColumnRange(min=None, max=None, missing=len(filled))
    span = values.take(filled).span
    least, greatest = (exact_decimal(Fraction(end)) for end in (span.lower, span.upper))
    return ColumnRange(min=least, max=greatest, missing=int((~filled).sum()))


def _labels(table: Table) -> list[str]:
    names = table.names
    return [
        n if n and names.count(n) == 1 else f"{n} (column {i + 1})".strip()
        for i, n in enumerate(names)
    ]


def inspect_table(table: Table, name: str, settings: Section) -> Inspection:
    labels, time = _labels(table), guess_time(table)
    timed = [] if time is None else with_date(table, time)
    runs = (timed and runs_by_time(table, timed)) or runs_by_header(table)
    numbers: dict[int, Numbers] = {}
    texts, problems = [], []
    for i in (i for i in range(len(labels)) if i not in timed):
        try:
            if not holds_stamps(table, i):
                numbers[i] = read_numbers(table, i, np.arange(len(table.lines)))
                continue
        except AmbiguityError:
            raise
        except InputError as error:
            cells = table.cells[i][:100]
            problems += (
                [str(error).replace("\n", " ")]
                if 2 * sum(map(is_value, cells)) > len(cells)
                else []
            )
        texts.append(labels[i])
    numbers = {i: each for i, each in numbers.items() if table.names[i] or each.filled.any()}

    def summary(run: Run) -> RunSummary:
        columns = {} if run.times is None else {labels[timed[-1]]: _range(run.times, run.rows >= 0)}
        for i, (values, filled, _) in numbers.items():
            columns[labels[i]] = _range(values.take(run.rows), filled[run.rows])
        lines = table.lines[run.rows]
        return RunSummary(
            rows=len(lines), lines=(int(lines.min()), int(lines.max())), columns=columns
        )

    untimed = np.setdiff1d(table.lines, np.concatenate([table.lines[run.rows] for run in runs]))
    left_out = {**table.left_out, "no time": untimed.tolist()}
    found = {"encoding": table.options.encoding, "separator": table.options.separator.strip("\n")}
    return Inspection(
        file=name,
        read_as={key: value for key, value in found.items() if value},
        time=None if runs[0].times is None else labels[timed[-1]],
        runs=tuple(map(summary, runs)),
        text_columns=tuple(texts),
        left_out=tuple(
            LeftOut.of(name, reason, lines) for reason, lines in left_out.items() if lines
        ),
        problems=tuple(problems),
        entry=_entry(
            table, name, settings, None if runs[0].times is None else time, list(numbers), len(runs)
        ),
    )


def _entry(
    table: Table, name: str, settings: Section, time: int | None, others: list[int], runs: int
) -> str:
    def text(value: object) -> str:
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")

    def column(i: int) -> str:
        return text(table.names[i] if _labels(table)[i] == table.names[i] else i + 1)

    lines = ["[[trajectory]]", f"file = {text(name)}"]
    lines += [f"{key} = {text(value)}" for key, value in settings.values.items()]
    lines += [f"run = 1  # of {runs}"] if runs > 1 else []
    if time is None:
        lines.append("sample_time = 1  # no time column was found: give the true value")
    lines += ["", "[trajectory.columns]  # put the model's inputs and outputs before their columns"]
    lines += [] if time is None else [f"time = {column(time)}"]
    return "\n".join([*lines, *(f"# name = {column(i)}" for i in others)]) + "\n"
