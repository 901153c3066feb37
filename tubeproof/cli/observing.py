"""The command `observe`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import tubeproof
from study.errors import InputError
from tubeproof import words
from tubeproof.cli.common import (
    STATUS,
    BoxFile,
    Json,
    Out,
    Quiet,
    StudyFile,
    finish,
    progress_lines,
    refusals,
)
from tubeproof.loading import read_any_study
from tubeproof.terminal import Page, write
from verify.results import UnprovedError, Verdict


def observe(
    study: StudyFile,
    box: BoxFile,
    out: Out = None,
    stream: Annotated[
        bool,
        typer.Option("--stream", help="Read CSV from standard input, and print bounds row by row."),
    ] = False,
    initial: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=LOWER,UPPER", help="With --stream: where a state starts."),
    ] = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Bound every state from the measurements, and raise an alarm (status 1) if they contradict the box."""
    with refusals("observe", as_json):
        if stream:
            raise typer.Exit(_observe_stream(study, box, initial or []))
        if initial:
            raise InputError(
                "--initial", "", "it needs --stream", "Give records `initial` in the study."
            )
        observed = tubeproof.observe(study, box, out, progress=progress_lines(quiet))
    from tubeproof import monitoring

    page = Page()
    page.verdict(observed.verdict, monitoring.observed_findings(observed))
    page.table(monitoring.WIDTH_HEADINGS, monitoring.width_rows(observed))
    page.lines(["", *words.terms(observed)])
    finish(monitoring.observed_document(observed), page, as_json)


def _observe_stream(path: Path, box: Path, initial: list[str]) -> int:
    from tubeproof import monitoring
    from tubeproof.observing import csv_header, csv_row, stream_observer, stream_rows

    study = read_any_study(path)
    try:
        observer = stream_observer(study, box, initial)
    except UnprovedError as error:
        write(sys.stderr, f"UNDECIDED  {words.printable(str(error))}\n")
        return STATUS[Verdict.UNDECIDED]
    write(sys.stdout, csv_header(study.model.states))
    for time, values in stream_rows(
        study, (line.decode(errors="replace") for line in sys.stdin.buffer)
    ):
        observation = observer.feed(values.pop("time"), values)
        if observation.alarm is not None:
            write(sys.stderr, monitoring.alarm_line("the stream", observation.alarm) + "\n")
            return STATUS[Verdict.REFUTED]
        write(sys.stdout, csv_row(time, observation.bounds.values()))
    return 0
