"""How far a corner is from its ideal: three distances, each a set of quasiconvex functions.

Colours here are in units of the ideal white's luminance, so no distance depends on the meter's.
"""

import numpy as np

import qcp
from calib.colorimetry import Array, delta_E_metric
from calib.gamut.objective import Objective

_UV_NUMERATORS = np.array([[4.0, 0.0, 0.0], [0.0, 9.0, 0.0]])
_UV_DENOMINATOR = np.array([1.0, 15.0, 3.0])
_DIMMEST = 1e-3  # a luminance error is a share of the ideal luminance, or of this if it is less


def metrics(ideal: Array, objective: Objective) -> Array | None:
    """M (8, 3, 3), weights included, where the distance is |M (corner - ideal)|."""
    weights = objective.corner_weights[:, None, None]
    if objective.distance == "perceptual":
        return weights * delta_E_metric(ideal, ideal[-1])
    if objective.distance == "xyz":
        return weights * 100 * np.eye(3)  # in percent of white
    return None


def norm_distances(maps: Array, ideal: Array, M: Array) -> list[qcp.Family]:
    """The distances of the corners `maps @ x`."""
    return [qcp.Norms(M @ maps, np.einsum("cij,cj->ci", M, ideal))]


def chromaticity_distances(
    maps: Array, ideal: Array, weights: Array, objective: Objective, coloured: slice
) -> list[qcp.Family]:
    """Each corner's luminance error, and the u'v' error of the `coloured` ones.

    The u'v' error is a norm over a linear function: its level sets are cones.
    """
    scale = weights / (objective.luminance_tolerance * np.maximum(ideal[:, 1], _DIMMEST))
    luminance = qcp.Norms(scale[:, None, None] * maps[:, 1:2], scale[:, None] * ideal[:, 1:2])

    maps, ideal, weights = maps[coloured], ideal[coloured], weights[coloured]
    uv = ideal @ _UV_NUMERATORS.T / (ideal @ _UV_DENOMINATOR)[:, None]
    errors = (_UV_NUMERATORS - uv[:, :, None] * _UV_DENOMINATOR) @ maps
    numerators = qcp.Norms(errors * (weights / objective.uv_tolerance)[:, None, None], [0, 0])
    return [luminance, qcp.Ratios(numerators, qcp.Affine(_UV_DENOMINATOR @ maps))]
