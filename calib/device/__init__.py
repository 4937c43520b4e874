"""What a projector shows for each drive: the model, and its fit to measurements."""

from calib.device.fitting import fit
from calib.device.model import DeviceModel, FitError
from calib.device.tone import ToneCurves

__all__ = ["DeviceModel", "FitError", "ToneCurves", "fit"]
