"""Make the projectors of a display wall, dome or CAVE look like one screen.

The names below are the public surface. Each is imported on first use, so that the command line
starts without loading the numerical stack.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from calib.device import fit
    from calib.errors import CalibError, InputError
    from calib.gamut import Objective, Target, common_gamut
    from calib.measurements import Measurements, load

__version__ = "0.1.0"
__all__ = [
    "CalibError",
    "InputError",
    "Measurements",
    "Objective",
    "Target",
    "common_gamut",
    "fit",
    "load",
]

_HOMES = {
    "CalibError": "errors",
    "InputError": "errors",
    "Measurements": "measurements",
    "Objective": "gamut",
    "Target": "gamut",
    "common_gamut": "gamut",
    "fit": "device",
    "load": "measurements",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'calib' has no attribute {name!r}")
    return getattr(import_module(f"calib.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
