"""A run's output folder."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from calib.calibration import FILE_NAME, Calibration, calibration_bytes, read_calibration
from calib.export import ExportSettings, export_files
from calib.folder import update_folder, write_folder


@dataclass(frozen=True, eq=False)
class Stored:
    """A calibration as it was read, for commands that add to its folder."""

    calibration: Calibration
    path: Path
    content: bytes

    def update(self, files: Iterable[tuple[str, bytes]], drop: Collection[str] = ()) -> list[Path]:
        """Put `files` beside the calibration, unless another run has replaced it meanwhile."""
        return update_folder(self.path.parent, files, drop, {self.path.name: self.content})


def read_output(path: str | Path) -> Stored:
    """Read a `calibration.json`, or the one in an output folder."""
    path = Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
    content = b""  # taken first, so that a change at any later moment is noticed
    with suppress(OSError):  # which `read_calibration` explains
        content = path.read_bytes()
    return Stored(read_calibration(path), path, content)


def write_output(
    directory: str | Path,
    calibration: Calibration,
    export_settings: ExportSettings,
    progress: Callable[[], object] | None = None,
) -> list[Path]:
    """Replace the earlier output in `directory`, wholly or not at all, and list the files.

    `progress` is called once a projector.
    """

    def files() -> Iterator[tuple[str, bytes]]:
        yield FILE_NAME, calibration_bytes(calibration)  # first, so that it marks a whole output
        yield from export_files(calibration, export_settings, progress)

    return write_folder(Path(directory), files())
