"""The commands that show what a file holds."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import tubeproof
from study.model import bundled_models
from study.tables.reading import OPTION_KEYS
from tubeproof import documents, terminal
from tubeproof.cli.common import Json, finish, refusals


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
    with refusals("analyze", as_json):
        analysis = tubeproof.analyze(model)
    finish(
        {**documents.header("analyze"), **asdict(analysis)},
        terminal.analysis_page(analysis),
        as_json,
    )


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
    with refusals("inspect", as_json):
        found = tubeproof.inspect(
            file, **{key: value for key, value in keys.items() if value not in (None, [])}
        )
    finish(
        {**documents.header("inspect"), **asdict(found)}, terminal.inspection_page(found), as_json
    )
