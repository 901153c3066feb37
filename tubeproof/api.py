"""One function for each command. The heavy packages are imported when they are first needed."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from estimate.results import Estimation
from study.box import Box, box_of, box_text, read_box, spans_of
from study.document import Section
from study.errors import InputError, choose_from, quoted
from study.inspection import Inspection, inspect_table
from study.model import model_of, read_model
from study.study import Study, read_study, study_of
from study.tables.arrays import table_of
from study.tables.reading import OPTION_KEYS, options_of, read_table
from tubeproof.documents import dumps, estimation_document, verification_document
from tubeproof.files import check_folder, write_files
from verify.results import Verification

if TYPE_CHECKING:
    from verify.analysis import Analysis

EXAMPLES = Path(__file__).parent / "examples"

Location = str | PathLike[str]
StudyLike = Location | Study | Mapping[str, Any]
Number = int | float | Decimal | Fraction
BoxLike = Location | Mapping[str, Number | Sequence[Number]]
Progress = Callable[[str], None]


def load_study(study: StudyLike) -> Study:
    """Read a study with its model and data, or raise InputError.

    A mapping stands for a study file in the current folder. In it, an entry may have `data` (a data
    frame, a mapping of arrays or a 2-D array) in place of a file, and `model` may be a mapping too.
    """
    if isinstance(study, Study):
        return study
    return (
        study_of(Section(study, "the study"), Path())
        if isinstance(study, Mapping)
        else read_study(Path(study))
    )


def load_box(box: BoxLike) -> Box:
    """Read a box file, or take a mapping from names to values or (lower, upper).

    A float stands for the shortest decimal that gives it, as it would in a file.
    """
    if isinstance(box, Box):
        return box
    return box_of(Section(box, "the box")) if isinstance(box, Mapping) else read_box(Path(box))


@contextmanager
def _reporting(progress: Progress | None) -> Iterator[Progress]:
    from rigorous.compiled import on_compilation

    report = progress or (lambda message: None)
    with on_compilation(
        lambda: report("Compiling the kernels: once only, and then they are cached")
    ):
        yield report


def _folder(out: Location | None) -> Path | None:
    if out is not None:
        check_folder(Path(out))
    return None if out is None else Path(out)


def verify(
    study: StudyLike,
    box: BoxLike,
    out: Location | None = None,
    *,
    progress: Progress | None = None,
) -> Verification:
    """Prove or refute that the box's two bounding models enclose the study's measurements.

    With `out`, that folder gets `result.json`. `progress` is called with a line of text at each stage.
    Bad input raises InputError.
    """
    study, box, folder = load_study(study), load_box(box), _folder(out)
    from verify.prover import verify_box

    with _reporting(progress) as report:
        verification = verify_box(study, box, report)
    if folder is not None:
        write_files(folder, {"result.json": dumps(verification_document(verification)).encode()})
    return verification


def estimate(
    study: StudyLike,
    out: Location | None = None,
    *,
    seed: int | None = None,
    progress: Progress | None = None,
) -> Estimation:
    """Find a box of least J around the study's nominal values, and prove it.

    With `out`, that folder gets `result.json`, and `box.toml` if a box is proved. If none is, an
    earlier `box.toml` there becomes `box.previous.toml`. `seed` replaces the study's own.
    """
    study, folder = load_study(study), _folder(out)
    if seed is not None:
        study = replace(study, seed=Section({"seed": seed}, "the arguments").whole("seed", 0))
    from estimate.estimator import estimate_box

    with _reporting(progress) as report:
        estimation = estimate_box(study, report)
    if folder is not None:
        box = estimation.box
        files = {"box.toml": None if box is None else box_text(spans_of(box)).encode()}
        if box is None and (folder / "box.toml").is_file():
            files["box.previous.toml"] = (folder / "box.toml").read_bytes()
        write_files(
            folder, {**files, "result.json": dumps(estimation_document(estimation)).encode()}
        )
    return estimation


def analyze(model: Location | Mapping[str, Any], *, progress: Progress | None = None) -> "Analysis":
    """Prove a model's orders and sign matrices. `model` is a bundled name, a path or a mapping."""
    if isinstance(model, Mapping):
        loaded = model_of(Section(model, "the model"), "the model", Path())
    else:
        loaded = read_model(Section({"model": model}, "the arguments"), "model", Path())
    from verify.analysis import analyse_model

    with _reporting(progress):
        return analyse_model(loaded)


def inspect(file: Location | Any, **options: Any) -> Inspection:
    """Show what is read from a data file, a data frame or arrays.

    `options` are a study entry's keys for reading: encoding, separator, decimal, dates, clock,
    sheet, header and missing.
    """
    settings = Section(options, "the arguments")
    settings.allow(OPTION_KEYS, "option")
    if isinstance(file, str | PathLike):
        return inspect_table(
            read_table(Path(file), options_of(settings)), os.fspath(file), settings
        )
    return inspect_table(table_of(file, "the data", options_of(settings)), "the data", settings)


def examples() -> list[str]:
    return sorted(path.parent.name for path in EXAMPLES.glob("*/study.toml"))


def example(name: str, directory: Location) -> Path:
    """Copy a bundled study into a folder, and return the path of its `study.toml`.

    A file there that differs from the bundled one is never overwritten.
    """
    if name not in examples():
        raise InputError(
            "the arguments",
            "",
            f"there is no example {quoted(name)}",
            choose_from(name, examples()),
        )
    folder, files = Path(directory), {}
    check_folder(folder)
    for source in sorted((EXAMPLES / name).iterdir()):
        target = folder / source.name
        if not target.exists():
            files[source.name] = source.read_bytes()
        elif not target.is_file() or target.read_bytes() != source.read_bytes():
            cause = "it exists, and differs from the example's file"
            raise InputError(str(target), "", cause, "Name another folder, or move the file away.")
    write_files(folder, files)
    return folder / "study.toml"


def demo(
    name: str = "alumina",
    directory: Location = "tubeproof-demo",
    out: Location | None = None,
    *,
    progress: Progress | None = None,
) -> Estimation:
    """Copy a bundled study and estimate it. Results go to `out`, or else to `results` beside it."""
    return estimate(example(name, directory), out or Path(directory, "results"), progress=progress)
