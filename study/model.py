"""Model files. Nothing in one is believed: `verify` proves its signs and its equilibrium."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

from rigorous.expression import Expression, substitute, variable
from rigorous.parsing import FUNCTIONS, NAME, ParseError, parse, parse_inequality
from rigorous.region import Region
from study.document import Section, read_document
from study.errors import InputError, choose_from, listed, quoted

BUNDLED = Path(__file__).parent / "models"
_KEYS = (
    "format",
    "assume",
    "points",
    "states",
    "inputs",
    "parameters",
    "dynamics",
    "outputs",
    "equilibrium",
)
_RESERVED = ("time", "along")


@dataclass(frozen=True)
class Assumption:
    """`slack` is positive if `strict`, and otherwise not negative."""

    text: str
    slack: Expression
    strict: bool


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """Every state, input and output at rest, in the parameters and the output `along`."""

    along: str
    values: Mapping[str, Expression]


@dataclass(frozen=True, eq=False)
class Model:
    name: str
    states: Region
    inputs: Region
    parameters: Region
    dynamics: Mapping[str, Expression]
    outputs: Mapping[str, Expression]
    assumptions: tuple[Assumption, ...]
    points: frozenset[str]  # parameters that may not be intervals
    equilibrium: Equilibrium | None

    @property
    def channels(self) -> list[str]:
        """All that a static table can hold."""
        return list({**self.outputs, **self.inputs, **self.states})

    @property
    def parameter_assumptions(self) -> list[Assumption]:
        return [each for each in self.assumptions if each.slack.variables.issubset(self.parameters)]


def bundled_models() -> list[str]:
    return sorted(path.stem for path in BUNDLED.glob("*.toml"))


def find_model(name: str, folder: Path) -> Path | None:
    """A bundled model's file, or else the user's own, relative to `folder`."""
    if name in bundled_models():
        return BUNDLED / f"{name}.toml"
    return folder / name if is_file(folder / name) else None


def is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False


def read_model(path: Path) -> Model:
    document = read_document(path)
    document.allow(_KEYS)
    taken: dict[str, str] = {}
    states, inputs, parameters = (
        _domains(document.section(kind), kind, taken) for kind in ("states", "inputs", "parameters")
    )
    if not states:
        raise document.error(
            "", "it has no states", "Add [states], with lines like `x = [0, inf]`."
        )

    section = document.section("dynamics")
    section.allow(states, "state")
    section.require(states, '{} = "..."')
    dynamics = {name: _expression(section, name, taken) for name in states}

    section = document.section("outputs")
    outputs = {name: _expression(section, name, [*states, *parameters]) for name in section}
    if not outputs:
        raise document.error("", "it has no outputs", 'Add [outputs], with lines like `y = "x"`.')
    for name, output in outputs.items():
        if name not in states or output is not variable(name):  # a state may be its own output
            _claim_name(section, name, "outputs", taken)

    points = document.texts("points")
    for name in points:
        if name not in parameters:
            cause = f"there is no parameter {quoted(name)}"
            raise document.error("points", cause, choose_from(name, parameters))
    known = [*states, *inputs, *parameters]
    return Model(
        name=path.stem if path.parent == BUNDLED else path.name,
        states=states,
        inputs=inputs,
        parameters=parameters,
        dynamics=dynamics,
        outputs=outputs,
        assumptions=tuple(_assumption(document, text, known) for text in document.texts("assume")),
        points=frozenset(points),
        equilibrium=_equilibrium(document, [*states, *inputs], parameters, outputs),
    )


def _claim_name(section: Section, name: str, kind: str, taken: dict[str, str]) -> None:
    if not re.fullmatch(NAME, name):
        remedy = "Use letters, digits and underscores, and do not begin with a digit."
        raise section.error(name, f"{quoted(name)} cannot be a name", remedy)
    if name in taken or name in _RESERVED:
        cause = f"{name} is also in [{taken[name]}]" if name in taken else f"{name} is reserved"
        raise section.error(name, cause, "Give it another name.")
    taken[name] = kind


def _domains(section: Section, kind: str, taken: dict[str, str]) -> Region:
    for name in section:
        _claim_name(section, name, kind, taken)
    return {name: section.span(name, unbounded=True) for name in section}


def _parse_error(section: Section, key: str, text: str, error: ParseError) -> InputError:
    remedy = f"Use numbers, names, + - * / **, brackets and the functions {listed(FUNCTIONS)}."
    return section.error(key, f"{quoted(text)} cannot be read: {error}", remedy)


def _check_names(
    section: Section, key: str, expression: Expression, known: Collection[str]
) -> None:
    for name in sorted(expression.variables.difference(known)):
        raise section.error(
            key, f"{name} is not a name that can stand here", choose_from(name, known)
        )


def _expression(section: Section, key: str, known: Collection[str]) -> Expression:
    text = section.text(key)
    try:
        expression = parse(text)
    except ParseError as error:
        raise _parse_error(section, key, text, error) from None
    _check_names(section, key, expression, known)
    return expression


def _assumption(document: Section, text: str, known: Collection[str]) -> Assumption:
    try:
        slack, strict = parse_inequality(text)
    except ParseError as error:
        raise _parse_error(document, "assume", text, error) from None
    _check_names(document, "assume", slack, known)
    return Assumption(text, slack, strict)


def _equilibrium(
    document: Section,
    unknowns: Collection[str],
    parameters: Collection[str],
    outputs: Mapping[str, Expression],
) -> Equilibrium | None:
    if "equilibrium" not in document:
        return None
    section = document.section("equilibrium")
    section.require(["along"], '{} = "an output"')
    along = section.choice("along", tuple(outputs))
    section.allow(["along", *unknowns], "state or input")
    section.require([name for name in unknowns if name != along], '{} = "..."')
    values = {along: variable(along)}
    for name in section:
        if name == "along":
            continue
        value = substitute(_expression(section, name, [*values, *parameters]), values)
        if name == along and value is not variable(along):
            raise section.error(
                name, f"{name} is what the equilibrium runs along", "Remove the line."
            )
        values[name] = value
    at_rest = {name: substitute(output, values) for name, output in outputs.items()}
    return Equilibrium(along, {**values, **at_rest})
