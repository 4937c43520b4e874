"""`calib verify`: whether the wall, measured through its LUTs, matches."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calib.cli import reading
from calib.cli.terminal import Json, Terminal, failure_record
from calib.errors import CalibError, Finding

if TYPE_CHECKING:
    from calib.config import Levels, Source
    from calib.measurements import Measurements
    from calib.output import Stored
    from calib.verification import Tolerances, Verification


def verify(
    context: typer.Context,
    calibration: Annotated[
        Path,
        typer.Argument(
            metavar="CALIBRATION", help="An output folder, its calibration.json, or its config."
        ),
    ],
    files: reading.Files,
    config: Annotated[
        Path | None,
        typer.Option(metavar="CONFIG.yaml", help="Take the tolerances from this config."),
    ] = None,
    white_luminance: reading.WhiteLuminance = None,
    scale: reading.Scale = None,
    units: reading.Units = None,
    rgb_max: reading.RgbMax = None,
    columns: reading.Columns = None,
    decimal: reading.Decimal = None,
    encoding: reading.Encoding = None,
    sheet: reading.Sheet = None,
    _json: Json = False,
) -> None:
    """Judge readings made through the LUTs, and tell why a projector misses. A miss exits 1."""
    from calib import verification
    from calib.cli import verdict
    from calib.config import Source, expand

    terminal: Terminal = context.obj
    options = reading.read_options(
        units=units,
        rgb_max=rgb_max,
        columns=columns,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
    )
    levels = reading.parse_levels(white_luminance=white_luminance, scale=scale)
    stored, tolerances = _open(calibration, config)
    paths = dict.fromkeys(path for pattern in files for path in expand(pattern))
    wall = _read([Source(path, options=options) for path in paths], levels)
    result = verification.verify(stored.calibration, wall, tolerances)
    written, troubles = _store(stored, result)

    error = verdict.failure(result)
    record = {
        **(failure_record(error) if error else {}),
        "passed": result.passed,
        **asdict(result),
        "findings": list(map(asdict, [*result.findings, *troubles])),
        "written": list(map(str, written)),
    }
    terminal.done(record, *verdict.present(result, troubles, written))
    if error:
        terminal.complain(error)
        raise typer.Exit(error.exit_status)


def _open(path: Path, config: Path | None) -> tuple[Stored, Tolerances]:
    """The calibration, and the tolerances of --config, else of the config given, else its own."""
    from calib.config import read_config
    from calib.output import read_output

    is_config = path.suffix.lower() in (".yaml", ".yml") and not path.is_dir()
    own = read_config(path) if is_config else None
    stored = read_output(own.output if own else path)
    judge = read_config(config) if config else own
    return stored, judge.settings.tolerances if judge else stored.calibration.tolerances


def _read(sources: list[Source], levels: Levels) -> list[Measurements]:
    from calib.sources import read_source, require_used

    read = [read_source(source, levels) for source in sources]
    wall = [m for found, _ in read for m in found]
    require_used(levels, {key for _, used in read for key in used}, wall)
    return wall


def _store(stored: Stored, result: Verification) -> tuple[list[Path], list[Finding]]:
    """The files written beside the calibration, and why any was not. The verdict needs neither."""
    from calib import calibration, report
    from calib.verification.stored import FILE_NAME, verification_bytes

    def unsaved(names: str, cause: object) -> list[Finding]:
        return [Finding("not-saved", f"{names} could not be saved.", str(cause))]

    if stored.path.name != calibration.FILE_NAME:  # the folder's files may be another wall's
        remedy = (
            f"To keep it, give the calibration a folder of its own, as {calibration.FILE_NAME}."
        )
        return [], unsaved("The result", remedy)
    record = FILE_NAME, verification_bytes(result, stored.calibration)
    try:
        page = report.FILE_NAME, report.render_report(stored.calibration, result)
        return stored.update([record, page]), []
    except CalibError as error:
        trouble = unsaved(report.FILE_NAME, error)
    try:
        return stored.update([record]), trouble
    except CalibError as error:
        return [], unsaved("The result", error)
