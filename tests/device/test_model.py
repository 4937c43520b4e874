import json

import numpy as np
import pytest

from calib.device import DeviceModel, ToneCurves, fit
from calib.simulator import patches, simulate_wall

DRIVES = np.random.default_rng(0).random((4, 50, 3))


@pytest.fixture(scope="module")
def model():
    return fit(simulate_wall(1)[0].measure(patches()[1:]))  # no black, so that it has a finding


def test_invert_undoes_predict_for_any_shape(model):
    assert model.invert(model.predict(DRIVES)) == pytest.approx(DRIVES, abs=1e-9)
    assert model.predict([1, 1, 1]) == pytest.approx(model.white)


def test_colours_out_of_reach_are_clipped(model):
    assert model.invert([2 * model.white, -model.white]).tolist() == [[1, 1, 1], [0, 0, 0]]


def test_flat_stretches_invert():
    tone = ToneCurves(
        np.full(3, 2.2), np.array([0, 0.1, 0.9, 1]), np.tile([0, 1e-4, 1 - 1e-4, 1], (3, 1))
    )
    ramp = np.linspace([0, 0, 0], [1, 1, 1], 101)
    assert tone.linear(ramp)[[0, -1]].tolist() == [[0, 0, 0], [1, 1, 1]]
    assert tone.drive(tone.linear(ramp)) == pytest.approx(ramp, abs=1e-9)


def test_json_round_trip_is_exact(model):
    restored = DeviceModel.from_dict(json.loads(json.dumps(model.to_dict())))
    assert np.array_equal(restored.predict(DRIVES), model.predict(DRIVES))
    assert (restored.name, restored.error) == (model.name, model.error)
    assert restored.findings == model.findings != ()


@pytest.mark.parametrize("key", ["name", "black", "primaries", "tone", "error", "findings"])
@pytest.mark.parametrize("value", [None, 3, [1, 2], [[1, 1, 1]] * 3, {"a": 1}, [np.nan] * 3])
def test_malformed_fields(model, key, value):
    with pytest.raises(ValueError, match="malformed device model"):
        DeviceModel.from_dict(model.to_dict() | {key: value})


def test_a_missing_field():
    with pytest.raises(ValueError, match="'name' is missing"):
        DeviceModel.from_dict({})


def test_a_falling_tone_is_refused(model):
    data = model.to_dict()
    data["tone"]["levels"][1][5] = 0.9
    with pytest.raises(ValueError, match="rise strictly"):
        DeviceModel.from_dict(data)
