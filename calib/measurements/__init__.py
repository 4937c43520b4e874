"""Measurements, and the files that hold them."""

from calib.measurements.readings import Measurements

__all__ = ["Measurements"]
