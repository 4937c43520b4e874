"""From a table's numbers to drive in 0..1 and readings with their lines."""

import numpy as np

from calib.colorimetry import Array
from calib.errors import InputError
from calib.measurements.columns import check_one_projector, check_units, find_columns
from calib.measurements.readings import Measurements
from calib.measurements.table import Table

_FULL_SCALES = (1, 100, 255, 1023, 4095, 65535)
_NORMAL_WHITES = (1, 100)
_ROUNDING = 1e-5  # relative: what printing six digits may cost


def tabulated(name: str, table: Table) -> Measurements:
    """A table's patches, with RGB scaled to 0..1 and XYZ as it stands."""
    rgb_columns, xyz_columns = find_columns(table, "RGB"), find_columns(table, "XYZ")
    check_units(table, xyz_columns)
    check_one_projector(table)
    codes, xyz = np.hsplit(table.numbers(rgb_columns + xyz_columns), 2)
    _check_tristimulus(table, xyz)
    rgb = np.minimum(codes / _full_scale(table, codes), 1)
    return Measurements(name, rgb, xyz, table.source, np.array([row.line for row in table.rows]))


def white_luminances(measurements: Measurements) -> Array:
    """Y of every reading of full white."""
    return np.asarray(measurements.xyz[(measurements.rgb == 1).all(axis=1), 1])


def looks_normalised(measurements: Measurements) -> bool:
    """Whether white is at exactly Y = 100 or 1, where a meter would hardly ever find it."""
    whites = white_luminances(measurements)
    if not whites.size:
        return False
    candidates = np.append(whites, whites.mean())
    return bool(np.isclose(candidates[:, None], _NORMAL_WHITES, rtol=_ROUNDING).any())


def _full_scale(table: Table, codes: Array) -> float:
    """The code of full drive. A usable chart reaches it, so anything less is not guessed at."""

    def cell(index: np.intp) -> str:
        row, channel = divmod(int(index), 3)
        return f"{table.place(table.rows[row])}: {'RGB'[channel]} is {codes[row, channel]:g}"

    if codes.min() < 0:
        raise InputError(f"{cell(codes.argmin())}, expected 0 or more. Correct or delete the row.")
    scale = _scale_at(codes.max())
    if scale is None:
        raise InputError(
            f"{cell(codes.argmax())}, the largest drive in the file, so the scale of RGB is "
            f"unclear: expected full drive at one of {', '.join(map(str, _FULL_SCALES))}. "
            "Correct the row, add the full-drive patches, or rescale RGB to 0..1."
        )
    rest = _scale_at(np.delete(codes, codes.max(axis=1).argmax(), axis=0).max(initial=0))
    if rest not in (None, scale):
        raise InputError(
            f"{cell(codes.argmax())}, but the other rows run from 0 to {rest}. "
            "Put every row on one scale."
        )
    return scale


def _scale_at(peak: float) -> int | None:
    return next((full for full in _FULL_SCALES if abs(peak - full) <= _ROUNDING * full), None)


def _check_tristimulus(table: Table, xyz: Array) -> None:
    """Refuse chromaticities under the names X, Y and Z, as a change of letter case leaves them."""
    brightest = np.abs(xyz).max(axis=0)
    if len(xyz) > 1 and brightest.max() <= 1 and np.allclose(xyz.sum(axis=1), 1, atol=0.01):
        raise InputError(
            f"{table.place(table.header)}: X, Y and Z add up to 1 in every row, so they are "
            "chromaticities with no luminance. Export the readings as XYZ in cd/m2."
        )
