"""From a config file to a Config, with each fault placed at its line."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from calib.config.document import Document, Keys, read_document
from calib.config.paths import expand, resolve
from calib.config.schema import LayoutSection, ProjectorEntry, validate
from calib.config.settings import Config, Settings, Source
from calib.errors import InputError
from calib.export import ExportSettings
from calib.gamut import Objective, Target
from calib.layout import Layout
from calib.measurements import ReadOptions
from calib.measurements.limits import MAX_PROJECTORS
from calib.names import check_names
from calib.verification import Tolerances

T = TypeVar("T")

_DETECTED = ReadOptions()


def read_config(path: Path) -> Config:
    """Read and check the config at `path`, whose own paths start from its folder."""
    document = read_document(path)
    file = validate(document)
    target = _build(Target, file.target.model_dump(exclude_none=True), document, ["target"])
    objective = _build(
        Objective, file.objective.model_dump(exclude_none=True), document, ["objective"]
    )
    export = _build(ExportSettings, file.export.model_dump(exclude_none=True), document, ["export"])
    tolerances = _build(
        Tolerances, file.tolerances.model_dump(exclude_none=True), document, ["tolerances"]
    )
    layout = _layout(document, file.layout)
    with _placed(document, ["solver"]):
        settings = Settings(
            target,
            objective,
            file.solver or Settings.solver,
            bool(file.fold_cal),
            tuple(file.exclude or ()),
            layout,
            tolerances,
        )
    sources = tuple(_sources(document, file.projectors))
    output = resolve(file.output or f"out/{path.stem}", path.parent)
    places = {key: document.place([key]) for key in ("exclude", "layout")}
    return Config(sources, settings, export, output, places=places)


@contextmanager
def _placed(document: Document, keys: Keys) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise document.error(keys, str(error)) from None


def _build(kind: Callable[..., T], values: dict[str, Any], document: Document, keys: Keys) -> T:
    """`kind` judges its own values. It is shown one at a time first, to find a bad one's line."""
    for key, value in values.items():
        with _placed(document, [*keys, key]):
            kind(**{key: value})
    with _placed(document, keys):
        return kind(**values)


def _layout(document: Document, section: LayoutSection) -> Layout | None:
    if section.rows is None and section.overlap is None:
        return None
    overlap: Any = section.overlap or [0]
    with _placed(document, ["layout", "rows"]):
        layout = Layout(tuple(map(tuple, section.rows or ())))
    with _placed(document, ["layout", "overlap"]):
        return Layout(layout.rows, overlap * 2 if len(overlap) == 1 else overlap)


def _sources(document: Document, entries: Sequence[ProjectorEntry]) -> Iterator[Source]:
    count = 0
    for index, entry in enumerate(entries):
        keys: Keys = ["projectors", index]
        values = entry.model_dump(exclude_none=True, exclude={"file", "name", "position"})
        options = _build(ReadOptions, values, document, keys) if values else _DETECTED
        with _placed(document, keys):
            paths = _paths(entry, document.path.parent)
            if (count := count + len(paths)) > MAX_PROJECTORS:
                raise InputError(
                    f"more than the limit of {MAX_PROJECTORS:,} files. Split the wall."
                )
        for path in paths:
            yield Source(path, entry.name or None, entry.position or None, options)


def _paths(entry: ProjectorEntry, base: Path) -> list[Path]:
    paths = expand(entry.file, base)
    if entry.name:
        check_names([entry.name])
        if len(paths) > 1:
            raise InputError(
                f'"{entry.name}" names one projector, but {entry.file} matches {len(paths)} files. '
                "Give one file, or leave the name out."
            )
    return paths
