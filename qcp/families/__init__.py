"""Nested convex families: what a program is made of."""

from qcp.families.base import Constraint, Family
from qcp.families.conic import Affine, Cones, Norms, Ratios
from qcp.families.functions import Function, Functions
from qcp.families.linear import Equalities, Halfspaces

__all__ = [
    "Affine",
    "Cones",
    "Constraint",
    "Equalities",
    "Family",
    "Function",
    "Functions",
    "Halfspaces",
    "Norms",
    "Ratios",
]
