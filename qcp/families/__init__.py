"""Nested convex families: what a program is made of."""

from qcp.families.base import Constraint, Excess, Family
from qcp.families.conic import Affine, Cones, Norms, Ratios
from qcp.families.functions import Function, Functions
from qcp.families.linear import Equalities, Halfspaces
from qcp.families.nested import Nested, Steps

__all__ = [
    "Affine",
    "Cones",
    "Constraint",
    "Equalities",
    "Excess",
    "Family",
    "Function",
    "Functions",
    "Halfspaces",
    "Nested",
    "Norms",
    "Ratios",
    "Steps",
]
