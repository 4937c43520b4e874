import numpy as np
import pytest

from calib import InputError, Measurements

RGB, XYZ = [[0, 0, 0], [1, 1, 1]], [[0, -0.01, 0], [95, 100, 108]]


def test_arrays_are_read_only_copies():
    xyz = np.array(XYZ)
    m = Measurements(name="left", rgb=RGB, xyz=xyz)
    xyz[:] = 7
    assert m.xyz.tolist() == XYZ
    assert m.rgb.dtype == float
    assert not m.rgb.flags.writeable


def test_a_row_is_placed_by_its_line_or_else_its_number():
    assert Measurements("left", RGB, XYZ, "left.csv", [2, 14]).place(1) == "left.csv, line 14"
    assert Measurements("left", RGB, XYZ).place(1) == "left, patch 2"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rgb": [0, 0, 0]}, "RGB has shape"),
        ({"rgb": []}, "RGB is empty"),
        ({"rgb": [[0, 0, 0], [1, 1]]}, "RGB is not numeric"),
        ({"rgb": [[0, 0, 0], [0, 255, 0]]}, "patch 2: G is 255, expected 0 to 1"),
        ({"rgb": [[0, 0, 0], [0, np.nan, 0]]}, "patch 2: G is nan"),
        ({"xyz": [[0, 0, np.inf], [1, 1, 1]]}, "patch 1: Z is inf"),
        ({"xyz": XYZ[:1]}, "2 RGB patches but 1 XYZ"),
        ({"lines": [1]}, "1 line numbers"),
    ],
)
def test_bad_arrays_are_refused(change, message):
    with pytest.raises(InputError, match=f"^left.*{message}"):
        Measurements(**{"name": "left", "rgb": RGB, "xyz": XYZ} | change)
