"""From a config file to a Config, with each fault placed at its line."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from calib.config.document import Document, Keys, read_document
from calib.config.paths import expand, resolve
from calib.config.schema import ProjectorEntry, Section, validate
from calib.config.settings import Config, Settings, Source
from calib.errors import InputError
from calib.export import ExportSettings
from calib.gamut import Objective, Target
from calib.names import check_names

T = TypeVar("T")


def read_config(path: Path) -> Config:
    """Read and check the config at `path`, whose own paths start from its folder."""
    document = read_document(path)
    file = validate(document)
    target = _build(Target, file.target, document, "target")
    objective = _build(Objective, file.objective, document, "objective")
    export = _build(ExportSettings, file.export, document, "export")
    with _placed(document, ["solver"]):
        settings = Settings(target, objective, file.solver or Settings.solver)
    sources: list[Source] = []
    for index, entry in enumerate(file.projectors):
        with _placed(document, ["projectors", index]):
            sources += _sources(entry, path.parent)
    output = resolve(file.output or f"out/{path.stem}", path.parent)
    return Config(tuple(sources), settings, export, output)


@contextmanager
def _placed(document: Document, keys: Keys) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise document.error(keys, str(error)) from None


def _build(kind: Callable[..., T], section: Section, document: Document, heading: str) -> T:
    """`kind` judges its own values. It is shown one at a time first, to find a bad one's line."""
    values = section.model_dump(exclude_none=True)
    for key, value in values.items():
        with _placed(document, [heading, key]):
            kind(**{key: value})
    with _placed(document, [heading]):
        return kind(**values)


def _sources(entry: ProjectorEntry, base: Path) -> list[Source]:
    paths = expand(entry.file, base)
    if not entry.name:
        return [Source(path) for path in paths]
    check_names([entry.name])
    if len(paths) > 1:
        raise InputError(
            f'"{entry.name}" names one projector, but {entry.file} matches {len(paths)} files. '
            "Give one file, or leave the name out."
        )
    return [Source(paths[0], entry.name)]
