"""A reading written as text."""

import re

import numpy as np

from calib.colorimetry import Array

NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?")
THOUSANDS = re.compile(r"(?<![\d.,])[1-9]\d?,\d{3}(?![\d.,])")


def three_numbers(line: str) -> Array | None:
    """The line's numbers, if it holds three finite ones and nothing else.

    A comma is a decimal mark where spaces or semicolons part the numbers, and otherwise parts them.

    >>> three_numbers("41,2 21,3 1,9").tolist(), three_numbers("41.2,21.3,1.9").tolist()
    ([41.2, 21.3, 1.9], [41.2, 21.3, 1.9])
    """
    words = re.split(r"\s*;\s*|,?\s+", line.strip())
    if len(words) == 1:
        words = words[0].split(",")
    elif any("." in word for word in words) and any("," in word for word in words):
        return None  # "1,050 998.2 1,100" may well mark thousands
    elif THOUSANDS.search(line) and any("," not in word for word in words):
        return None  # and so may "1,050 998 1,100"
    if len(words) != 3 or not all(NUMBER.fullmatch(word) for word in words):
        return None
    numbers = np.array([float(word.replace(",", ".")) for word in words])
    return numbers if np.isfinite(numbers).all() else None
