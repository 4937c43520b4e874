"""Corrections as the files that renderers load: one format a module, behind one table."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING

from calib.errors import InputError, unknown
from calib.export import cube, matrix
from calib.names import file_stem
from calib.video import known_levels

if TYPE_CHECKING:
    from calib.calibration import Calibration
    from calib.correction import Correction

__all__ = ["FORMATS", "ExportSettings", "Format", "export_files"]

LUT_SIZES = range(2, 130)  # OpenColorIO reads no more than 129 points


@dataclass(frozen=True)
class Format:
    """A format with one file a projector, `<format>/<name><ending>`."""

    ending: str
    render: Callable[[Correction, Calibration, ExportSettings], bytes]


FORMATS = {
    "cube": Format(".cube", cube.render),
    "matrix": Format(".json", matrix.render),
}


@dataclass(frozen=True)
class ExportSettings:
    """Which files to write."""

    formats: tuple[str, ...] = ("cube", "matrix")
    lut_size: int = 33
    input_levels: str = "full"  # of the content: "full" or "video"
    output_levels: str = "full"  # of the drive

    def __post_init__(self) -> None:
        formats = [self.formats] if isinstance(self.formats, str) else self.formats
        object.__setattr__(self, "formats", tuple(dict.fromkeys(map(_known_format, formats))))
        if not self.formats:
            raise InputError(f"No export format is given. Choose from {', '.join(FORMATS)}.")
        if not isinstance(self.lut_size, Integral) or self.lut_size not in LUT_SIZES:
            raise InputError(
                f"The LUT size is {self.lut_size!r}, expected a whole number from {LUT_SIZES[0]} "
                f"to {LUT_SIZES[-1]}. Most renderers take 33 or 65."
            )
        for key in ("input_levels", "output_levels"):
            object.__setattr__(self, key, known_levels(getattr(self, key), key.replace("_", " ")))


def _known_format(given: str) -> str:
    name = str(given).strip().lower()
    if name not in FORMATS:
        raise unknown("format", given, FORMATS)
    return name


def export_files(
    calibration: Calibration, settings: ExportSettings, progress: Callable[[], object] | None = None
) -> Iterator[tuple[str, bytes]]:
    """Each file's relative path and bytes, made only when asked for, so that memory stays flat."""
    for correction in calibration.corrections:
        for name in settings.formats:
            form = FORMATS[name]
            path = f"{name}/{file_stem(correction.name)}{form.ending}"
            yield path, form.render(correction, calibration, settings)
        if progress is not None:
            progress()
