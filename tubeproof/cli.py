"""The commands. Each calls the function of its name, prints the result, and sets the exit status."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

import tubeproof
from estimate.results import Estimation
from study.errors import InputError
from study.model import bundled_models
from study.tables.reading import OPTION_KEYS
from tubeproof import api, documents, monitoring, terminal, words
from tubeproof.documents import Document
from tubeproof.gate import Gate, github_annotations
from tubeproof.loading import read_any_study
from tubeproof.observing import csv_header, csv_row, stream_observer, stream_rows
from tubeproof.terminal import Page, Progress, write
from verify.results import UnprovedError, Verdict

STATUS = {Verdict.PROVED: 0, Verdict.REFUTED: 1, Verdict.UNDECIDED: 3}
BAD_INPUT = 2

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Exit status: 0 proved, 1 refuted or no box exists, 2 bad input, 3 undecided, 4 internal error.",
)

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="A study file.", readable=False)]
BoxFile = Annotated[Path, typer.Argument(metavar="BOX", help="A box file.", readable=False)]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of tables.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Print no progress.")]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The folder for the results.", readable=False)
]
Name = Annotated[str, typer.Argument(metavar="NAME", help=f"One of: {', '.join(api.examples())}.")]
Folder = Annotated[
    Path, typer.Argument(metavar="DIR", help="The folder for the study.", readable=False)
]


@contextmanager
def _refusals(command: str, as_json: bool) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        write(sys.stderr, "\n".join(words.refusal(error)) + "\n")
        if command == "verify":
            write(sys.stderr if as_json else sys.stdout, github_annotations([], error))
        if as_json:
            fields = {name: getattr(error, name) for name in ("file", "place", "cause", "remedy")}
            write(sys.stdout, documents.dumps({**documents.header(command), "error": fields}))
        raise typer.Exit(BAD_INPUT) from None


def _finish(document: Document, page: Page, as_json: bool) -> NoReturn:
    if as_json:
        write(sys.stdout, documents.dumps(document))
    else:
        page.show()
    verdict = (
        Verdict.REFUTED if document.get("too_wide") else document.get("verdict", Verdict.PROVED)
    )
    raise typer.Exit(STATUS[verdict])


def _progress(quiet: bool) -> Progress | None:
    return None if quiet else Progress()


def _finish_estimate(estimation: Estimation, out: Path | None, as_json: bool) -> NoReturn:
    page = terminal.estimation_page(estimation)
    page.lines(
        ["", "Nothing was saved: add --out DIR." if out is None else f"Results are in {out}"]
    )
    _finish(documents.result_document(estimation), page, as_json)


def _show_version(wanted: bool) -> None:
    if wanted:
        write(sys.stdout, f"tubeproof {tubeproof.__version__}\n")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version."),
    ] = False,
) -> None:
    """Estimate parameter intervals, and prove that their bounding models enclose your measurements."""


@app.command()
def demo(
    name: Name = "alumina",
    directory: Folder = Path("tubeproof-demo"),
    out: Out = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Copy a bundled, simulated study and estimate it."""
    out = out or directory / "results"
    with _refusals("demo", as_json):
        estimation = api.demo(name, directory, out, progress=_progress(quiet))
    _finish_estimate(estimation, out, as_json)


@app.command()
def example(name: Name, directory: Folder, as_json: Json = False) -> None:
    """Copy a bundled, simulated study into a folder."""
    with _refusals("example", as_json):
        study = api.example(name, directory)
    page = Page()
    page.lines([f"Copied {name}. Next: tubeproof estimate {study} --out {directory / 'results'}"])
    _finish({**documents.header("example"), "study": str(study)}, page, as_json)


@app.command()
def estimate(
    study: StudyFile,
    out: Out = None,
    seed: Annotated[int | None, typer.Option(min=0, help="Replaces the study's seed.")] = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Find a box that encloses a study's measurements, and prove it."""
    with _refusals("estimate", as_json):
        estimation = api.estimate(study, out, seed=seed, progress=_progress(quiet))
    _finish_estimate(estimation, out, as_json)


@app.command()
def verify(
    study: StudyFile,
    boxes: Annotated[
        list[Path], typer.Argument(metavar="BOX...", help="Box files.", readable=False)
    ],
    out: Out = None,
    method: Annotated[
        str, typer.Option(help="Of the flow tubes: barriers, or picard.")
    ] = "barriers",
    junit: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write JUnit XML.", readable=False)
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="For all boxes; then the rest are undecided."),
    ] = None,
    max_width: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="Exit with 1 above this mean relative width."),
    ] = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Prove or refute that boxes enclose a study's measurements, and exit with the worst verdict."""
    with _refusals("verify", as_json):
        given: Any = boxes if len(boxes) > 1 else boxes[0]
        found = api.verify(
            study,
            given,
            out,
            method=method,
            time_limit=time_limit,
            max_width=max_width,
            junit=junit,
            progress=_progress(quiet),
        )
    results = found.results if isinstance(found, Gate) else (found,)
    write(sys.stderr if as_json else sys.stdout, github_annotations(results))
    if not isinstance(found, Gate):
        _finish(documents.result_document(found), terminal.verification_page(found), as_json)
    summary = {
        "verdict": found.verdict,
        "too_wide": found.too_wide,
        "results": list(map(documents.result_document, results)),
    }
    _finish({**documents.header("verify"), **summary}, terminal.gate_page(found), as_json)


@app.command()
def check(
    study: StudyFile,
    box: BoxFile,
    certificate: Annotated[
        Path, typer.Argument(metavar="CERTIFICATE", help="A certificate.zip.", readable=False)
    ],
    as_json: Json = False,
) -> None:
    """Prove a verdict again from its certificate, with a small independent checker."""
    with _refusals("check", as_json):
        found = api.check(study, box, certificate)
    _finish({**documents.header("check"), **asdict(found)}, terminal.check_page(found), as_json)


@app.command()
def analyze(
    model: Annotated[
        str,
        typer.Argument(
            metavar="MODEL", help=f"A model file, or one of: {', '.join(bundled_models())}."
        ),
    ],
    as_json: Json = False,
) -> None:
    """Prove which way a model moves with each state, input and parameter."""
    with _refusals("analyze", as_json):
        analysis = api.analyze(model)
    _finish(
        {**documents.header("analyze"), **asdict(analysis)},
        terminal.analysis_page(analysis),
        as_json,
    )


@app.command()
def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A data file.", readable=False)],
    encoding: Annotated[str | None, typer.Option(help="Such as cp1251.")] = None,
    separator: Annotated[str | None, typer.Option(help="One character, tab or space.")] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark: . or ,")] = None,
    dates: Annotated[str | None, typer.Option(help="day-first, month-first or year-first.")] = None,
    clock: Annotated[str | None, typer.Option(help="h:m or m:s, for stamps like 12:30.")] = None,
    sheet: Annotated[str | None, typer.Option(help="A workbook's sheet, by name.")] = None,
    header: Annotated[int | None, typer.Option(help="The header's line, or 0 for none.")] = None,
    missing: Annotated[
        list[str] | None, typer.Option(help="A cell that stands for no value.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Show what is read from a data file, and a study entry for it.

    Each option is also a key of that entry.
    """
    keys = dict(
        zip(
            OPTION_KEYS,
            (encoding, separator, decimal, dates, clock, sheet, header, missing),
            strict=True,
        )
    )
    with _refusals("inspect", as_json):
        found = api.inspect(
            file, **{key: value for key, value in keys.items() if value not in (None, [])}
        )
    _finish(
        {**documents.header("inspect"), **asdict(found)}, terminal.inspection_page(found), as_json
    )


@app.command()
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
    with _refusals("observe", as_json):
        if stream:
            raise typer.Exit(_observe_stream(study, box, initial or []))
        if initial:
            raise InputError(
                "--initial", "", "it needs --stream", "Give records `initial` in the study."
            )
        observed = api.observe(study, box, out, progress=_progress(quiet))
    page = Page()
    page.verdict(observed.verdict, monitoring.observed_findings(observed))
    page.table(monitoring.WIDTH_HEADINGS, monitoring.width_rows(observed))
    page.lines(["", *words.terms(observed)])
    _finish(monitoring.observed_document(observed), page, as_json)


def _observe_stream(path: Path, box: Path, initial: list[str]) -> int:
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


@app.command()
def validity(
    study: StudyFile, out: Out = None, as_json: Json = False, quiet: Quiet = False
) -> None:
    """Estimate over growing ranges of operation, to show where the model stops holding."""
    with _refusals("validity", as_json):
        found = api.validity(study, out, progress=_progress(quiet))
    page = Page()
    page.lines(monitoring.validity_findings(found))
    page.table(monitoring.SWEEP_HEADINGS, monitoring.sweep_rows(found))
    _finish({**documents.header("validity"), **asdict(found)}, page, as_json)
