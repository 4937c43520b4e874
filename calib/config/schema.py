"""The keys of a config and the shape of their values, with plain words for a mismatch.

A key left out takes the default of the type that it configures, and that type judges the value.
"""

from collections.abc import Iterator
from difflib import get_close_matches
from typing import Annotated, Any, get_args

from pydantic import BeforeValidator, ValidationError, model_validator
from pydantic_core import ErrorDetails, PydanticCustomError

from calib.config.capture_schema import CaptureSection
from calib.config.document import Document, Keys
from calib.config.section import Listed, OneOrMore, Section, Text


def _as_flag(value: object) -> object:
    """A list of numbers, or of pairs of them, as the command line spells it: "0.31,0.33"."""
    if not isinstance(value, list):
        return value
    parts = [part for item in value for part in (item if isinstance(item, list) else [item])]
    return ",".join(parts) if all(isinstance(part, str) for part in parts) else value


def _as_words(value: object) -> object:
    """Refuse a list, or a mapping of more than words, before a union words it twice over."""
    parts = value.values() if isinstance(value, dict) else [value]
    if not all(isinstance(part, str) for part in parts):
        raise PydanticCustomError("levels", "a number, or `projector: number` pairs")
    return value


def _as_names(value: object) -> object:
    """A column left blank in a list of names is one to pass over."""
    return _as_flag([name or "-" for name in value]) if isinstance(value, list) else value


NameOrNumbers = Annotated[str, BeforeValidator(_as_flag)]
Names = Annotated[str, BeforeValidator(_as_names)]
PerProjector = Annotated[str | dict[str, str], BeforeValidator(_as_words)]


class ProjectorEntry(Section):
    main_key = "file"

    file: Text
    name: Text = ""
    position: Text = ""
    white_luminance: PerProjector | None = None
    scale: PerProjector | None = None
    units: str | None = None
    rgb_max: str | None = None
    columns: Names | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, value: object) -> object:
        """A bare path is short for {file: path}."""
        return value if isinstance(value, dict) else {cls.main_key: value}


class TargetSection(Section):
    primaries: NameOrNumbers | None = None
    white: NameOrNumbers | None = None
    luminance: str | None = None
    eotf: str | None = None


class ObjectiveSection(Section):
    distance: str | None = None
    weights: dict[str, float] | None = None
    hold_neutrals: bool | None = None
    refine: bool | None = None
    presolve: bool | None = None
    uv_tolerance: float | None = None
    luminance_tolerance: float | None = None


class ExportSection(Section):
    formats: OneOrMore[str] | None = None
    lut_size: int | None = None
    input_levels: str | None = None
    output_levels: str | None = None


class TolerancesSection(Section):
    mean: float | None = None
    p95: float | None = None
    worst: float | None = None
    white_uv: float | None = None
    luminance: float | None = None


class LayoutSection(Section):
    main_key = "rows"

    rows: list[list[Text | None]] | None = None
    overlap: OneOrMore[int] | None = None

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, value: object) -> object:
        """A bare list is short for {rows: list}."""
        return {cls.main_key: value} if isinstance(value, list) else value or {}


class ConfigFile(Section):
    projectors: OneOrMore[ProjectorEntry] | None = None
    capture: CaptureSection | None = None
    target: TargetSection = TargetSection()
    objective: ObjectiveSection = ObjectiveSection()
    exclude: Listed[Text] | None = None
    layout: LayoutSection = LayoutSection()
    solver: str | None = None
    fold_cal: bool | None = None
    export: ExportSection = ExportSection()
    tolerances: TolerancesSection = TolerancesSection()
    output: Text | None = None


class TargetEntry(TargetSection):
    """One of `targets`: the keys of `target`, and the few others that may go with them."""

    objective: ObjectiveSection = ObjectiveSection()
    export: ExportSection = ExportSection()
    tolerances: TolerancesSection = TolerancesSection()
    output: Text | None = None


class WallEntry(ConfigFile):
    targets: dict[str, TargetEntry] | None = None


class BatchFile(WallEntry):
    """All that a file may hold. `jobs` divides it into documents that are each a ConfigFile."""

    walls: dict[str, WallEntry] | None = None


_DIVIDERS = ("walls", "targets")

# By the first word of pydantic's error type.
_EXPECTED = {
    "bool": "true or false",
    "dict": "`key: value` pairs",
    "float": "a number",
    "int": "a whole number",
    "list": "a list in brackets, such as [[left, right]] for a wall of one row",
    "model": "`key: value` pairs",
    "string": "one word, number or path",
    "too": "at least one entry",
}


def validate(document: Document) -> ConfigFile:
    """The document as a config, or an InputError for its first fault."""
    try:
        file = ConfigFile.model_validate(document.data)
    except ValidationError as error:
        # A misspelt key is also a missing one, and the spelling is the news.
        fault = min(error.errors(), key=lambda fault: fault["type"] == "missing")
        raise document.error(fault["loc"], _explain(fault, document.wall)) from None
    if not (file.projectors or file.capture):
        raise document.error(["projectors"], _missing("projectors"))
    return file


def check_shared(document: Document) -> None:
    """Refuse a fault in the keys that a batch's jobs share. What is missing, a wall may give."""
    data = document.data if isinstance(document.data, dict) else {}
    try:
        ConfigFile.model_validate({key: data[key] for key in data if key not in _DIVIDERS})
    except ValidationError as error:
        for fault in error.errors():
            if fault["type"] != "missing":
                raise document.error(fault["loc"], _explain(fault, None)) from None


def _missing(key: str | int) -> str:
    return f'the key "{key}" is missing. `calib init` writes an example.'


def _explain(fault: ErrorDetails, wall: str | None) -> str:
    keys, kind = fault["loc"], fault["type"]
    if kind in ("extra_forbidden", "invalid_key"):
        return f'unknown key "{keys[-1]}". {_key_advice(keys, wall)}'
    if kind == "missing":
        return _missing(keys[-1])
    subject = ".".join(key for key in keys if isinstance(key, str)) or "the config"
    expected = _EXPECTED.get(kind.split("_")[0], fault["msg"])
    return f"{subject} is {_describe(fault['input'])}, expected {expected}."


def _describe(value: object) -> str:
    if not value:
        return "empty"
    if isinstance(value, str):
        return f'"{value:.60}"'
    return "a list" if isinstance(value, list) else "a mapping"


def _key_advice(keys: Keys, wall: str | None) -> str:
    key, path = str(keys[-1]), tuple(key for key in keys[:-1] if isinstance(key, str))
    sections = dict(_sections(ConfigFile))
    top = (WallEntry if wall else BatchFile).model_fields
    here = sections[path].model_fields if path else top
    if key in top and wall:
        return f'It belongs directly under "{wall}", indented less.'
    if key == "defaults" and not path:
        return "The keys that all `walls` share go at the top level, with no heading."
    if key in top:
        return "It belongs at the top level, not indented."
    homes = [home for home, section in sections.items() if key in section.model_fields]
    if homes:
        home = min(homes, key=lambda home: (home[:1] != path[:1], len(home)))
        return f'It belongs under "{".".join(home)}", indented.'
    if near := get_close_matches(key.lower(), here, n=1):
        return f'Did you mean "{near[0]}"?'
    return f"Choose from {', '.join(here)}."


def _sections(kind: Any, *path: str) -> Iterator[tuple[tuple[str, ...], type[Section]]]:
    """Every section within a type, with the keys that lead to it."""
    if get_args(kind):
        for inner in get_args(kind):
            yield from _sections(inner, *path)
    elif isinstance(kind, type) and issubclass(kind, Section):
        yield path, kind
        for name, field in kind.model_fields.items():
            yield from _sections(field.annotation, *path, name)
