"""The portable 3D `.cube`: a title, the size, and rows in 0..1 with red changing fastest."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from calib.errors import CalibError
from calib.names import file_stem

if TYPE_CHECKING:
    from calib.calibration import Calibration
    from calib.colorimetry import Array
    from calib.correction import Correction
    from calib.export import ExportSettings

# Formatting numbers one by one would cost more than the LUT, so each is two look-ups: "0.123456 "
# is "0.123" and "456 ".
_HEADS = np.array([f"{i / 1000:.3f}" for i in range(1001)], dtype="S5")
_TAILS = np.array([f"{i:03d} " for i in range(1000)], dtype="S4")
_NUMBER = np.dtype([("head", _HEADS.dtype), ("tail", _TAILS.dtype)])


def render(correction: Correction, calibration: Calibration, settings: ExportSettings) -> bytes:
    table = correction.lut(settings.lut_size)
    if not np.isfinite(table).all():
        raise CalibError(
            f'The model of "{correction.name}" cannot be inverted. Measure the projector again.'
        )
    # A title has no way to escape a quote, and the file's stem holds none.
    title = file_stem(correction.name) + (" (simulated)" if calibration.simulated else "")
    header = f'TITLE "{title}"\nLUT_3D_SIZE {settings.lut_size}\n'
    return header.encode() + format_rows(table.transpose(2, 1, 0, 3).reshape(-1, 3))


def format_rows(rows: Array) -> bytes:
    """Rows of numbers in 0..1 as lines of text, to six decimals."""
    head, tail = np.divmod(np.rint(rows * 1e6).astype(np.int32), 1000)
    numbers = np.empty(rows.shape, _NUMBER)
    numbers["head"], numbers["tail"] = _HEADS.take(head), _TAILS.take(tail)
    text = numbers.view(np.uint8)
    text[:, -1] = ord("\n")
    return text.tobytes()
