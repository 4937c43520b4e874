"""What a user may say about a file that does not say it itself."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from calib.errors import InputError, unknown

PerProjector = float | Mapping[str, float]  # one value for all, or a value by name

RELATIVE = "relative"
LUMINANCES = {"cd/m2": 1.0, "fL": 3.4262591}  # in cd/m2
RADIANCES = {"W/sr/m2/nm": 1.0, "mW/sr/m2/nm": 1e-3, "uW/sr/cm2/nm": 1e-2}  # in W/sr/m2/nm
UNITS = (*LUMINANCES, *RADIANCES, RELATIVE)

_DECIMALS = {".": ".", ",": ",", "point": ".", "comma": ","}
_UNIT_SPELLINGS = {unit.lower(): unit for unit in UNITS} | {"nit": "cd/m2", "nits": "cd/m2"}


@dataclass(frozen=True)
class ReadOptions:
    """The settings that settle an ambiguous file. Each is detected if left at None.

    Numbers may be given as text. Raises `InputError` for a value that means nothing.
    """

    rgb_max: float | None = None  # the code of full drive; 235, 940 or 3760 for video range
    encoding: str | None = None  # any that Python knows: "cp1251"
    decimal: str | None = None  # "." or ",", also spelled "point" or "comma"
    columns: str | Sequence[str] | None = None  # every column's name, in order: "-,R,G,B,x,y,Y"
    units: str | None = None  # of the readings: one of UNITS
    sheet: str | None = None  # a workbook's by name, or a CGATS file's table by number
    white_luminance: PerProjector | None = None  # cd/m2, to which white is scaled
    scale: PerProjector | None = None  # the factor that turns the readings into cd/m2

    def __post_init__(self) -> None:
        checks = {
            "rgb_max": _positive,
            "encoding": _encoding,
            "decimal": _decimal,
            "columns": _columns,
            "units": _units,
            "sheet": lambda _, value: str(value),
            "white_luminance": _per_projector,
            "scale": _per_projector,
        }
        for setting, check in checks.items():
            if (value := getattr(self, setting)) is not None:
                object.__setattr__(self, setting, check(setting, value))
        if _overlap(self.white_luminance, self.scale):
            raise InputError("Give a projector `white_luminance` or `scale`, not both.")


def _overlap(first: PerProjector | None, second: PerProjector | None) -> bool:
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        return bool(first.keys() & second.keys())
    return bool(first and second)


def _positive(setting: str, value: object) -> float:
    try:
        number = float(str(value))
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise InputError(f'`{setting}` is "{value}", expected a number above 0.')
    return number


def _per_projector(setting: str, value: object) -> PerProjector:
    if isinstance(value, Mapping):
        return {str(name): _positive(setting, each) for name, each in value.items()}
    return _positive(setting, value)


def _encoding(setting: str, value: object) -> str:
    try:
        "R".encode(str(value))
    except (LookupError, ValueError):
        raise InputError(
            f'`{setting}` is "{value}", expected a name such as utf-8, cp1251 or shift_jis.'
        ) from None
    return str(value)


def _decimal(setting: str, value: object) -> str:
    if (mark := _DECIMALS.get(str(value).lower())) is None:
        raise InputError(f'`{setting}` is "{value}", expected "point" or "comma".')
    return mark


def _columns(setting: str, value: object) -> tuple[str, ...]:
    names = (
        re.split("[,;]" if re.search("[,;]", value) else r"\s+", value.strip())
        if isinstance(value, str)
        else value
    )
    if not isinstance(names, Sequence) or len(names) < len("RGB"):
        raise InputError(
            f'`{setting}` is "{value}", expected a name for each column, such as "R,G,B,x,y,Y".'
        )
    return tuple(str(name).strip() for name in names)


def _units(setting: str, value: object) -> str:
    spelling = str(value).lower().replace("²", "2").replace("^", "").replace("µ", "u")
    if spelling not in _UNIT_SPELLINGS:
        raise unknown(f"`{setting}`", value, UNITS)
    return _UNIT_SPELLINGS[spelling]
