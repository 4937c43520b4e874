"""A solved wall, and the file that stores it."""

from calib.calibration.file import FILE_NAME, FORMAT_VERSION, calibration_bytes, read_calibration
from calib.calibration.value import Calibration, check_excluded

__all__ = [
    "FILE_NAME",
    "FORMAT_VERSION",
    "Calibration",
    "calibration_bytes",
    "check_excluded",
    "read_calibration",
]
