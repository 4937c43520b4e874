"""`calib capture`: measure the wall's projectors."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calib.cli.terminal import Json, Record, Terminal, printable

if TYPE_CHECKING:
    from rich.console import RenderableType

    from calib.capture.settings import CaptureSettings
    from calib.capture.store import Captured


def capture(
    context: typer.Context,
    config: Annotated[
        Path, typer.Argument(metavar="CONFIG.yaml", help="A config with a `capture` section.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder for the files, if not the config's."),
    ] = None,
    remeasure: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Start this projector again. Its old file is kept."),
    ] = None,
    _json: Json = False,
) -> None:
    """Show patches, read them, and write one .ti3 a projector. Run it again to resume."""
    from calib.capture import run
    from calib.cli.operator import attending
    from calib.config import read_capture

    terminal: Terminal = context.obj
    settings = read_capture(config)
    folder = out.expanduser() if out else settings.output
    with attending() as operator:
        wall = run.capture(
            settings, folder, operator, remeasure=remeasure or (), progress=operator.progress
        )
    record = {
        "output": str(folder),
        "simulated": any(each.measurements.simulated for each in wall),
        "projectors": list(map(_record, wall)),
        "findings": [asdict(finding) for each in wall for finding in each.findings],
    }
    terminal.done(record, *_present(wall, folder), _next_step(config, settings, folder))


def _record(captured: Captured) -> Record:
    return {
        "name": captured.measurements.name,
        "file": str(captured.path),
        "readings": len(captured.measurements.rgb),
        "luminance": captured.white,
        "black": captured.black,
        "drift": captured.drift,
        "retaken": captured.retaken,
    }


def _present(wall: Sequence[Captured], folder: Path) -> Iterator[RenderableType]:
    from calib.cli import blocks
    from calib.wording import counted, luminance

    table = blocks.table("Projector", "Readings", "White cd/m2", "Black", "Drift", "Retaken")
    for each in wall:
        table.add_row(
            printable(each.measurements.name),
            f"{len(each.measurements.rgb):,}",
            luminance(each.white),
            luminance(each.black),
            f"{each.drift:.1%}",
            f"{each.retaken:,}",
        )
    yield table
    yield ""
    yield from blocks.findings([finding for each in wall for finding in each.findings])
    kind = "simulated " * any(each.measurements.simulated for each in wall)
    yield f"{folder} holds the readings of {counted(len(wall), kind + 'projector')}."


def _next_step(config: Path, settings: CaptureSettings, folder: Path) -> str:
    if folder.resolve() == settings.output.resolve():
        return f'Next: calib run "{config}"'
    levels = " --output-levels video" * (settings.levels == "video")
    return (
        f'Next: calib solve "{folder / "*.ti3"}"{levels} --out DIR\n'
        f"For `calib run` to read these files, set `capture.output` in {config} to their folder."
    )
