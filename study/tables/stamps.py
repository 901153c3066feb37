"""Date and clock stamps as exact seconds."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date

import numpy as np

from study.column import Column
from study.errors import quoted
from study.tables.cells import NUMBER, STAMP
from study.tables.numbers import AmbiguityError, Numbers, cleaned, label
from study.tables.table import Table

DATE_ORDERS, CLOCKS = ("day-first", "month-first", "year-first"), ("h:m", "m:s")
MIDNIGHT = re.compile(r"(?<=\d)[ T]00:00:00(\.0+)?$")
_DAY = 86_400


def holds_stamps(table: Table, column: int) -> bool:
    cells = [cell.strip() for cell in table.cells[column][:20]]
    stamps = sum(bool(STAMP.fullmatch(cell)) for cell in cells)
    return stamps > 0 and stamps >= sum(bool(NUMBER.fullmatch(cell)) for cell in cells)


def _day(text: str, order: str) -> int:
    """ValueError if there is no such day."""
    if re.search("[A-Za-z]", text):
        from dateutil.parser import parse

        return parse(text, dayfirst=True).toordinal()
    first, second, third = re.split("[-/.]", text)
    if len(first) == 4 or order == "year-first":
        return date(
            int(first) + (2000 if len(first) == 2 else 0), int(second), int(third)
        ).toordinal()
    day, month = (first, second) if order == "day-first" else (second, first)
    return date(int(third) + (2000 if len(third) == 2 else 0), int(month), int(day)).toordinal()


def _days(table: Table, rows: Mapping[str, int]) -> Mapping[str, int]:
    """Each date's days since the first. `rows` gives a row in which it stands."""
    orders = DATE_ORDERS[:1] if all("." in text for text in rows) else DATE_ORDERS
    readings, failed = [], ""
    for order in [table.options.dates] if table.options.dates else orders:
        with suppress(ValueError, OverflowError):
            days = {}
            for failed in rows:
                days[failed] = _day(failed, order)
            readings.append({text: day - next(iter(days.values())) for text, day in days.items()})
    if not readings:
        raise table.error(
            rows[failed], f"{quoted(failed)} is not a date", "Correct it, or set `dates`."
        )
    for text, row in rows.items():
        if len({reading[text] for reading in readings}) > 1:
            cause = f"{quoted(text)} is ambiguous: the day, the month or the year may come first"
            remedy = 'Add `dates = "day-first"`, or "month-first" or "year-first".'
            raise AmbiguityError(table.file, f"line {table.lines[row]}", cause, remedy)
    return readings[0]


def _seconds(table: Table, row: int, stamp: re.Match[str]) -> tuple[int, int]:
    """The time of day in UTC, as (m, e) for m * 10**e."""
    day, first, second, third, fraction, half, zone = stamp.groups(default="")
    if not first and re.fullmatch(r"\d\d?\.\d\d\.\d\d", day) and not table.options.dates:
        remedy = 'For dates, add `dates = "day-first"`. Write clock times with colons.'
        raise AmbiguityError(
            table.file,
            f"line {table.lines[row]}",
            f"{quoted(day)} may be a date or a clock time",
            remedy,
        )
    if first and not third and not (day or half or zone):
        if not (clock := table.options.clock or ("m:s" if fraction else "")):
            cause = f"{quoted(stamp[0])} is ambiguous: it may be hours and minutes, or minutes and seconds"
            remedy = 'Add `clock = "h:m"` or `clock = "m:s"`.'
            raise AmbiguityError(table.file, f"line {table.lines[row]}", cause, remedy)
        first, second, third = ("0", first, second) if clock == "m:s" else (first, second, "")
    if fraction and not third:
        raise table.error(
            row, f"{quoted(stamp[0])} has decimals but no seconds", "Write it like 12:30:00.5."
        )
    hours = int(first or 0)
    hours = hours % 12 + 12 * (half.lower() == "pm") if half else hours
    seconds = 3600 * hours + 60 * int(second or 0) + int(third or 0)
    if zone[:1] in ("+", "-"):
        seconds -= int(zone[0] + "1") * (
            3600 * int(zone[1:3]) + 60 * int(zone[3:].lstrip(":") or 0)
        )
    return seconds * 10 ** len(fraction) + int(fraction or 0), -len(fraction)


def read_stamps(table: Table, columns: Sequence[int]) -> Numbers:
    """Seconds from some origin. A clock that goes back by more than 12 hours has passed midnight."""
    parts = [cleaned(table, table.cells[column]) for column in columns]
    parts[:-1] = [[MIDNIGHT.sub("", cell) for cell in part] for part in parts[:-1]]
    cells = [" ".join(each) if all(each) else "" for each in zip(*parts, strict=True)]
    decimals, dates, first_rows, kinds = [], [], dict[str, int](), set()
    for row, cell in enumerate(cells):
        stamp = STAMP.fullmatch(cell)
        kinds |= {(not stamp[1], not stamp[7])} if stamp else set()
        if cell and (stamp is None or len(kinds) > 1):
            cause = f"{quoted(cell)} in the column {label(table, columns[-1])} is not a stamp like the first"
            raise table.error(row, cause, "Write all times alike, such as 2026-03-01 12:30:00.5.")
        decimals.append(_seconds(table, row, stamp) if stamp else (0, 0))
        dates.append(stamp[1] or "" if stamp else "")
        if dates[-1]:
            first_rows.setdefault(dates[-1], row)
    clock = Column.of_decimals(decimals)
    filled, day = np.array(list(map(bool, cells))), _DAY * clock.denominator
    days = np.zeros(len(cells), dtype=object)
    if first_rows:
        known = _days(table, first_rows)
        days[:] = [known.get(text, 0) for text in dates]
    elif max(clock.numerators) < day:
        days[np.flatnonzero(filled)[1:]] = np.cumsum(
            2 * np.diff(clock.numerators[filled]) < -day
        ).tolist()
    return Numbers(Column(clock.numerators + days * day, clock.denominator), filled)
