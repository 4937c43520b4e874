import numpy as np
import pytest
from scipy.interpolate import BSpline

from calib.device.residual import basis, position


@pytest.mark.parametrize("size", [4, 7, 30])
def test_the_basis_is_scipys(size):
    linear = np.linspace(0, 1, 501) ** 2
    splines = BSpline(np.arange(-3, size + 1) / (size - 3), np.eye(size), 3)
    speed = (position(linear + 1e-7) - position(linear - 1e-7)) / 2e-7
    values, slopes = basis(linear, size, orders=2)
    assert values == pytest.approx(splines(position(linear)).T, abs=1e-10)
    assert slopes == pytest.approx(splines(position(linear), nu=1).T * speed, abs=1e-6)
