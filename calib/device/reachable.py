"""Flat facets for a device whose gamut is curved, fitted where a given parallelepiped nears it.

Facets are arrays (end, channel, 4): zero drive then full drive, each an affine function of XYZ
that is the share of the channel still in hand, and so is negative out of reach.
"""

from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np

from calib.colorimetry import CORNER_RGB, Array, delta_E_metric
from calib.device.inverse import demand
from calib.device.model import DeviceModel

_BULGE = 0.1  # CIEDE2000 by which a face may leave the device's gamut between its corners
_NEAR = 0.5  # CIEDE2000: a corner with no more room than this counts as touching
_NEUTRAL_WEIGHT = 1e3  # black and white come before the other corners
_FAR = 4.0  # in full drives: where a parallelepiped's unused facets are put

_LEVELS = np.array([0, 0.03, 0.06, 0.1, 0.15, *np.linspace(0.2, 1, 11)]) ** 2.2
_LATTICE = np.array(list(product(_LEVELS, repeat=3)))
_ENDS = np.isin(_LATTICE, (0, 1)).sum(axis=1)
_SHARES = np.vstack([CORNER_RGB, _LATTICE[(_ENDS > 0) & (_ENDS < 3)]])


@dataclass(frozen=True, eq=False)
class Surface:
    """Colours all over the faces of a parallelepiped, its eight corners first."""

    XYZ: Array  # (k, 3)
    spread: Array  # (k, 3, 3): takes the unit ball to the differences of one CIEDE2000

    @classmethod
    def of(cls, corners: Array) -> Self:
        XYZ = corners[0] + _SHARES @ (corners[1:4] - corners[0])
        return cls(XYZ, np.asarray(np.linalg.inv(delta_E_metric(XYZ, corners[7])), float))


@dataclass(frozen=True, eq=False)
class Clearance:
    """How far each colour of a surface is inside each face of one device's gamut."""

    surface: Surface
    room: Array  # (end, channel, k), as a share of the channel
    visibility: Array  # (channel, k): CIEDE2000 for a whole share

    @classmethod
    def of(cls, model: DeviceModel, surface: Surface) -> Self:
        """Light beyond the plain facets is not counted: only pale colours could use it."""
        linear = demand(model, surface.XYZ).T
        plain = plain_facets(model)[1]
        headroom = np.minimum(1 - linear, plain[:, :3] @ surface.XYZ.T + plain[:, 3:])
        visibility = 1 / np.linalg.norm(plain[:, :3] @ surface.spread, axis=-1).T
        return cls(surface, np.stack([linear, headroom]), visibility)

    @property
    def excess(self) -> Array:
        """(end, channel): the CIEDE2000 by which the surface is further out than is allowed."""
        return np.asarray((-self._allowed * self.visibility).max(axis=-1))

    @property
    def _allowed(self) -> Array:
        bulge = np.where(np.arange(self.room.shape[-1]) < len(CORNER_RGB), 0, _BULGE)
        return np.asarray(self.room + bulge / self.visibility)

    def facet(self, end: int, channel: int) -> Array:
        """The facet (4,) that nowhere claims more room than there is, and claims all it can.

        What it claims counts at the corners, and most at those that touch. Black and white have
        the first say, so the facet tilts about them and neither is moved without need.
        """
        from scipy.optimize import linprog

        XYZ, visibility = self.surface.XYZ, self.visibility[channel]
        unit = XYZ[7, 1]
        points = np.column_stack([XYZ / unit, np.ones(len(XYZ))]) * visibility[:, None]
        allowed = self._allowed[end, channel] * visibility
        weights = 1 / (_NEAR + allowed[:8].clip(0)) ** 2
        weights[7 if end else 0] = _NEUTRAL_WEIGHT / (_NEAR + max(allowed[7 if end else 0], 0)) ** 2
        found = linprog(
            -weights @ points[:8], points, allowed, bounds=(None, None), options={"presolve": False}
        )
        return np.asarray(found.x / [unit, unit, unit, 1])


def own_colours(model: DeviceModel) -> tuple[Array, Array]:
    """The full model's black (3,) and primaries (3, 3), each primary lit alone."""
    if model.is_additive:
        return model.black, model.primaries
    corners = model.light(CORNER_RGB[:4])
    return corners[0], corners[1:] - corners[0]


def plain_facets(model: DeviceModel) -> Array:
    """The facets of an additive device with this one's primaries, dimmed to suit its secondaries.

    A parallelepiped's white is its yellow plus its blue, so it can have no more red than the
    device's yellow has unless its blue is made paler. Likewise for each channel and secondary.
    """
    black, primaries = own_colours(model)
    normals = np.linalg.inv(primaries).T
    lower = np.column_stack([normals, -normals @ black])
    shares = (model.light(CORNER_RGB[1:7]) - black) @ normals.T
    full = shares.min(axis=0, where=CORNER_RGB[1:7] > 0, initial=1)
    return np.stack([lower, np.outer(full, [0, 0, 0, 1]) - lower])


def parallelepipeds(facets: Array) -> tuple[Array, Array]:
    """Blacks (2, 3) and primaries (2, 3, 3) of two additive devices that overlap in `facets`.

    Opposite facets need not be parallel, so one device has those at zero drive and the other
    those at full drive. Their remaining facets are too far off to matter.
    """
    edges = np.linalg.inv(facets[..., :3]).swapaxes(1, 2)  # from each apex inward, one a row
    apexes = -np.einsum("ec,ecx->ex", facets[..., 3], edges)
    blacks = np.stack([apexes[0], apexes[1] + _FAR * edges[1].sum(axis=0)])
    return blacks, _FAR * np.stack([edges[0], -edges[1]])
