"""The run: each projector in turn, going on from whatever the folder's journal holds."""

import hashlib
from collections.abc import Callable, Collection, Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TypeAlias

import numpy as np

from calib.capture.charts import as_shown, patch_set, sequence
from calib.capture.equipment import Equipment, meter_conditions, open_equipment
from calib.capture.interfaces import Operator
from calib.capture.journal import Journal, open_journal
from calib.capture.settings import CaptureSettings
from calib.capture.sitting import Sitting
from calib.capture.store import Captured, begin_takes, check_folder, finish_take
from calib.colorimetry import Array

Transform: TypeAlias = Callable[[Array], Array]  # content (k, 3) to drive (k, 3), both in 0..1
Progress: TypeAlias = Callable[[str, int, int], object]  # projector; patches done and due, of all
Opener: TypeAlias = Callable[[CaptureSettings, Operator], AbstractContextManager[Equipment]]

_PROBE = np.linspace(0, 1, 51).reshape(3, -1).T  # content that tells two transforms apart


def capture(
    settings: CaptureSettings,
    folder: Path,
    operator: Operator,
    *,
    chart: Array | None = None,
    transforms: Mapping[str, Transform] | None = None,
    remeasure: Collection[str] = (),
    progress: Progress = lambda name, done, total: None,
    equipment: Opener = open_equipment,
) -> list[Captured]:
    """Measure what the journal in `folder` still lacks, and write one .ti3 a projector.

    A `chart` (k, 3) stands in for the patch set of the settings. With `transforms`, its patches
    are content, and each projector is shown its own drive for them. Those to `remeasure` start
    again. `progress` hears of a reading only once it is on the disk.
    """
    patches = patch_set(settings.patches) if chart is None else np.asarray(chart, float)
    conditions = {
        "patches": settings.patches if chart is None else _fingerprint(patches),
        "levels": settings.levels,
        "corrections": _corrections(transforms),
        **meter_conditions(settings),
    }
    with open_journal(folder) as journal:
        check_folder(journal, settings.names, conditions, remeasure)  # before any equipment stirs
        if remeasure or _unfinished(journal, settings):
            with equipment(settings, operator) as opened:
                bits = opened.display.bits
                begin_takes(journal, settings.names, {**conditions, "bits": str(bits)}, remeasure)
                if not transforms:
                    patches = as_shown(patches, bits, settings.levels)
                _measure(settings, opened, journal, operator, patches, transforms or {}, progress)
        return [finish_take(journal, name) for name in settings.names]


def _measure(
    settings: CaptureSettings,
    equipment: Equipment,
    journal: Journal,
    operator: Operator,
    patches: Array,
    transforms: Mapping[str, Transform],
    progress: Progress,
) -> None:
    plans = {
        name: sequence(patches, (reading.rgb for reading in journal.takes[name].kept))
        for name in _unfinished(journal, settings)
    }
    done, total = 0, sum(map(len, plans.values()))
    for name, steps in plans.items():
        take = journal.takes[name]
        if take.kept:
            operator.tell(f'Going on with "{name}", which has {len(take.kept)} readings.')
        to_drive = transforms[name] if transforms else np.asarray
        sitting = Sitting(name, take.next_sitting, settings, equipment, journal, operator, to_drive)
        for _ in sitting.measure(steps):
            done += 1
            progress(name, done, total)
        for finding in finish_take(journal, name).findings:
            if finding.grade == "warning":  # now, while the meter still stands there
                operator.tell(str(finding))


def _unfinished(journal: Journal, settings: CaptureSettings) -> list[str]:
    finished = {name for name, take in journal.takes.items() if take.digest}
    return [name for name in settings.names if name not in finished]


def _corrections(transforms: Mapping[str, Transform] | None) -> str:
    if not transforms:
        return "none"
    return _fingerprint(np.array([transforms[name](_PROBE) for name in sorted(transforms)]))


def _fingerprint(values: Array) -> str:
    return hashlib.sha256(np.round(values * 4095).astype("<i4").tobytes()).hexdigest()[:12]
