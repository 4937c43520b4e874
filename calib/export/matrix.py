"""A 3x3 matrix and an offset between curves, as JSON. docs/output.md has the formula."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from calib.jsontext import json_bytes

if TYPE_CHECKING:
    from calib.calibration import Calibration
    from calib.correction import Correction
    from calib.export import ExportSettings

FORMAT_VERSION = 1
CURVE_POINTS = 1024
# A table that is uniform in linear light has no points where the eye is keenest, near black.
OUTPUT_GAMMA = 3.0
_DECIMALS = 10


def render(correction: Correction, calibration: Calibration, settings: ExportSettings) -> bytes:
    axis = np.linspace(0.0, 1.0, CURVE_POINTS)
    drive = correction.output_curves(np.repeat(axis[:, None] ** OUTPUT_GAMMA, 3, axis=1))
    mean, worst = correction.matrix_loss()
    return json_bytes(
        {
            "format_version": FORMAT_VERSION,
            "name": correction.name,
            "simulated": calibration.simulated,
            "loss": {"mean": round(mean, 3), "worst": round(worst, 3)},
            "matrix": correction.matrix.tolist(),
            "offset": correction.offset.tolist(),
            "input_curve": correction.eotf.decode(axis).round(_DECIMALS).tolist(),
            "output_gamma": OUTPUT_GAMMA,
            "output_curves": drive.T.round(_DECIMALS).tolist(),
        }
    )
