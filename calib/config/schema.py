"""The keys of a config and the shape of their values, with plain words for a mismatch.

A key left out takes the default of the type that it configures, and that type judges the value.
"""

from difflib import get_close_matches
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails, PydanticCustomError

from calib.config.document import Document, Keys

T = TypeVar("T")


def _as_list(value: object) -> object:
    return value if isinstance(value, list) else [value]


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


Text = Annotated[str, Field(min_length=1)]
OneOrMore = Annotated[list[T], BeforeValidator(_as_list), Field(min_length=1)]
NameOrNumbers = Annotated[str, BeforeValidator(_as_flag)]
Names = Annotated[str, BeforeValidator(_as_names)]
PerProjector = Annotated[str | dict[str, str], BeforeValidator(_as_words)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, value: object) -> object:
        """A heading with nothing under it sets nothing."""
        return {} if value is None else value


class ProjectorEntry(Section):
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
        return value if isinstance(value, dict) else {"file": value}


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
    rows: list[list[Text | None]] | None = None
    overlap: OneOrMore[int] | None = None

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, value: object) -> object:
        """A bare list is short for {rows: list}."""
        return {"rows": value} if isinstance(value, list) else value or {}


class ConfigFile(Section):
    projectors: OneOrMore[ProjectorEntry]
    target: TargetSection = TargetSection()
    objective: ObjectiveSection = ObjectiveSection()
    exclude: Annotated[list[Text], BeforeValidator(_as_list)] | None = None
    layout: LayoutSection = LayoutSection()
    solver: str | None = None
    fold_cal: bool | None = None
    export: ExportSection = ExportSection()
    tolerances: TolerancesSection = TolerancesSection()
    output: Text | None = None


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
        return ConfigFile.model_validate(document.data)
    except ValidationError as error:
        # A misspelt key is also a missing one, and the spelling is the news.
        fault = min(error.errors(), key=lambda fault: fault["type"] == "missing")
        raise document.error(fault["loc"], _explain(fault)) from None


def _explain(fault: ErrorDetails) -> str:
    keys, kind = fault["loc"], fault["type"]
    if kind in ("extra_forbidden", "invalid_key"):
        return f'unknown key "{keys[-1]}". {_key_advice(keys)}'
    if kind == "missing":
        return f'the key "{keys[-1]}" is missing. `calib init` writes an example.'
    subject = ".".join(key for key in keys if isinstance(key, str)) or "the config"
    expected = _EXPECTED.get(kind.split("_")[0], fault["msg"])
    return f"{subject} is {_describe(fault['input'])}, expected {expected}."


def _describe(value: object) -> str:
    if not value:
        return "empty"
    if isinstance(value, str):
        return f'"{value:.60}"'
    return "a list" if isinstance(value, list) else "a mapping"


def _key_advice(keys: Keys) -> str:
    sections: dict[str | int, type[Section]] = {
        name: section
        for name, field in ConfigFile.model_fields.items()
        if (section := _section_of(field.annotation))
    }
    key, here = str(keys[-1]), sections[keys[0]] if len(keys) > 1 else ConfigFile
    if key in ConfigFile.model_fields:
        return "It belongs at the top level, not indented."
    for name, section in sections.items():
        if key in section.model_fields:
            return f'It belongs under "{name}", indented.'
    if near := get_close_matches(key.lower(), here.model_fields, n=1):
        return f'Did you mean "{near[0]}"?'
    return f"Choose from {', '.join(here.model_fields)}."


def _section_of(annotation: Any) -> type[Section] | None:
    inner = next(iter(get_args(annotation)), annotation)
    return inner if isinstance(inner, type) and issubclass(inner, Section) else None
