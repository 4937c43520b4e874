"""The test picture: a landscape, whose smooth sky shows seams, over a sweep of hues and of greys.

It has few colours, so a model is evaluated once a colour and not once a pixel.
"""

from colorsys import hsv_to_rgb

import numpy as np
from numpy.typing import NDArray

from calib.colorimetry import Array

_SKY_SHADES, _HILL_SHADES, _STEPS = 128, 16, 24
_SKY = [(0.27, 0.45, 0.76), (0.62, 0.74, 0.9), (0.98, 0.97, 0.96), (1.0, 0.85, 0.66)]
_HORIZON, _HUES_FROM, _GREYS_FROM = 0.62, 0.88, 0.94  # of the height, from the top
_SUN_X, _SUN_Y, _SUN_RADIUS = 0.68, 0.24, 0.065
# From far to near: the height of the crest, and the colours there and at the foot.
_HILLS = [
    (0.56, (0.56, 0.58, 0.68), (0.76, 0.72, 0.72)),
    (0.67, (0.3, 0.47, 0.4), (0.52, 0.62, 0.42)),
    (0.79, (0.1, 0.2, 0.16), (0.02, 0.04, 0.04)),
]
_HILL_DEPTH = 0.16
_RIDGE_WAVES = np.array([3.1, 7.3, 17.9])  # radians a picture height
_RIDGE_HEIGHTS = np.array([0.03, 0.014, 0.004])


def scene(width: int, height: int) -> tuple[Array, NDArray[np.intp]]:
    """The palette (colours, 3) as encoded content, and each pixel's index (height, width) in it."""
    x, y = np.arange(width) / height, np.arange(height)[:, None] / height
    across = np.arange(width) / width
    palette: list[Array] = []
    pixels = np.zeros((height, width), np.intp)

    def paint(where: NDArray[np.bool_], colours: Array, share: Array) -> None:
        shade = np.clip(share * len(colours), 0, len(colours) - 1).astype(np.intp)
        np.copyto(pixels, sum(map(len, palette)) + shade, where=where)
        palette.append(colours)

    paint(y >= 0, _blend(_SKY, _SKY_SHADES), y / _HORIZON)
    sun = np.hypot(x - _SUN_X * width / height, y - _SUN_Y) < _SUN_RADIUS
    paint(sun, np.ones((1, 3)), y)
    for number, (level, *colours) in enumerate(_HILLS):
        crest = level + np.sin((x[:, None] + 2.3 * number) * _RIDGE_WAVES) @ _RIDGE_HEIGHTS
        paint(y > crest, _blend(colours, _HILL_SHADES), (y - crest) / _HILL_DEPTH)
    hues = np.array([hsv_to_rgb(step / _STEPS, 0.7, 0.85) for step in range(_STEPS)])
    paint(y >= _HUES_FROM, hues, across)
    paint(y >= _GREYS_FROM, _blend([(0, 0, 0), (1, 1, 1)], _STEPS), across)
    return np.concatenate(palette), pixels


def _blend(stops: list[tuple[float, float, float]], count: int) -> Array:
    places = np.linspace(0, len(stops) - 1, count)
    return np.transpose([np.interp(places, range(len(stops)), c) for c in np.transpose(stops)])
