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
    from calib.output import Stored
    from calib.verification import Tolerances, Verification


@reading.with_flags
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
    *,
    how: reading.Reading,
    _json: Json = False,
) -> None:
    """Judge readings made through the LUTs, and tell why a projector misses. A miss exits 1."""
    from calib import pipeline, verification
    from calib.cli import verdict

    terminal: Terminal = context.obj
    stored, tolerances = _open(calibration, config)
    wall = pipeline.read_wall(how.sources(*files), how.levels())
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
