"""Display readings in CGATS, as ArgyllCMS, DisplayCAL and colord write them."""

from dataclasses import replace

import numpy as np

from calib.errors import Finding, InputError
from calib.measurements.cgats import Section, parse
from calib.measurements.columns import find_columns
from calib.measurements.document import Document
from calib.measurements.readings import Measurements
from calib.measurements.scaling import looks_normalised, tabulated, white_luminances
from calib.measurements.table import parse_number, quote

_LUMINANCE = "LUMINANCE_XYZ_CDM2"
_NORMALISED = "NORMALIZED_TO_Y_100"
_SIMULATED = "CALIB_SIMULATED"
_WHITE_DRIFT = 0.2  # relative: how far a reading of white may be from the level the file states
_IDENTITY = 0.5 / 255  # of full drive: curves this near the diagonal change no 8-bit code


def recognises(document: Document) -> bool:
    starts = (line.lstrip().upper() for line in document.lines)
    return any(start.startswith(("BEGIN_DATA_FORMAT", "CTI3")) for start in starts)


def read(document: Document) -> list[Measurements]:
    readings, *others = parse(document.lines, document.source)
    _check_kind(readings, others)
    measurements = tabulated(document.name, readings.table)
    scale = _to_cd_m2(readings, measurements)
    findings = _count_findings(readings)
    findings += [each for other in others if _is_curves(other) for each in _curve_findings(other)]
    return [
        replace(
            measurements,
            xyz=measurements.xyz * (scale or 1),
            absolute=scale is not None,
            simulated=readings.word(_SIMULATED) == "YES",
            findings=tuple(replace(each, projector=document.name) for each in findings),
        )
    ]


def format_ti3(measurements: Measurements) -> str:
    """The text of a .ti3 file. It holds no date, so the same readings give the same bytes."""
    keywords = {
        "DESCRIPTOR": "Simulated readings" if measurements.simulated else "Display readings",
        "ORIGINATOR": "calib",
        "DEVICE_CLASS": "DISPLAY",
        "COLOR_REP": "RGB_XYZ",
        _NORMALISED: "NO" if measurements.absolute else "YES",
    }
    values = np.hstack([100 * measurements.rgb, measurements.xyz])
    lines = [
        "CTI3",
        "",
        *(f'{keyword} "{value}"' for keyword, value in keywords.items()),
        *([f'KEYWORD "{_SIMULATED}"', f'{_SIMULATED} "YES"'] if measurements.simulated else []),
        "",
        "NUMBER_OF_FIELDS 7",
        "BEGIN_DATA_FORMAT",
        "SAMPLE_ID RGB_R RGB_G RGB_B XYZ_X XYZ_Y XYZ_Z",
        "END_DATA_FORMAT",
        "",
        f"NUMBER_OF_SETS {len(values)}",
        "BEGIN_DATA",
        *(f"{n} " + " ".join(f"{x:z.6f}" for x in row) for n, row in enumerate(values, 1)),
        "END_DATA",
    ]
    return "\n".join(lines) + "\n"


def _is_curves(section: Section) -> bool:
    return "RGB_I" in section.table.header.cells


def _check_kind(readings: Section, others: list[Section]) -> None:
    """Refuse the CGATS files that look like a display's readings and are not."""
    keywords, source = readings.keywords.keys(), readings.table.source
    device_class = readings.word("DEVICE_CLASS")
    if keywords & {"CCSS", "CCMX"}:
        kind = "a meter correction, with no RGB, no black and no absolute scale"
    elif keywords & {"CTI1", "CTI2"}:
        kind = "a chart of patches to measure, whose XYZ are only estimates"
    elif _is_curves(readings):
        kind = "a set of video-card curves, with no readings"
    elif device_class in ("INPUT", "OUTPUT", "EMISINPUT"):
        kind = f"of a printer, scanner or camera (DEVICE_CLASS is {device_class})"
    else:
        for table in (other.table for other in others if not _is_curves(other)):
            if "XYZ_Y" in table.header.cells:
                raise InputError(
                    f"{table.place(table.header)}: a second table of readings. "
                    "Give each projector a file of its own, with one table."
                )
        return
    raise InputError(
        f"{source} is {kind}, so it can't characterise a projector. "
        "Measure the projector, and give the .ti3 file that results."
    )


def _to_cd_m2(readings: Section, measurements: Measurements) -> float | None:
    """The factor that makes the file's XYZ absolute, or None if the file does not tell."""
    normalised = readings.word(_NORMALISED)
    if normalised not in (None, "YES", "NO"):
        raise InputError(
            f"{readings.table.place(readings.keywords[_NORMALISED])}: {_NORMALISED} is "
            f'{quote(normalised or "")}. Set it to "YES", or to "NO" for readings in cd/m2.'
        )
    if normalised == "NO":
        return 1.0
    whites = white_luminances(measurements)
    if _LUMINANCE not in readings.keywords:
        # With neither keyword, only a white that is plainly not normalised shows cd/m2.
        return None if normalised or not whites.size or looks_normalised(measurements) else 1.0
    luminance = _stated_luminance(readings)
    if not whites.size:
        return luminance / 100
    from_100, from_stated = (np.abs(whites / level - 1).min() for level in (100, luminance))
    if normalised is None and from_stated < min(from_100, _WHITE_DRIFT):
        return 1.0
    if from_100 > _WHITE_DRIFT:
        raise InputError(
            f"{readings.table.place(readings.keywords[_LUMINANCE])}: the readings are said to be "
            f"scaled to a white of Y = 100, but white has Y = {whites.max():g}. If they are in "
            f'cd/m2, set {_NORMALISED} "NO"; if not, measure again.'
        )
    return luminance / 100


def _stated_luminance(readings: Section) -> float:
    row = readings.keywords[_LUMINANCE]
    try:
        _, luminance, _ = (parse_number(cell, "," if "," in cell else ".") for cell in row.cells)
    except ValueError:
        luminance = 0
    if luminance <= 0:
        raise InputError(
            f"{readings.table.place(row)}: {_LUMINANCE} is {quote(' '.join(row.cells))}, expected "
            'the XYZ of white in cd/m2, such as "285.1 300.0 326.7". Measure white and enter it.'
        )
    return luminance


def _count_findings(readings: Section) -> list[Finding]:
    # Not an error, since our own advice for a bad reading is to delete its row.
    stated, found = readings.word("NUMBER_OF_SETS"), len(readings.table.rows)
    if stated is None or stated.lstrip("0") == str(found):
        return []
    message = f"NUMBER_OF_SETS is {quote(stated)}, but the file holds {found} readings."
    return [Finding("row-count", message, "Unless you edited the rows, export the file again.")]


def _curve_findings(curves: Section) -> list[Finding]:
    table = curves.table
    values = table.numbers([table.header.cells.index("RGB_I"), *find_columns(table, "RGB")])
    departure = np.abs(values[:, 1:] - values[:, :1]).max()
    if departure <= _IDENTITY:
        return []
    message = (
        f"Measured through video-card curves (the file's CAL table) that move the drive by up to "
        f"{departure:.1%}. The correction holds only with those curves loaded."
    )
    return [Finding("embedded-cal", message, "Keep them loaded, or clear them and measure again.")]
