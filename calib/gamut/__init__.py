"""The best gamut that every projector can show."""

from calib.gamut.common import Gamut, common_gamut
from calib.gamut.ideal import Limit
from calib.gamut.objective import Objective
from calib.gamut.target import Target
from qcp import SOLVERS

__all__ = ["SOLVERS", "Gamut", "Limit", "Objective", "Target", "common_gamut"]
