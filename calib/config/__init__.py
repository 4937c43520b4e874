"""What to calibrate and how: the settings of a wall, and the YAML file that holds them."""

from calib.config.paths import expand
from calib.config.reader import read_capture, read_config, read_settings
from calib.config.settings import Config, Level, Levels, Settings, Source

__all__ = [
    "Config",
    "Level",
    "Levels",
    "Settings",
    "Source",
    "expand",
    "read_capture",
    "read_config",
    "read_settings",
]
