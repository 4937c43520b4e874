"""`calib run`: walls from their configs."""

from pathlib import Path
from typing import Annotated

import typer

from calib.cli.terminal import Json, Record, Terminal, explain, failure_record
from calib.errors import CalibError, InputError


def run(
    context: typer.Context,
    configs: Annotated[
        list[str], typer.Argument(metavar="CONFIG", help="A YAML file a wall, or a glob.")
    ],
    _json: Json = False,
) -> None:
    """Match the wall that each config describes. One that fails does not stop the rest."""
    from calib.config import expand

    terminal: Terminal = context.obj
    paths = list(dict.fromkeys(path for pattern in configs for path in expand(pattern)))
    owners: dict[Path, Path] = {}
    walls: list[Record] = []
    errors: list[CalibError] = []
    for path in paths:
        if len(paths) > 1:
            terminal.show(f"\n== {path} ==")
        try:
            outcome = {"exit_status": 0, **_run_one(path, owners, terminal)}
        except (CalibError, OSError) as cause:
            errors.append(explain(cause))
            terminal.complain(errors[-1])
            outcome = {**failure_record(errors[-1])}
        walls.append({"config": str(path), **outcome})

    if len(paths) > 1:
        terminal.show(f"\n{len(paths) - len(errors)} of {len(paths)} walls done.")
    worst = max(errors, key=lambda error: error.exit_status, default=None)
    terminal.done({**(failure_record(worst) if worst else {}), "walls": walls})
    raise typer.Exit(worst.exit_status if worst else 0)


def _run_one(path: Path, owners: dict[Path, Path], terminal: Terminal) -> Record:
    """`owners` holds the config that writes each output folder, lest one wall replace another."""
    from calib.cli.wall import match_wall
    from calib.config import read_config

    config = read_config(path)
    owner = owners.setdefault(config.output.resolve(), path)
    if owner != path:
        raise InputError(
            f"{path}: {owner} also writes to {config.output}. Give each wall its own `output`."
        )
    return match_wall(config, terminal)
