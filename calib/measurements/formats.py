"""The table of formats, and `load`, which picks one by a file's content."""

from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from calib.measurements import delimited, ti3
from calib.measurements.document import Document
from calib.measurements.options import PerProjector, ReadOptions
from calib.measurements.readings import Measurements


class Format(NamedTuple):
    recognises: Callable[[Document], bool]
    read: Callable[[Document], list[Measurements]]


# The first match wins. Delimited text has no signature, so it takes whatever is left.
FORMATS = (
    Format(ti3.recognises, ti3.read),
    Format(lambda _: True, delimited.read),
)


def load(
    path: str | PathLike[str],
    *,
    rgb_max: float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: str | Sequence[str] | None = None,
    units: str | None = None,
    sheet: str | None = None,
    white_luminance: PerProjector | None = None,
    scale: PerProjector | None = None,
) -> list[Measurements]:
    """The measurements in a file, named after its stem, with a row for each of its rows.

    Raises `InputError` if the file can't be read, or could be read in more than one way.
    """
    ReadOptions(rgb_max, encoding, decimal, columns, units, sheet, white_luminance, scale)
    document = Document.open(Path(path))
    return next(each for each in FORMATS if each.recognises(document)).read(document)
