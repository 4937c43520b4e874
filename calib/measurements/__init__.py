"""Measurements, and the files that hold them.

A format's module turns a file into a `Table` of text cells. Finding the columns, reading their
numbers and scaling them is then the same for every format.
"""

from calib.measurements.formats import load
from calib.measurements.options import ReadOptions
from calib.measurements.readings import Measurements
from calib.measurements.ti3 import format_ti3

__all__ = ["Measurements", "ReadOptions", "format_ti3", "load"]
