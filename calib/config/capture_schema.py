"""The keys of a config's `capture` section."""

from contextlib import suppress
from fractions import Fraction
from typing import Annotated

from pydantic import BeforeValidator, model_validator

from calib.config.section import Listed, OneOrMore, Section, Text


class _Abbreviated(Section):
    """A section for which a bare word is short for {main_key: word}."""

    main_key = "kind"

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, value: object) -> object:
        return {cls.main_key: value} if isinstance(value, str) else value or {}


class PJLinkSection(_Abbreviated):
    main_key = "host"

    host: Text
    port: int | None = None
    password: str | None = None
    password_env: Text | None = None


class CapturedEntry(_Abbreviated):
    main_key = "name"

    name: Text
    pjlink: PJLinkSection | None = None


class DisplaySection(_Abbreviated):
    kind: str | None = None
    timeout: float | None = None
    host: str | None = None
    port: int | None = None
    screens: dict[str, list[int]] | None = None
    command: Listed[str] | None = None
    bits: int | None = None


class MeterSection(_Abbreviated):
    kind: str | None = None
    command: Listed[str] | None = None
    port: int | None = None
    telephoto: bool | None = None
    display_type: str | None = None
    refresh: bool | None = None
    correction: Text | None = None
    exclude_ports: Listed[Text] | None = None
    timeout: float | None = None
    values: str | None = None


def _as_seconds(value: object) -> object:
    """YAML takes 1/60 for text."""
    with suppress(ValueError, ArithmeticError):
        return (
            float(Fraction(value)) if isinstance(value, str) and "e" not in value.lower() else value
        )
    return value


class CameraSection(_Abbreviated):
    kind: str | None = None
    device: int | None = None
    folder: Text | None = None
    exposures: list[Annotated[float, BeforeValidator(_as_seconds)]] | None = None
    white_luminance: float | None = None


class SimulationSection(Section):
    seed: int | None = None
    drift: float | None = None
    noise: float | None = None


class CaptureSection(Section):
    projectors: OneOrMore[CapturedEntry]
    patches: str | None = None
    levels: str | None = None
    settle: float | None = None
    prompt: bool | None = None
    display: DisplaySection = DisplaySection()
    meter: MeterSection = MeterSection()
    camera: CameraSection | None = None
    simulation: SimulationSection | None = None
    output: Text | None = None
