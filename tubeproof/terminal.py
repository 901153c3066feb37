"""What the commands print."""

import os
import sys
import textwrap
import time
from collections.abc import Iterable, Sequence
from typing import TextIO

from rich.console import Console
from rich.table import Table
from rich.text import Text

from estimate.results import Estimation
from tubeproof import words
from tubeproof.words import Row, printable
from verify.results import Verdict, Verification

_COLOURS = {Verdict.PROVED: "green", Verdict.REFUTED: "red", Verdict.UNDECIDED: "yellow"}
_PIPE_WIDTH = 1000  # where no one looks on, a line stays whole


def write(stream: TextIO | None, text: str) -> None:
    """A reader that has gone away must not change the exit status."""
    if stream is None:
        return
    try:
        stream.write(
            text.encode(stream.encoding or "utf-8", "backslashreplace").decode(
                stream.encoding or "utf-8"
            )
        )
        stream.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


class Progress:
    """Lines on standard error, with the seconds since the start."""

    def __init__(self) -> None:
        self._start = time.monotonic()

    def __call__(self, message: str) -> None:
        write(sys.stderr, f"[{time.monotonic() - self._start:5.1f} s] {printable(message)}\n")


class Page:
    """Text and tables for standard output. Nothing in them is taken for markup."""

    def __init__(self) -> None:
        self._console = Console(width=None if sys.stdout.isatty() else _PIPE_WIDTH, highlight=False)
        self._parts: list[Text | Table] = []

    def lines(self, lines: Iterable[str]) -> None:
        self._parts += [Text(printable(line)) for line in lines]

    def verdict(self, verdict: Verdict, reasons: Sequence[str]) -> None:
        label = verdict.upper()
        indent, width = " " * (len(label) + 2), max(20, self._console.width - len(label) - 2)
        rows = [row for reason in reasons for row in textwrap.wrap(printable(reason), width)]
        self._parts.append(
            Text.assemble((label, f"bold {_COLOURS[verdict]}"), "  ", f"\n{indent}".join(rows))
        )

    def table(self, headings: Row, rows: Sequence[Row]) -> None:
        if not rows:
            return
        table = Table(box=None, pad_edge=False)
        for heading in headings:
            table.add_column(Text(printable(heading)), overflow="fold")
        for row in rows:
            table.add_row(*(Text(printable(cell)) for cell in row))
        self._parts += [Text(), table]

    def show(self) -> None:
        with self._console.capture() as capture:
            for part in self._parts:
                self._console.print(part)
        write(sys.stdout, "".join(line.rstrip() + "\n" for line in capture.get().splitlines()))


def _details(page: Page, verification: Verification) -> None:
    claims = [words.claim_row(claim) for claim in verification.claims.values()]
    page.table(("claim", "verdict", "least margin", "where"), claims)
    headings = "parameter", "lower", "upper", "relative width", "upper end on side"
    page.table(headings, words.box_rows(verification))
    page.lines([f"Mean relative width: {words.short(verification.box.mean_relative_width)}"])
    page.table(("envelope", "channel", "mean width over range"), words.envelope_rows(verification))


def verification_page(verification: Verification) -> Page:
    page = Page()
    page.verdict(verification.verdict, words.findings(verification))
    _details(page, verification)
    page.lines(["", words.noise_line(verification.noise), *verification.terms])
    return page


def estimation_page(estimation: Estimation) -> Page:
    page = Page()
    page.verdict(estimation.verdict, words.estimation_findings(estimation))
    if estimation.verification:
        _details(page, estimation.verification)
    page.lines(
        [
            "",
            words.search_summary(estimation),
            words.noise_line(estimation.noise),
            *estimation.terms,
        ]
    )
    return page
