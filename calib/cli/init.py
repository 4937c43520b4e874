"""`calib init`: a config to start from."""

from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from calib.cli.terminal import Json
from calib.errors import InputError

_DEFAULT = Path("calib.yaml")


def init(
    context: typer.Context,
    path: Annotated[Path, typer.Argument(help="The file to write, or its folder.")] = _DEFAULT,
    _json: Json = False,
) -> None:
    """Write a commented config. An existing file is never overwritten."""
    template = files("calib.cli").joinpath("template.yaml").read_bytes()
    path = path.expanduser()
    if path.is_dir():
        path /= _DEFAULT
    if path.parent.is_file():
        raise InputError(f"{path.parent} is not a folder. Name another place for the config.")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("xb") as file:
            file.write(template)
    except FileExistsError:
        raise InputError(f"{path} already exists. Edit it, or name another file.") from None
    context.obj.done(
        {"config": str(path)},
        f'Wrote {path}. List your measurements in it, then: calib run "{path}"',
    )
