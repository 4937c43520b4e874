"""A run's output folder."""

from collections.abc import Callable, Iterator
from pathlib import Path

from calib.calibration import FILE_NAME, Calibration, calibration_bytes
from calib.export import ExportSettings, export_files
from calib.folder import write_folder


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
