"""The flags that say how to read measurement files, which `solve` and `inspect` share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from calib.errors import InputError

if TYPE_CHECKING:
    from calib.config import Levels
    from calib.measurements import ReadOptions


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


def read_options(**flags: Any) -> ReadOptions:
    """The flags' text, which the options themselves judge and convert."""
    from calib.measurements import ReadOptions

    return ReadOptions(**flags)


def parse_levels(**flags: list[str] | None) -> Levels:
    """The levels in each setting's words, which are NAME=NUMBER or NUMBER."""
    from calib.config import Level

    levels: Levels = {}
    for setting, words in flags.items():
        for word in words or []:
            name, _, text = word.rpartition("=")
            level = Level(setting, getattr(read_options(**{setting: text}), setting))
            if levels.setdefault(name or None, level) != level:
                subject = f'"{name}" has' if name else "The relative files have"
                raise InputError(f"{subject} two values of --white-luminance or --scale. Keep one.")
    return levels
