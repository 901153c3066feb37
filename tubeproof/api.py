"""One function for each command. The heavy packages are imported when they are first needed."""

import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from estimate.results import Estimation
from rigorous.decimals import exact_decimal
from study.box import Box, box_file, spans_for
from study.document import Section
from study.errors import InputError, choose_from, quoted
from study.inspection import Inspection, inspect_table
from study.model import model_of, read_model
from study.study import Study
from study.tables.arrays import table_of
from study.tables.reading import OPTION_KEYS, options_of, read_table
from tubeproof import monitoring
from tubeproof.documents import dumps, header
from tubeproof.files import check_folder, write_files
from tubeproof.gate import Gate, write_junit
from tubeproof.loading import (
    BoxLike,
    Location,
    Number,
    StudyLike,
    load_box,
    load_study,
    read_any_study,
)
from tubeproof.observing import Observed, csv_files, observe_study
from verify.analysis import Analysis, analyse_model
from verify.checking import Check, check_certificate
from verify.results import Obstacle, Verification
from verify.splitting import split_study

if TYPE_CHECKING:
    from estimate.validity import Validity
    from verify.prover import Proof

EXAMPLES = Path(__file__).parent / "examples"

Progress = Callable[[str], None]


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


def _positive(name: str, value: Number | None) -> Fraction | None:
    return None if value is None else Section({name: value}, "the arguments").number(name, least=0)


def _subfolders(folder: Path, boxes: Sequence[Box]) -> list[Path]:
    stems = [Path(box_file(box)[0]).stem.strip(".") for box in boxes]
    distinct = all(stems) and len({stem.casefold() for stem in stems}) == len(stems)
    return [folder / (stem if distinct else f"{i}-{stem}") for i, stem in enumerate(stems, 1)]


@overload
def verify(
    study: StudyLike,
    box: BoxLike,
    out: Location | None = ...,
    *,
    method: str = ...,
    time_limit: Number | None = ...,
    max_width: Number | None = ...,
    junit: Location | None = ...,
    progress: Progress | None = ...,
) -> Verification: ...


@overload
def verify(
    study: StudyLike,
    box: list[Any] | tuple[BoxLike, ...],
    out: Location | None = ...,
    *,
    method: str = ...,
    time_limit: Number | None = ...,
    max_width: Number | None = ...,
    junit: Location | None = ...,
    progress: Progress | None = ...,
) -> Gate: ...


def verify(
    study: StudyLike,
    box: BoxLike | list[Any] | tuple[BoxLike, ...],
    out: Location | None = None,
    *,
    method: str = "barriers",
    time_limit: Number | None = None,
    max_width: Number | None = None,
    junit: Location | None = None,
    progress: Progress | None = None,
) -> Verification | Gate:
    """Prove or refute that a box's two bounding models enclose the study's measurements.

    A list of boxes gives a Gate. With `out`, that folder (for a list, a folder in it for each box) gets
    `result.json`, `report.html` and, unless the verdict is undecided, `certificate.zip`. Boxes that
    are not decided `time_limit` seconds after the call are undecided. `progress` is called with a
    line of text at each stage. The `method` "picard" is a second, slower one, with no certificate.
    Bad input raises InputError.
    """
    started, many = time.monotonic(), isinstance(box, list | tuple)
    seconds, widest = _positive("time_limit", time_limit), _positive("max_width", max_width)
    Section({"method": method}, "the arguments").choice("method", ("barriers", "picard"))
    results: list[Verification] = []
    try:
        study, folder = load_study(study), _folder(out)
        boxes = list(map(load_box, box)) if isinstance(box, list | tuple) else [load_box(box)]
        if not boxes:
            raise InputError("the arguments", "", "there is no box to verify", "Give at least one.")
        for each in boxes:
            spans_for(each, split_study(study))
        for number, each in enumerate(boxes):
            deadline = None if seconds is None else started + seconds
            proof = _prove(study, each, method, deadline, progress)
            proof = replace(
                proof,
                verification=_with_holdout(study, proof.verification, method, deadline, progress),
            )
            results.append(
                replace(
                    proof.verification,
                    max_width=widest if widest is None else exact_decimal(widest),
                )
            )
            if folder is not None:
                _save(
                    _subfolders(folder, boxes)[number] if many else folder,
                    study,
                    results[-1],
                    proof,
                    progress,
                )
    except InputError as error:
        if junit is not None:
            write_junit(Path(junit), results, error)
        raise
    if junit is not None:
        write_junit(Path(junit), results)
    return Gate(results=tuple(results)) if many else results[0]


def _prove(
    study: Study, box: Box, method: str, deadline: float | None, progress: Progress | None
) -> "Proof":
    from rigorous.threads import run_within
    from verify.prover import prove_box, undecided

    with _reporting(progress) as report:
        if deadline is None:
            return prove_box(study, box, report, method=method)
        try:
            return run_within(
                deadline - time.monotonic(), lambda: prove_box(study, box, report, method=method)
            )
        except TimeoutError:
            remedy = "Allow more time. A first run also compiles, so keep the cache between runs."
            return undecided(
                study, box, Obstacle(cause="the time limit was reached", remedy=remedy)
            )


def _with_holdout(
    study: Study,
    found: Verification,
    method: str,
    deadline: float | None,
    progress: Progress | None,
) -> Verification:
    if not study.holdouts:
        return found
    others = replace(study, records=study.holdouts, static={})
    return replace(
        found, holdout=_prove(others, found.box, method, deadline, progress).verification
    )


def _save(
    folder: Path,
    study: Study,
    result: Verification | Estimation,
    proof: "Proof | None",
    progress: Progress | None,
) -> None:
    if progress:
        progress("Writing the results")
    from tubeproof.saving import save

    save(folder, study, result, proof)


def estimate(
    study: StudyLike,
    out: Location | None = None,
    *,
    seed: int | None = None,
    progress: Progress | None = None,
) -> Estimation:
    """Find a box of least J around the study's nominal values, and prove it.

    With `out`, that folder gets `box.toml`, `result.json`, `certificate.zip` and `report.html`. If no box
    is proved, an earlier `box.toml` there becomes `box.previous.toml`. `seed` replaces the study's own.
    """
    study, folder = load_study(study), _folder(out)
    if seed is not None:
        study = replace(study, seed=Section({"seed": seed}, "the arguments").whole("seed", 0))
    from estimate.estimator import estimate_box

    with _reporting(progress) as report:
        estimation, proof = estimate_box(study, report)
    if estimation.verification:
        checked = _with_holdout(study, estimation.verification, "barriers", None, progress)
        estimation = replace(estimation, verification=checked)
    if folder is not None:
        _save(folder, study, estimation, proof, progress)
    return estimation


def observe(
    study: StudyLike, box: BoxLike, out: Location | None = None, *, progress: Progress | None = None
) -> Observed:
    """Bound every state along each record, from an unknown start. `Observer` does so for a stream.

    With `out`, that folder gets a CSV file for each record, `observer.json` and `observer.html`.
    """
    study, box, folder = read_any_study(study), load_box(box), _folder(out)
    with _reporting(progress):
        observed = observe_study(study, box)
    if folder is not None:
        page = monitoring.observed_report(observed, {**study.sources, **dict([box_file(box)])})
        summary = dumps(monitoring.observed_document(observed)).encode()
        write_files(
            folder,
            {**csv_files(study, observed, folder), "observer.json": summary, "observer.html": page},
        )
    return observed


def validity(
    study: StudyLike, out: Location | None = None, *, progress: Progress | None = None
) -> "Validity":
    """Estimate the narrowest box over growing ranges of operation, to find where the model stops holding.

    With `out`, that folder gets `validity.json` and `validity.html`.
    """
    study, folder = load_study(study), _folder(out)
    from estimate.validity import sweep_ranges

    with _reporting(progress) as report:
        found = sweep_ranges(study, report)
    if folder is not None:
        summary = dumps({**header("validity"), **asdict(found)}).encode()
        write_files(
            folder,
            {
                "validity.json": summary,
                "validity.html": monitoring.validity_report(found, dict(study.sources)),
            },
        )
    return found


def check(study: StudyLike, box: BoxLike, certificate: Location) -> Check:
    """Prove a certificate's verdict again, in Arb. A certificate that fails to is "undecided".

    One that is damaged, or was made for other inputs, raises InputError.
    """
    return check_certificate(load_study(study), load_box(box), Path(certificate))


def analyze(model: Location | Mapping[str, Any]) -> Analysis:
    """Prove a model's orders and sign matrices. `model` is a bundled name, a path or a mapping."""
    if isinstance(model, Mapping):
        loaded = model_of(Section(model, "the model"), "the model", Path())
    else:
        loaded = read_model(Section({"model": model}, "the arguments"), "model", Path())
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
