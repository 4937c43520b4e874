"""What makes one projector show the common gamut."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from calib.colorimetry import CORNER_RGB, Array
from calib.device import DeviceModel
from calib.eotf import Eotf
from calib.gamut import Gamut


@dataclass(frozen=True, eq=False)
class Correction:
    """A map from encoded content to encoded drive, both in 0..1 over the last axis."""

    gamut: Gamut
    model: DeviceModel
    eotf: Eotf
    matrix: Array  # (3, 3): linear drive = matrix @ linear content + offset
    offset: Array  # (3,)
    cal: Array | None = None  # (n, 3) on a uniform grid: curves that were loaded while measuring

    @classmethod
    def toward(cls, gamut: Gamut, model: DeviceModel, eotf: Eotf, cal: Array | None = None) -> Self:
        XYZ_to_linear = np.linalg.inv(model.primaries.T)
        matrix = XYZ_to_linear @ gamut.primaries.T
        offset = XYZ_to_linear @ (gamut.black - model.black)
        return cls(gamut, model, eotf, matrix, offset, cal)

    @property
    def name(self) -> str:
        return self.model.name

    def apply(self, content: ArrayLike) -> Array:
        """The drive, by inverting the full device model."""
        return self._drive(self.eotf.decode(content))

    def apply_matrix(self, content: ArrayLike) -> Array:
        """The drive, by the matrix and curves alone, which is exact on an additive device."""
        linear = self.eotf.decode(content) @ self.matrix.T + self.offset
        return self.model.tone.drive(np.clip(linear, 0.0, 1.0))

    def lut(self, size: int) -> Array:
        """The drive on a uniform lattice, (size, size, size, 3), indexed [red, green, blue]."""
        axis = self.eotf.decode(np.linspace(0.0, 1.0, size))
        return self._drive(np.stack(np.meshgrid(axis, axis, axis, indexing="ij"), axis=-1))

    def apply_lut(self, content: ArrayLike, size: int) -> Array:
        """The drive that a renderer gets from `lut(size)` by trilinear interpolation.

        Only the nodes round the content are evaluated, so the cost does not grow with `size`.
        """
        position = np.clip(np.asarray(content, dtype=float), 0.0, 1.0)[..., None, :] * (size - 1)
        nodes = np.minimum(np.floor(position), size - 2) + CORNER_RGB  # (..., 8, 3)
        weights = np.prod(1 - np.abs(position - nodes), axis=-1, keepdims=True)
        return np.asarray(np.sum(weights * self.apply(nodes / (size - 1)), axis=-2))

    def shown(self, content: ArrayLike, lut_size: int | None = None) -> Array:
        """The XYZ that the model predicts for corrected content, through a LUT if one is sized."""
        return self.predict(
            self.apply(content) if lut_size is None else self.apply_lut(content, lut_size)
        )

    def predict(self, drive: ArrayLike) -> Array:
        """The XYZ that the model predicts for a drive as it is written, CAL curves included."""
        if self.cal is not None:
            grid = np.linspace(0.0, 1.0, len(self.cal))
            drive = np.stack(
                [np.interp(np.asarray(drive)[..., c], self.cal[:, c], grid) for c in range(3)], -1
            )
        return self.model.predict(drive)

    def _drive(self, linear: Array) -> Array:
        XYZ = self.gamut.black + linear.reshape(-1, 3) @ self.gamut.primaries
        return np.clip(self.model.invert(XYZ), 0.0, 1.0).reshape(linear.shape)
