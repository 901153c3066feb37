"""Studies: a model, a nominal vector and measurements."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from rigorous.decimals import show
from study.document import Section, read_document
from study.errors import listed, quoted
from study.model import Model, bundled_models, find_model, read_model
from study.record import Record, read_record, show_span
from study.static import StaticCurve, read_static

_KEYS = ("format", "model", "nominal", "weights", "noise", "estimate", "static", "trajectory")


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A study that was read and checked. Pass it to `estimate` and `verify`; its fields are internal."""

    file: str
    model: Model
    nominal: Mapping[str, Fraction]  # empty if the file has none
    weights: Mapping[str, Fraction]
    noise: Mapping[str, Fraction]
    delta: Fraction | None
    seed: int
    records: tuple[Record, ...]
    static: Mapping[str, StaticCurve]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Study {self.file}>"

    def noise_of(self, channel: str) -> Fraction:
        return self.noise.get(channel, Fraction(0))

    def starts_at_equilibrium(self, record: Record) -> bool:
        return len(record.initial) < len(self.model.states)

    @property
    def measured_outputs(self) -> list[str]:
        return [name for name in self.model.outputs if any(name in r.outputs for r in self.records)]

    @property
    def point_parameters(self) -> frozenset[str]:
        """Parameters that cannot be intervals: the model's `points`, and those of `along` if used."""
        model = self.model
        if model.equilibrium and (
            self.static or any(map(self.starts_at_equilibrium, self.records))
        ):
            output = model.outputs[model.equilibrium.along]
            return model.points | output.variables.intersection(model.parameters)
        return model.points


def read_study(path: Path) -> Study:
    document = read_document(path)
    if "parameters" in document and "model" not in document:
        cause = f"this is a {'model' if 'states' in document else 'box'}, not a study"
        raise document.error("", cause, "Name the study first.")
    document.allow(_KEYS)
    model = _model(document, path.parent)
    nominal = _nominal(document.section("nominal"), model) if "nominal" in document else {}
    weights, noise = (_by_channel(document.section(key), model) for key in ("weights", "noise"))
    settings = document.section("estimate")
    settings.allow(["delta", "seed"])
    delta = settings.number("delta") if "delta" in settings else None
    if delta is not None and delta <= 0:
        remedy = "Give a positive share, such as 0.3 for 30%."
        raise settings.error("delta", f"delta is {show(delta)}", remedy)
    seed = settings.whole("seed", 0) if "seed" in settings else 0

    records = tuple(
        read_record(each, path.parent, model) for each in document.sections("trajectory")
    )
    static, notes = read_static(document.sections("static"), path.parent, model)
    if not records and not static:
        remedy = 'Add [[trajectory]] or [[static]], with `file = "data.csv"`.'
        raise document.error("", "it has no measurements", remedy)
    notes += [note for record in records for note in record.notes]
    return Study(
        str(path), model, nominal, weights, noise, delta, seed, records, static, tuple(notes)
    )


def _model(document: Section, folder: Path) -> Model:
    document.require(["model"], '{} = "berg"')
    name = document.text("model")
    path = find_model(name, folder)
    if path is None:
        remedy = f"Name a model file, relative to the study, or one of: {listed(bundled_models())}."
        raise document.error("model", f"there is no model {quoted(name)}", remedy)
    return read_model(path)


def _nominal(section: Section, model: Model) -> Mapping[str, Fraction]:
    section.allow(model.parameters, "parameter")
    section.require(model.parameters, "{} = value")
    nominal = {name: section.number(name) for name in model.parameters}
    for name, domain in model.parameters.items():
        if nominal[name] not in domain:
            cause = f"{name} is {show(nominal[name])}, outside its domain {show_span(domain)}"
            raise section.error(name, cause, "Give a value inside it.")
    return nominal


def _by_channel(section: Section, model: Model) -> Mapping[str, Fraction]:
    section.allow(model.channels, "channel")
    return {name: section.number(name, least=0) for name in section}
