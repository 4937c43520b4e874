"""Readings that a person copies from a meter's own screen."""

from dataclasses import dataclass

import numpy as np

from calib.capture.interfaces import Operator
from calib.capture.meters.numbers import THOUSANDS, three_numbers
from calib.capture.plausibility import MOST_NEGATIVE
from calib.colorimetry import Array

EXAMPLES = {"XYZ": "95.0 100 108.9", "xyY": "0.313 0.329 100"}
CHROMATICITY_SLACK = 0.02  # a meter can put a pure red just past x + y = 1


@dataclass(frozen=True)
class TypedMeter:
    values: str  # "XYZ" or "xyY"
    operator: Operator

    def read(self) -> Array:
        while True:
            line = self.operator.ask(f"Type {' '.join(self.values)}, with Y in cd/m2:")
            try:
                return self._XYZ(line)
            except ValueError as typo:
                self.operator.tell(f"{typo} Type the reading again, as in {EXAMPLES[self.values]}")

    def _XYZ(self, line: str) -> Array:
        if (doubtful := THOUSANDS.search(line)) and "," not in THOUSANDS.sub("", line):
            raise ValueError(f'The comma in "{doubtful[0]}" could mark thousands or decimals.')
        numbers = three_numbers(line)
        if numbers is None:
            raise ValueError(f'"{line.strip()}" is not three numbers.')
        if numbers.min() < MOST_NEGATIVE:
            raise ValueError(f"{numbers.min():g} is negative.")
        if self.values == "XYZ":
            return numbers
        x, y, Y = numbers
        if Y == 0:  # too dark for the meter to give a chromaticity
            return np.zeros(3)
        if x < 0 or y <= 0 or x + y > 1 + CHROMATICITY_SLACK:
            raise ValueError(f"No colour has x = {x:g} and y = {y:g}.")
        return np.array([x / y * Y, Y, (1 - x - y) / y * Y])
