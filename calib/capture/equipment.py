"""The display, the meter and the clock of a capture, real or simulated."""

import hashlib
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from calib.capture.displays import open_display
from calib.capture.interfaces import Display, Meter, Operator
from calib.capture.meters import open_meter
from calib.capture.settings import CaptureSettings
from calib.capture.shutters import with_shutters
from calib.capture.simulated import SimulatedRoom
from calib.capture.store import SIMULATED
from calib.errors import InputError
from calib.video import LEVELS


@dataclass(frozen=True)
class Equipment:
    display: Display
    meter: Meter
    now: Callable[[], float] = time.monotonic
    sleep: Callable[[float], object] = time.sleep

    @classmethod
    def of(cls, room: SimulatedRoom) -> "Equipment":
        return cls(room, room, room.now, room.sleep)


@contextmanager
def open_equipment(settings: CaptureSettings, operator: Operator) -> Iterator[Equipment]:
    """The meter is opened first, so that the wall is left alone if there is none."""
    if settings.simulation:
        yield Equipment.of(SimulatedRoom(settings.names, settings.simulation, settings.levels))
        return
    black, _ = LEVELS[settings.levels]
    with (
        open_meter(settings.meter, operator) as meter,
        open_display(replace(settings.display, black=black), settings.names, operator) as display,
        with_shutters(display, settings.shutters, operator) as shuttered,
    ):
        yield Equipment(shuttered, meter)


def meter_conditions(settings: CaptureSettings) -> dict[str, str]:
    """Those of the meter's settings that change what it reads."""
    if settings.simulation:
        return {"meter": f"{SIMULATED}, seed {settings.simulation.seed}"}
    meter, correction = settings.meter, "none"
    if meter.correction:
        try:
            correction = hashlib.sha256(meter.correction.read_bytes()).hexdigest()[:12]
        except OSError as error:
            raise InputError(
                f"{meter.correction}: {error.strerror}. Check the meter's `correction`."
            ) from None
    return {
        "meter": meter.kind,
        "meter correction": correction,
        "display_type": meter.display_type or "default",
        "telephoto": str(meter.telephoto).lower(),
    }
