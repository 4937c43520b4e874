"""The flags that say how to read measurement files, which several commands share."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

import typer

from calib.errors import InputError

if TYPE_CHECKING:
    from calib.config import Levels, Source
    from calib.measurements import ReadOptions

_LEVELS = ("white_luminance", "scale")  # set by projector, and so apart from the options


def _option(metavar: str | None, text: str, *names: str) -> Any:
    return typer.Option(
        *names, metavar=metavar, help=text, show_default=False, rich_help_panel="Reading the files"
    )


Files = Annotated[
    list[str], typer.Argument(metavar="FILE", help="A .ti3, ICC, CSV or xlsx file, or a glob.")
]
WhiteLuminance = Annotated[
    list[str] | None,
    _option("NAME=L", "A projector's white in cd/m2; repeatable. L alone is for relative files."),
]
Scale = Annotated[
    list[str] | None, _option("NAME=F", "Likewise, the factor that turns readings into cd/m2.")
]
Units = Annotated[str | None, _option("U", "cd/m2, fL, relative, or for spectra W/sr/m2/nm.")]
RgbMax = Annotated[str | None, _option("N", "The code of full drive, such as 255 or 1023.")]
Columns = Annotated[str | None, _option("NAMES", "Every column in order, as in -,R,G,B,x,y,Y.")]
Decimal = Annotated[str | None, _option("MARK", "point or comma.")]
Encoding = Annotated[str | None, _option("NAME", "Of the text, such as cp1251.")]
Sheet = Annotated[str | None, _option("NAME", "The sheet of a workbook.")]
FoldCal = Annotated[
    bool, _option(None, "Fold the files' video-card curves (CAL) into the output.", "--fold-cal")
]


@dataclass(frozen=True)
class Reading:
    """The flags' text, which the options themselves judge and convert."""

    white_luminance: WhiteLuminance = None
    scale: Scale = None
    units: Units = None
    rgb_max: RgbMax = None
    columns: Columns = None
    decimal: Decimal = None
    encoding: Encoding = None
    sheet: Sheet = None

    def options(self) -> ReadOptions:
        from calib.measurements import ReadOptions

        return ReadOptions(**asdict(self) | dict.fromkeys(_LEVELS))

    def sources(self, *patterns: str) -> list[Source]:
        """The files that the `patterns` name."""
        from calib.config import Source, expand

        options = self.options()
        return [Source(path, options=options) for each in patterns for path in expand(each)]

    def levels(self) -> Levels:
        """The levels in each setting's words, which are NAME=NUMBER or NUMBER."""
        from calib.config import Level
        from calib.measurements import ReadOptions

        levels: Levels = {}
        for setting in _LEVELS:
            for word in getattr(self, setting) or []:
                name, _, text = word.rpartition("=")
                level = Level(setting, getattr(ReadOptions(**{setting: text}), setting))
                if levels.setdefault(name or None, level) != level:
                    subject = f'"{name}" has' if name else "The relative files have"
                    raise InputError(
                        f"{subject} two values of --white-luminance or --scale. Keep one."
                    )
        return levels


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of `Reading` in place of a command's keyword `how`."""
    flags = inspect.signature(Reading, eval_str=True).parameters
    parameters = [
        each.replace(kind=each.KEYWORD_ONLY)
        for own in inspect.signature(command, eval_str=True).parameters.values()
        for each in (flags.values() if own.name == "how" else [own])
    ]

    @wraps(command)
    def gathered(**given: Any) -> None:
        how = Reading(**{name: given.pop(name) for name in flags})
        command(how=how, **given)

    gathered.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathered.__annotations__ = {each.name: each.annotation for each in parameters}
    return gathered
